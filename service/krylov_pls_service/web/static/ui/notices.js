// Statuses, warnings and failures. A status always has a word and a sign besides its colour.

import { html } from "../lib/view.js";
import { plain } from "../lib/words.js";

const SIGNS = { good: "✓", warning: "▲", error: "✕", quiet: "○" };
const STATUSES = {
  // Verdicts.
  ok: ["good", "OK"],
  suspect: ["warning", "Suspect"],
  outlier: ["error", "Outlier"],
  invalid: ["error", "Invalid"],
  unchecked: ["warning", "Not checked"],
  // Fits.
  ready: ["good", "Ready"],
  queued: ["quiet", "Waiting"],
  running: ["quiet", "Training"],
  failed: ["error", "Failed"],
  cancelled: ["quiet", "Cancelled"],
  // Aliases.
  in_control: ["good", "In control"],
  warning: ["warning", "Warning"],
  action: ["error", "Action needed"],
  no_references: ["quiet", "No lab results"],
  drifting: ["warning", "Spectra drifting"],
  // Checks.
  passed: ["good", "Passed"],
  not_passed: ["error", "Not passed"],
};

/** A status that this page does not know is never shown as a good one. */
export function statusOf(status) {
  const [tone, word] = STATUSES[status] ?? ["warning", plain(status)];
  return { tone, word, sign: SIGNS[tone] };
}

export function badge(status) {
  const { tone, word, sign } = statusOf(status);
  return html`<span class="badge ${tone}"><span aria-hidden="true">${sign}</span> ${word}</span>`;
}

export const checkBadge = (passed) => badge(passed ? "passed" : "not_passed");

export function warningList(warnings, title = "Take note") {
  if (!warnings?.length) return "";
  return html`<div class="notice warning">
    <strong>${title}</strong>
    <ul>
      ${warnings.map((warning) => html`<li>${warning.message}</li>`)}
    </ul>
  </div>`;
}

export function problemNotice(problem) {
  if (problem.status === undefined) console.error(problem); // not a refusal, but a fault of ours
  return html`<p class="notice error" role="alert">${problem.message}</p>`;
}
