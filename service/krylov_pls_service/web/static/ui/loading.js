// Parts of a page that wait for the API.

import { html, render } from "../lib/view.js";
import { problemNotice } from "./notices.js";

const LOADING = html`<p class="loading">Loading…</p>`;

/**
 * A place for content that arrives later. `show` takes an async function that makes it. Only the
 * latest call counts, so a slow answer never replaces a newer one.
 */
export function slot() {
  const node = document.createElement("div");
  let latest = null;

  async function show(make) {
    const turn = Symbol();
    if (!latest) clear();
    latest = turn;
    node.setAttribute("aria-busy", "true");
    const content = await make().catch(problemNotice);
    if (latest !== turn) return;
    render("", node); // or what was typed in the old content would turn up in the new
    render(content, node);
    node.removeAttribute("aria-busy");
  }
  const clear = () => render(LOADING, node);
  return { node, show, clear };
}

/** The same, for content that is made once. */
export function later(make) {
  const { node, show } = slot();
  show(make);
  return node;
}
