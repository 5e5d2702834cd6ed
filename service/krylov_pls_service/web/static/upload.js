// Step 1: send the files, and show what the service read.

import { call, fetchPage, show, submitting } from "./api.js";

const form = document.getElementById("upload");
const hints = document.getElementById("hints");
const bar = document.getElementById("sending");
const state = document.getElementById("upload-state");
const problem = document.getElementById("upload-problem");
let drafts = []; // the data sets that these same files last gave, until a model is trained on them

async function read() {
  show(problem, "");
  pointAt([]);
  const [first, ...others] = form.elements.file.files;
  const body = new FormData(form);
  body.set("name", others.length ? `${first.name} and ${others.length} more` : first.name);
  try {
    const dataset = await call("POST", "/v1/datasets/upload", body, showSent);
    const address = `/?dataset=${dataset.id}`;
    const page = await fetchPage(address);
    document.getElementById("dataset").replaceWith(page.getElementById("dataset"));
    history.replaceState(null, "", address);
    document.dispatchEvent(new Event("datasetshown"));
    document.getElementById("read").focus({ preventScroll: true });
    document.getElementById("read").scrollIntoView();
    // A better reading replaces the earlier one. The service keeps any that a model uses.
    for (const draft of drafts) call("DELETE", `/v1/datasets/${draft}`).catch(() => {});
    drafts = [dataset.id, dataset.test_dataset_id].filter(Boolean);
  } catch (error) {
    show(problem, error.message);
    pointAt([...hints.querySelectorAll("[name]")].filter((hint) => isAskedFor(hint, error)));
  } finally {
    bar.hidden = true;
    state.textContent = "";
  }
}

function showSent(fraction) {
  const stage = fraction < 1 ? "Sending…" : "Reading…";
  if (state.textContent !== stage) state.textContent = stage;
  if (fraction < 1) bar.value = fraction;
  else bar.removeAttribute("value");
  bar.hidden = false;
}

function isAskedFor({ name }, error) {
  // "sheet" and "layout" are also plain words, so those count only as something to set.
  const mention = name.includes("_") ? `\\b${name}\\b` : `\\b([Ss]et|with) ${name}\\b`;
  return error.locations?.includes(name) || new RegExp(mention).test(error.message);
}

function pointAt(asked) {
  for (const hint of hints.querySelectorAll("[name]")) {
    hint.setAttribute("aria-invalid", asked.includes(hint));
  }
  if (asked.length) {
    hints.open = true;
    asked[0].focus();
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  submitting(form, read);
});
form.elements.file.addEventListener("change", () => (drafts = []));
document.addEventListener("datasetused", () => (drafts = []));
