// Ticking rows of a list, to do something with them together. Ticks last from page to page.

import { Problem } from "../lib/api.js";
import { checkbox } from "../ui/fields.js";

export function ticking(nameOf) {
  const ids = new Set();
  return {
    box: (item) =>
      checkbox(`Tick ${nameOf(item)}`, "tick", {
        hideLabel: true,
        checked: ids.has(item.id),
        onInput: (isOn) => (isOn ? ids.add(item.id) : ids.delete(item.id)),
      }),
    twoOrMore() {
      if (ids.size < 2) throw new Problem("Tick two or more in the list first.");
      return [...ids];
    },
  };
}
