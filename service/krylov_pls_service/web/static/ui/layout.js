// Headings, tabs, tables and lists of facts.

import { html, nothing, part } from "../lib/view.js";
import { later } from "./loading.js";

export function heading(title, { kind, note, actions } = {}) {
  return html`<div class="heading">
    <div>
      ${kind ? html`<p class="kind">${kind}</p>` : ""}
      <h1>${title}</h1>
      ${note ? html`<p class="note">${note}</p>` : ""}
    </div>
    <div class="actions">${actions}</div>
  </div>`;
}

export const card = (title, content) =>
  html`<section class="card"><h2>${title}</h2>${content}</section>`;

export const empty = (text) => html`<p class="empty">${text}</p>`;

export const link = (address, text) => html`<a href=${address}>${text}</a>`;

/** `views` has an async function for each tab's title. The address keeps the tab that is open. */
export function tabs(views) {
  const titles = Object.keys(views);
  const anchor = (title) => `#${title.toLowerCase().replaceAll(" ", "-")}`;
  const { node, update } = part(() => {
    const open = titles.find((title) => anchor(title) === location.hash) ?? titles[0];
    const tab = (title) =>
      html`<a href=${anchor(title)} aria-current=${title === open || nothing}>${title}</a>`;
    return html`<nav class="tabs" aria-label="Parts of this page">${titles.map(tab)}</nav>
      ${later(views[open])}`;
  });
  addEventListener("hashchange", () => location.hash === "#main" || update()); // but for the skip link
  return node;
}

/** `columns` has, for each heading, a function from an item to its cell. */
export function table(label, items, columns) {
  const entries = Array.isArray(columns) ? columns : Object.entries(columns);
  return html`<div class="scrolls" role="region" aria-label=${label} tabindex="0">
    <table>
      <thead>
        <tr>${entries.map(([title]) => html`<th scope="col">${title}</th>`)}</tr>
      </thead>
      <tbody>
        ${items.map((item) => html`<tr>${entries.map(([, cell]) => html`<td>${cell(item)}</td>`)}</tr>`)}
      </tbody>
    </table>
  </div>`;
}

/** Labels and their values. One that has no value is left out. */
export function facts(lines, look = "lines") {
  const given = Object.entries(lines).filter(([, value]) => value);
  return html`<dl class=${look}>
    ${given.map(([label, value]) => html`<div><dt>${label}</dt><dd>${value}</dd></div>`)}
  </dl>`;
}
