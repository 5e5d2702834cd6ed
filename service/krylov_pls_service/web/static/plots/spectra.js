// Lines along the variables. `variables` is any reply with axis, axis_unit and variable_names.

import { axisLabel, plain } from "../lib/words.js";
import { alike } from "./colours.js";

const GAP = 4; // times the steps on both sides

export function variablesAxis({ axis, axis_unit: unit, variable_names: names }) {
  if (!names || unit) return { label: axisLabel(unit), tight: true, reverse: unit === "cm-1" };
  const nameAt = new Map(names.map((name, at) => [axis?.[at] ?? at, name]));
  return { label: "Variable", tight: true, whole: true, tick: (at) => nameAt.get(at) ?? "" };
}

/** A line's points. It breaks where a range was left out. */
export function along({ axis }, values) {
  const step = (at) => Math.abs(axis[at] - axis[at - 1]) || 0;
  const points = [];
  values.forEach((y, at) => {
    const beside = axis && Math.max(step(at - 1), step(at + 1));
    if (beside && step(at) > GAP * beside)
      points.push({ x: (axis[at] + axis[at - 1]) / 2, y: NaN });
    points.push({ x: axis?.[at] ?? at, y: y ?? NaN });
  });
  return points;
}

export const line = (variables, values, look) => ({
  kind: "line",
  points: along(variables, values),
  ...look,
});

/** The description of a plot of a Preview. `colouring` goes by the rows of that preview. */
export function spectraSpec(title, preview, colouring = alike()) {
  const series = preview.x.map((values, row) => {
    const { name, colour } = colouring.groupOf(row);
    return line(preview, values, { id: preview.sample_ids[row], name, colour, faint: true });
  });
  const shown = new Set(series.map((each) => each.name));
  return {
    title,
    x: variablesAxis(preview),
    y: { label: plain(preview.signal_unit ?? "signal") },
    series,
    legend: colouring.groups.filter((group) => shown.has(group.name)),
  };
}
