// One spectrum's value, interval and verdict, large enough for the far side of a room.

import { percent, reading } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { reasonText } from "../../lib/words.js";
import { statusOf } from "../../ui/notices.js";

const ORDERS = {
  ok: "Use the value.",
  suspect: "Scan it again.",
  outlier: "Do not use the value.",
  invalid: "There is no value.",
};
const NEXT_STEPS = {
  suspect: "If it is suspect again, send the sample to the lab, and hold the batch if it matters.",
  outlier: `Check that it is the right material, clean the window, and scan it again. If it is still
    an outlier, send the sample to the lab.`,
  invalid: "Check the instrument and the file, and scan it again.",
  unchecked:
    "This model cannot tell a bad spectrum from a good one. Look at the spectrum yourself.",
};

function readings(prediction, result) {
  if (result.label) {
    const probability = result.values[prediction.target_names.indexOf(result.label)];
    return [{ name: "Class", value: result.label, below: `Probability ${percent(probability)}` }];
  }
  return result.values.map((_, at) => {
    const { value, interval } = reading(result, at);
    // An interval says nothing of a spectrum that the model does not recognise.
    const holds = interval && ["ok", "unchecked"].includes(result.status);
    const below = holds ? html`${interval} <small>95% interval</small>` : "";
    return { name: prediction.target_names[at], unit: prediction.target_units[at], value, below };
  });
}

export function answer(prediction, result) {
  const { tone, word, sign } = statusOf(result.status);
  const shown = readings(prediction, result);
  const block = ({ name, value, unit, below }) => html`<div>
    <dt>${name}</dt>
    <dd class="value">${value}${unit ? html`<small> ${unit}</small>` : ""}</dd>
    <dd class="interval">${below}</dd>
  </div>`;
  const why = result.reasons.map((reason) => `${reasonText(reason)}.`).join(" ");
  const told = (title, text) => (text ? html`<p><strong>${title}</strong> ${text}</p>` : "");
  return html`<section class="answer ${tone}" aria-label="Answer">
    <header>
      <h2><span aria-hidden="true">${sign}</span> ${word}</h2>
      <p>${ORDERS[result.status] ?? "Do not rely on the value alone."}</p>
    </header>
    <p>Sample <strong>${result.sample_id}</strong></p>
    ${shown.length ? html`<dl class="readings ${shown.length > 1 ? "several" : ""}">${shown.map(block)}</dl>` : ""}
    ${told("What to do:", NEXT_STEPS[result.status])} ${told("Why:", why)}
  </section>`;
}
