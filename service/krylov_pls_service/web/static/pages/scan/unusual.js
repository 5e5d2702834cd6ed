// Where along the axis a flagged spectrum is unusual.

import { nullIf, path, post } from "../../lib/api.js";
import { number, percent } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { axisUnit, firstFew } from "../../lib/words.js";
import { BLUE, INK, RED } from "../../plots/colours.js";
import { plot } from "../../plots/plot.js";
import { line, variablesAxis } from "../../plots/spectra.js";

const STRETCH = 0.1; // of the variables
const STANDS_OUT = 0.5; // of the whole, within one stretch

/** The stretch with the largest sum: its first and last place, and its share of the whole. */
function worstStretch(sizes) {
  const width = Math.ceil(STRETCH * sizes.length);
  const sums = [0];
  for (const size of sizes) sums.push(sums.at(-1) + size);
  const sumFrom = (at) => sums[at + width] - sums[at];
  let first = 0;
  for (let at = 1; at + width <= sizes.length; at++) if (sumFrom(at) > sumFrom(first)) first = at;
  return { first, last: first + width - 1, share: sumFrom(first) / sums.at(-1) };
}

function place(found, { first, last }) {
  const position = (at) => found.axis?.[at] ?? at;
  const band = { start: position(first), end: position(last) };
  if (found.variable_names && !found.axis_unit) {
    return { band, words: `in ${firstFew(found.variable_names.slice(first, last + 1))}` };
  }
  const words = `from ${number(band.start, 5)} to ${number(band.end, 5)} ${axisUnit(found.axis_unit)}`;
  return { band, words: words.trim() };
}

/** `form` holds the files and the spectrum's `row` in them. */
export async function whereUnusual(modelId, form, reasons) {
  if (!reasons.some((reason) => ["t2", "q", "raw_residual"].includes(reason))) return "";
  const found = await post(path`/v1/models/${modelId}/transform/upload`, form).catch(nullIf(409));
  const [result] = found?.results ?? [];
  if (!result?.residuals.length) return html`<p class="note">This model cannot show where.</p>`;

  const { residuals, reconstructed, t2_contributions: contributions } = result;
  const isExtreme = !reasons.includes("q") && !reasons.includes("raw_residual");
  const stretch = worstStretch(
    isExtreme ? contributions.map(Math.abs) : residuals.map((r) => r * r),
  );
  const { band, words } = place(found, stretch);
  const standsOut = stretch.share >= STANDS_OUT;
  const shared = { x: variablesAxis(found), bands: standsOut ? [band] : [] };
  const scan = reconstructed.map((value, at) => value + residuals[at]);
  return html`<h2>Where it is unusual</h2>
    <p>
      ${
        standsOut
          ? `It is most unusual ${words}, the shaded stretch, which holds
            ${percent(stretch.share)} of the deviation.`
          : "No one stretch stands out: the deviation is spread over the spectrum."
      }
    </p>
    <div class="plots wide">
      ${plot({
        ...shared,
        title: "This scan, and what the model knows",
        note: "Both are shown after the model's preprocessing.",
        y: { label: "Signal" },
        series: [
          line(found, reconstructed, {
            name: "What the model can explain",
            colour: BLUE,
            dashed: true,
          }),
          line(found, scan, { name: "This scan", colour: INK }),
        ],
      })}
      ${plot({
        ...shared,
        title: isExtreme ? "What makes it extreme" : "What the model cannot explain",
        y: { label: isExtreme ? "Contribution to T²" : "Residual" },
        series: [line(found, isExtreme ? contributions : residuals, { colour: RED })],
        rules: [{ y: 0 }],
      })}
    </div>`;
}
