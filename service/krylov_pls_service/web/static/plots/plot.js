// A plot with its title, legend and caption.

import { html } from "../lib/view.js";
import { GREY } from "./colours.js";
import "./surface.js";

const OUTLINES = {
  cross: "M4 5.4h10v1.2h-10zM8.4 1h1.2v10h-1.2z",
  circle: "M5 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  triangle: "M9 1l5.5 10h-11z",
  rect: "M5 2h8v8h-8z",
  rectRot: "M9 .5l5.5 5.5l-5.5 5.5l-5.5-5.5z",
};
const MOST_IN_LEGEND = 14;

function legendEntry({ name, kind, colour = GREY, shape = "circle", dashed }) {
  const isLine = kind !== "points";
  return html`<li>
    <svg viewBox="0 0 18 12" aria-hidden="true">
      <path
        d=${isLine ? "M0 6h18" : OUTLINES[shape]}
        fill=${colour}
        stroke=${isLine ? colour : "none"}
        stroke-width="2.5"
        stroke-dasharray=${dashed ? "5 3" : "none"}
      />
    </svg>
    ${name}
  </li>`;
}

/**
 * @param {object} spec
 * @param {string} spec.title
 * @param {string} [spec.note] How to read it.
 * @param {object} spec.x An axis: {label, log, reverse, whole, tight, fromZero, tick}. So is `y`.
 * @param {object[]} spec.series Each is {kind: "points" | "line" | "bars", name, colour, points},
 *   and a point is {x, y}. A point or a line that stands for a sample also has its `id`.
 * @param {object[]} [spec.rules] Straight lines: {x}, {y} or {diagonal}, with name, colour, dashed.
 * @param {object[]} [spec.bands] Shaded stretches of x: {start, end}.
 * @param {object[]} [spec.legend] In place of the series' own entries.
 * @param {object} [spec.selection] Links it to other plots.
 * @param {function} [spec.onRange] Is given what was dragged, which then does not zoom.
 */
export function plot(spec) {
  const named = [...(spec.legend ?? spec.series), ...(spec.rules ?? [])].filter(
    (each) => each.name,
  );
  const entries = [...new Map(named.map((each) => [each.name, each])).values()];
  return html`<figure class="chart">
    <h3>${spec.title}</h3>
    <plot-surface .spec=${spec}></plot-surface>
    <figcaption>
      <ul class="legend">${entries.slice(0, MOST_IN_LEGEND).map(legendEntry)}</ul>
      ${spec.note ? html`<p>${spec.note}</p>` : ""}
    </figcaption>
  </figure>`;
}

export const plotHelp = html`<p class="note">
  Point at a sample to name it, and click to choose it. Drag across a plot to zoom in.
</p>`;
