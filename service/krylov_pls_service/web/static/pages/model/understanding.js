// Plain sentences first, and then the linked plots.

import { get, path } from "../../lib/api.js";
import { html } from "../../lib/view.js";
import { isClassifier } from "../../lib/words.js";
import { plotHelp } from "../../plots/plot.js";
import { Selection } from "../../plots/selection.js";
import { selectField } from "../../ui/fields.js";
import { slot } from "../../ui/loading.js";
import { chosenSample } from "./chosen-sample.js";
import { leavingOut } from "./leaving-out.js";
import { samplePlots } from "./sample-plots.js";
import { summaryCard } from "./summary.js";
import { variablePlots } from "./variable-plots.js";
import { viewsOf } from "./views.js";

export async function understanding(model, aliases) {
  const names = model.summary.target_names;
  const leaving = leavingOut(model);
  const plots = slot();

  function showTarget(at) {
    plots.show(async () => {
      const [views, selection] = [await viewsOf(model, Number(at)), new Selection()];
      return html`<div class="beside">
        <div class="plots">${samplePlots(views, names, selection)}${variablePlots(views)}</div>
        <aside>${chosenSample(model, views, selection, leaving)}${leaving?.node}</aside>
      </div>`;
    });
  }
  showTarget(0);

  const tests = await get(path`/v1/models/${model.id}/evaluations`, { limit: 1 });
  const choices = names.map((name, at) => [String(at), name]);
  const label = isClassifier(model) ? "Coefficients of the class" : "Plots of";
  const hasChoice = names.length > 1 && (!isClassifier(model) || model.summary.method === "pls_da");
  return html`${summaryCard(model, tests.items[0], aliases)}
    <div class="toolbar">
      <div>
        <h2>The training samples${model.summary.transfer ? ", on the first instrument" : ""}</h2>
        ${plotHelp}
      </div>
      ${hasChoice ? selectField(label, "target", choices, { onInput: showTarget }) : ""}
    </div>
    ${plots.node}`;
}
