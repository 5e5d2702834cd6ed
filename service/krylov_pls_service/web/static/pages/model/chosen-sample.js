// The sample that is chosen: its figures and its spectrum, and finding one to choose.

import { path, post, Problem } from "../../lib/api.js";
import { figure, number } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { amount, reasonText } from "../../lib/words.js";
import { alike, INK } from "../../plots/colours.js";
import { plot } from "../../plots/plot.js";
import { line, spectraSpec } from "../../plots/spectra.js";
import { button, textField } from "../../ui/fields.js";
import { form, submit } from "../../ui/forms.js";
import { facts } from "../../ui/layout.js";
import { later, slot } from "../../ui/loading.js";
import { badge } from "../../ui/notices.js";

const MOST_OFFERED = 6;
const MOST_BEHIND = 20; // other spectra

function figuresOf(row, { unit, isClassifier }) {
  const values = isClassifier
    ? { "True class": row.trueClass, Named: row.namedClass }
    : {
        Reference: `${number(row.reference)} ${unit}`,
        Predicted: `${figure(row.predicted, 4)} ${unit} (off by ${amount(row.error)})`,
      };
  const reasons = row.reasons.map((reason) => html`<p class="note">${reasonText(reason)}</p>`);
  return facts({ ...values, Verdict: [badge(row.status), reasons] });
}

function worthALook(model, { rows, isClassifier }, selection) {
  const ids = new Set(rows.map((row) => row.id));
  const warned = model.warnings.filter((warning) => warning.code.startsWith("suspect_"));
  const miss = (row) => (isClassifier ? 1 - row.ownProbability : Math.abs(row.error));
  const lists = {
    Doubtful: [...new Set(warned.flatMap((warning) => warning.sample_ids ?? []))].filter((id) =>
      ids.has(id),
    ),
    Outliers: rows.filter((row) => row.status === "outlier").map((row) => row.id),
    "Worst predicted": rows.toSorted((a, b) => miss(b) - miss(a)).map((row) => row.id),
  };
  const chips = (list) =>
    html`<span class="chips">
      ${list.slice(0, MOST_OFFERED).map((id) => button(id, () => selection.choose(id), "text"))}
    </span>`;
  return facts(
    Object.fromEntries(
      Object.entries(lists).map(([title, list]) => [title, list.length && chips(list)]),
    ),
  );
}

/** `leaving` is the model's list of samples to leave out, if it can be trained again. */
export function chosenSample(model, views, selection, leaving) {
  if (!views.rows.length && !views.components) return "";
  const { node, show } = slot();
  // A transferred model's data set holds its standards, and not its training samples.
  const hasSpectra = model.dataset_id && !model.summary.transfer;
  const address = path`/v1/datasets/${model.dataset_id}/preview`;
  let others;

  async function spectrum(id) {
    const [own, rest] = await Promise.all([
      post(address, { sample_ids: [id] }),
      others ?? post(address, {}),
    ]);
    others = rest;
    const every = Math.ceil(rest.x.length / MOST_BEHIND);
    const spec = spectraSpec("Its spectrum, among others", rest, alike("#aab4c0"));
    const behind = spec.series
      .filter((_, at) => at % every === 0)
      .map((each) => ({ ...each, silent: true }));
    return plot({ ...spec, series: [...behind, line(own, own.x[0], { id, colour: INK })] });
  }

  function sampleView(id) {
    const row = views.rows.find((each) => each.id === id);
    return html`<div class="toolbar">
        <h2>${id}</h2>
        ${button("Choose another", () => selection.choose(null), "text")}
      </div>
      <div class="one-sample">
        <div>${row ? figuresOf(row, views) : ""}</div>
        <div>${hasSpectra ? later(() => spectrum(id)) : ""}</div>
        ${leaving?.formFor(id)}
      </div>`;
  }

  function find({ sample }) {
    const ids = views.components?.sample_ids ?? views.rows.map((row) => row.id);
    const id = [sample, sample.trim()].find((each) => ids.includes(each));
    if (id === undefined) throw new Problem("No training sample has this id.", "sample");
    selection.choose(id);
  }
  const noneView = () => html`<h2>Look at a sample</h2>
    <p class="note">Click a point in any plot, or choose one here.</p>
    ${worthALook(model, views, selection)}
    ${form(textField("Sample id", "sample", { required: true }), submit("Find", ""), find)}`;

  const draw = () =>
    show(async () => (selection.id === null ? noneView() : sampleView(selection.id)));
  selection.addEventListener("change", async () => {
    const hadFocus = node.contains(document.activeElement);
    await draw();
    if (hadFocus) node.querySelector("button").focus();
  });
  draw();
  return html`<section class="card chosen" aria-label="Chosen sample">${node}</section>`;
}
