// The answer to one drop: a single spectrum's, or a list to choose from.

import { download, formData, path } from "../../lib/api.js";
import { count, reading, whole } from "../../lib/numbers.js";
import { html, part } from "../../lib/view.js";
import { withUnit } from "../../lib/words.js";
import { button } from "../../ui/fields.js";
import { actionButton } from "../../ui/forms.js";
import { card, table } from "../../ui/layout.js";
import { later } from "../../ui/loading.js";
import { badge, warningList } from "../../ui/notices.js";
import { answer } from "./answer.js";
import { whereUnusual } from "./unusual.js";

const MOST_LISTED = 200;
const FROM_BEST = ["ok", "unchecked", "suspect"];

const badness = ({ status }) =>
  FROM_BEST.includes(status) ? FROM_BEST.indexOf(status) : FROM_BEST.length;

function list(prediction, sorted, fields, choose) {
  const values = sorted.some((result) => result.label)
    ? [["Class", (result) => result.label]]
    : prediction.target_names.map((name, at) => [
        withUnit(name, prediction.target_units[at]),
        (result) => reading(result, at).value,
      ]);
  // By the model's id, so that the scans are not recorded a second time.
  const address = path`/v1/models/${prediction.model_id}/predict/upload`;
  const save = () => download(address, "predictions.csv", { body: formData(fields) });
  const rest =
    sorted.length > MOST_LISTED ? `The first ${MOST_LISTED} are listed, and the file has all.` : "";
  return card(
    `All ${whole(sorted.length)} spectra`,
    html`<div class="toolbar">
        <p class="note">Flagged ones come first. ${rest}</p>
        ${actionButton("Download CSV", save)}
      </div>
      ${table("Spectra", sorted.slice(0, MOST_LISTED), [
        ["Sample", (result) => button(result.sample_id, () => choose(result), "text")],
        ["Verdict", (result) => badge(result.status)],
        ...values,
      ])}`,
  );
}

/** `fields` are those of the form that was sent: the files, and the hints for reading them. */
export function results(prediction, fields) {
  const all = prediction.results;
  const sorted = all.toSorted((a, b) => badness(b) - badness(a));
  let [shown] = sorted;

  const one = part(() => {
    const form = formData({ ...fields, row: all.indexOf(shown) });
    const { reasons } = shown;
    return [
      html`<div role="status">${answer(prediction, shown)}</div>`,
      warningList(prediction.warnings),
      later(() => whereUnusual(prediction.model_id, form, reasons)),
    ];
  });
  if (all.length === 1) return one.node;

  function choose(result) {
    shown = result;
    one.update();
    one.node.scrollIntoView();
  }
  const flagged = all.filter((result) => result.status !== "ok").length;
  const tally = `${count(all.length, "spectrum", "spectra")}, of which ${whole(flagged)} not OK.`;
  return html`<p class="notice"><strong>${tally}</strong> One is shown here, and the others below.</p>
    ${one.node} ${list(prediction, sorted, fields, choose)}`;
}
