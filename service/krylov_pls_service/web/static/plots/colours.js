// Colours that stay apart for colour-blind readers, and ways to sort samples into them.

import { extent, number } from "../lib/numbers.js";
import { statusOf } from "../ui/notices.js";

export const BLUE = "#1d5fa7";
export const AMBER = "#c77700";
export const RED = "#c0262d";
export const GREY = "#7d8896";
export const INK = "#1b2430";

const LOW_TO_HIGH = ["#46327e", "#365c8d", "#21918c", "#4ac16d", "#c9b800"];
const KINDS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const SHAPES = ["circle", "triangle", "rect", "rectRot"];
const BY_TONE = {
  good: { colour: BLUE, shape: "circle" },
  warning: { colour: AMBER, shape: "triangle" },
  error: { colour: RED, shape: "rectRot" },
};

// A colouring has `groups`, each {name, colour, shape}, and `groupOf`, from a row to its group.

export function alike(colour = BLUE) {
  const group = { colour };
  return { groups: [group], groupOf: () => group };
}

/** Five equal steps from the lowest value to the highest. */
export function byValue(values) {
  const [low, high] = extent(values);
  const colours = high > low ? LOW_TO_HIGH : [BLUE];
  const step = (high - low) / colours.length;
  const digits = Math.max(3, Math.ceil(Math.log10(Math.max(-low, high) / step)) + 1) || 3;
  const edge = (at) => number(low + at * step, Math.min(digits, 8));
  const groups = colours.map((colour, at) => ({ name: `${edge(at)} to ${edge(at + 1)}`, colour }));
  const missing = { name: "No value", colour: GREY, shape: "rect" };
  function groupOf(row) {
    if (!Number.isFinite(values[row])) return missing;
    return groups[Math.min(groups.length - 1, Math.floor((values[row] - low) / step) || 0)];
  }
  return { groups: [...groups, missing], groupOf };
}

export function byClass(labels) {
  const groups = new Map();
  for (const label of [...new Set(labels)].sort()) {
    const at = groups.size;
    const look = { colour: KINDS[at % KINDS.length], shape: SHAPES[at % SHAPES.length] };
    groups.set(label, { name: label || "No class", ...look });
  }
  return { groups: [...groups.values()], groupOf: (row) => groups.get(labels[row]) };
}

export function byVerdict(statuses) {
  const groups = new Map();
  for (const status of new Set(["ok", "suspect", "outlier", ...statuses])) {
    const { word, tone } = statusOf(status);
    groups.set(status, { name: word, ...BY_TONE[tone] });
  }
  return { groups: [...groups.values()], groupOf: (row) => groups.get(statuses[row]) };
}

/** A series of points for each group that has any. `pointOf` gives a row's {x, y, id}. */
export function cloud(rowCount, { groups, groupOf }, pointOf) {
  const series = new Map(groups.map((group) => [group, { kind: "points", ...group, points: [] }]));
  for (let row = 0; row < rowCount; row++) {
    const point = pointOf(row);
    if (Number.isFinite(point.x) && Number.isFinite(point.y)) {
      series.get(groupOf(row)).points.push(point);
    }
  }
  return [...series.values()].filter((each) => each.points.length);
}
