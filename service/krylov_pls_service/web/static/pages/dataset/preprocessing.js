// Ranges and preprocessing steps, beside a preview of what they do.

import { path, post } from "../../lib/api.js";
import { html } from "../../lib/view.js";
import { stepName, stepsText } from "../../lib/words.js";
import { plot } from "../../plots/plot.js";
import { spectraSpec } from "../../plots/spectra.js";
import { about, button, numberField, selectField } from "../../ui/fields.js";
import { clearProblems, showProblem } from "../../ui/forms.js";
import { empty } from "../../ui/layout.js";
import { slot } from "../../ui/loading.js";
import { warningList } from "../../ui/notices.js";
import { afterPause } from "../../ui/paging.js";
import { settingField, tiedTo } from "./settings.js";

const PURPOSES = {
  snv: "removes offset and overall size",
  msc: "removes scatter",
  emsc: "removes scatter and a curved baseline",
  savitzky_golay: "smooths, or takes a derivative",
  detrend: "removes a slope or a bow",
  baseline: "removes a broad background",
  normalize: "gives each spectrum the same size",
  absorbance: "from reflectance or transmittance",
  despike: "removes narrow spikes",
  splice: "removes the jump between detectors",
};

/** Gives the section's view. `redraw` draws the form again, and `formElement` finds it. */
export function preprocessingSection(dataset, measured, recipe, redraw, formElement) {
  const preview = slot();
  const unchanged = spectraSpec("As measured", measured);
  let rangesPlot;

  async function previewPlot() {
    const asked = JSON.stringify([recipe.bands, recipe.steps]);
    try {
      const preprocessing = recipe.preprocessing();
      const address = path`/v1/datasets/${dataset.id}/preview`;
      const found = preprocessing.length ? await post(address, { preprocessing }) : measured;
      const spec = { ...spectraSpec("After preprocessing", found), note: stepsText(preprocessing) };
      return [plot(spec), warningList(found.warnings)];
    } catch (problem) {
      const isCurrent = asked === JSON.stringify([recipe.bands, recipe.steps]);
      if (isCurrent) showProblem(formElement(), problem, { focus: false });
      return html`<div class="chart">${empty("There is no preview until the fault is mended.")}</div>`;
    }
  }
  const previewSoon = afterPause(() => preview.show(previewPlot));

  function drawRanges() {
    const typed = (text) => Number.parseFloat(String(text).replace(",", "."));
    const bands = recipe.bands.map(({ start, end }) => ({ start: typed(start), end: typed(end) }));
    const note = "Drag across the spectra to keep only that range.";
    rangesPlot = plot({ ...unchanged, bands, note, onRange: addRange });
  }
  function changed() {
    clearProblems(formElement());
    drawRanges();
    redraw();
    previewSoon();
  }
  function addRange(ends) {
    const nearest = (end) =>
      measured.axis.reduce((a, b) => (Math.abs(b - end) < Math.abs(a - end) ? b : a));
    const [start, end] = ends.map(nearest);
    recipe.bands.push({ start, end });
    changed();
  }
  function addStep(event) {
    recipe.steps.push({ kind: event.target.closest(".toolbar").querySelector("select").value });
    changed();
  }
  function removeButton(list, at) {
    return button("Remove", () => {
      list.splice(at, 1);
      changed();
    });
  }

  function range(band, at) {
    const end = (label, name) =>
      numberField(label, `preprocessing[0].bands[${at}].${name}`, tiedTo(band, name, changed));
    return html`<div class="item" role="group" aria-label="Range ${at + 1}">
      <strong>Keep the range</strong>
      ${end("From", "start")} ${end("To", "end")} ${removeButton(recipe.bands, at)}
    </div>`;
  }
  function ranges() {
    return about("preprocessing[0]", html`<div class="stack">${recipe.bands.map(range)}</div>`);
  }
  function step(each, at) {
    const where = recipe.locationOf(at);
    const title = each.bands ? stepsText([each]) : stepName(each.kind);
    const item = html`<div class="item" role="group" aria-label=${title}>
      <strong>${title}</strong>
      ${recipe.settingsOf(each).map((setting) => settingField(setting, each, where, changed))}
      ${removeButton(recipe.steps, at)}
    </div>`;
    return about(where, item);
  }

  const kinds = recipe.offered.steps
    .filter(({ kind }) => kind !== "select")
    .map(({ kind }) => [kind, [stepName(kind), PURPOSES[kind]].filter(Boolean).join(": ")]);
  drawRanges();
  previewSoon();
  return () => html`${
    recipe.method.targets === "each"
      ? html`<p class="note">This method tries preprocessing of its own, after any that you give.</p>`
      : ""
  }
    <div class="plots wide">${rangesPlot}${preview.node}</div>
    ${recipe.bands.length ? ranges() : ""}
    ${recipe.steps.map(step)}
    <div class="toolbar together">
      ${selectField("Step", "preprocessing", kinds)} ${button("Add the step", addStep)}
      ${button("Add a range", () => addRange([measured.axis[0], measured.axis.at(-1)]))}
    </div>`;
}
