// One of the API's lists, a page at a time.

import { get } from "../lib/api.js";
import { html } from "../lib/view.js";
import { button } from "./fields.js";
import { slot } from "./loading.js";

/** `view` is given a page's items, and the query. `find` starts again with another query. */
export function pagedList(address, view, firstQuery = {}, limit = 25) {
  const { node, show } = slot();
  let query = firstQuery;
  let cursors = []; // of the pages that led to this one

  function turnTo(trail) {
    cursors = trail;
    return show(async () => {
      const page = await get(address, { ...query, limit, cursor: trail.at(-1) });
      const newer = trail.length ? turner("Newer", trail.slice(0, -1)) : "";
      const older = page.next_cursor && turner("Older", [...trail, page.next_cursor]);
      return html`${view(page.items, query)}<div class="actions pager">${newer}${older}</div>`;
    });
  }
  function turner(text, trail) {
    return button(text, async () => {
      await turnTo(trail);
      node.querySelector("[tabindex]")?.focus();
    });
  }
  function find(newQuery) {
    query = newQuery;
    return turnTo([]);
  }
  turnTo([]);
  return { node, find, refresh: () => turnTo(cursors) };
}

/** A listener that waits for a pause in typing. */
export function afterPause(action, milliseconds = 250) {
  let timer;
  return (...given) => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds, ...given);
  };
}
