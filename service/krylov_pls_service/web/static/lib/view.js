// Pages are lit-html templates. A value in a template is always text, and never markup.

import { render } from "../vendor/lit-html.js";

export { html, nothing, render } from "../vendor/lit-html.js";

/** A part of a page that changes. Put `node` in a template, and call `update` after a change. */
export function part(view) {
  const node = document.createElement("div");
  const update = () => render(view(), node);
  queueMicrotask(update); // by then, whatever the view refers to has been defined
  return { node, update };
}
