// Keeps the lists of models and aliases current, without taking the focus from where it is.

import { call, fetchPage, show } from "./api.js";

const BUSY_MS = 700;
const IDLE_MS = 4000;
const problem = document.getElementById("list-problem");
const cursor = new URLSearchParams(location.search).get("cursor");
let timer;
let latest = 0;

export async function refresh() {
  const turn = ++latest;
  clearTimeout(timer);
  if (document.hidden) return;
  try {
    const page = await fetchPage(cursor ? `/?cursor=${encodeURIComponent(cursor)}` : "/");
    if (turn !== latest) return;
    for (const list of document.querySelectorAll("[data-live]")) {
      update(list, page.getElementById(list.id));
    }
    show(problem, "");
  } catch (error) {
    if (turn !== latest) return;
    show(problem, `These lists may be out of date. ${error.message}`);
    if (error.status === 401) return;
  }
  schedule();
}

function schedule() {
  timer = setTimeout(refresh, document.querySelector("#models progress") ? BUSY_MS : IDLE_MS);
}

function update(list, fresh) {
  const rows = [...fresh.children];
  const wanted = new Set(rows.map((row) => row.id));
  for (const row of [...list.children]) {
    if (!wanted.has(row.id)) row.remove();
  }
  rows.forEach((row, place) => {
    const old = list.children[place];
    if (old?.id !== row.id) {
      document.getElementById(row.id)?.remove();
      list.insertBefore(row, list.children[place] ?? null);
    } else if (!old.isEqualNode(row)) {
      replace(old, row);
    }
  });
}

function replace(old, row) {
  if (old.dataset.status === row.dataset.status && old.querySelector("progress")) {
    // Only the bar has moved, so a Cancel button that is being pressed stays the same element.
    old.querySelector(".result").replaceWith(row.querySelector(".result"));
    return;
  }
  const hadFocus = old.contains(document.activeElement);
  old.replaceWith(row);
  if (hadFocus) {
    const control = row.matches("a") ? row : row.querySelector("a, button");
    if (!control) row.tabIndex = -1;
    (control ?? row).focus({ preventScroll: true });
  }
}

document.addEventListener("click", async ({ target }) => {
  if (!target.dataset.cancel) return;
  try {
    await call("POST", `/v1/models/${target.dataset.cancel}/cancel`);
  } catch (error) {
    // A 409 means that the fit ended first, which its row is about to show.
    if (error.status !== 409) return show(problem, error.message);
  }
  refresh();
});
document.addEventListener("visibilitychange", refresh);
schedule();
