// Models side by side, and how each does on one test set.

import { everything, get, path, post } from "../../lib/api.js";
import { modelPage } from "../../lib/navigation.js";
import { figure, percent } from "../../lib/numbers.js";
import { html, part } from "../../lib/view.js";
import { errorText, modelName, moment, plain } from "../../lib/words.js";
import { datasetField, testSetOf } from "../../parts/pickers.js";
import { recipeFacts } from "../../parts/recipe-facts.js";
import { releaseButton } from "../../parts/release.js";
import { form, submit } from "../../ui/forms.js";
import { card, empty, heading, link, table } from "../../ui/layout.js";
import { checkBadge } from "../../ui/notices.js";

/** A column for each model, and a row for each label that any of them has a value for. */
function sideBySide(label, models, linesOfEach) {
  const labels = [...new Set(linesOfEach.flatMap(Object.keys))];
  const rows = labels.filter((each) => linesOfEach.some((lines) => lines[each]));
  const columns = models.map((model, at) => [
    link(modelPage(model.id), modelName(model)),
    (row) => linesOfEach[at][row] || "–",
  ]);
  return html`<div class="side-by-side">${table(label, rows, [["Model", (row) => row], ...columns])}</div>`;
}

function standing({ error, is_best: isBest, differs }, isClass) {
  const words = isBest
    ? "The lowest"
    : differs
      ? "Worse than the lowest"
      : "Within chance of the lowest";
  return html`<strong>${isClass ? percent(error) : figure(error)}</strong><small>${words}</small>`;
}

function testLines({ standings, metrics, checks = [], warnings }) {
  const lines = {};
  for (const each of standings) {
    lines[metrics ? `Error of ${each.target} (RMSEP)` : "Wrongly named"] = standing(each, !metrics);
  }
  for (const each of metrics ?? []) lines[`Bias of ${each.target}`] = figure(each.bias);
  const failed = new Set(checks.filter((check) => !check.passed).map((check) => plain(check.name)));
  lines.Checks = html`${checkBadge(!failed.size)}<small>${[...failed].join(", ")}</small>`;
  lines["Take note"] = warnings.map((warning) => warning.message).join(" ");
  return lines;
}

export default async function compare(_, query) {
  const ids = (query.get("models") ?? "").split(",").filter(Boolean);
  const [datasets, ...named] = await Promise.all([
    everything("/v1/datasets"),
    ...ids.map((id) => get(path`/v1/models/${id}`)),
  ]);
  const models = named.filter((model) => model.status === "ready");
  const top = heading("Compare models");
  if (models.length < 2) {
    return [
      top,
      card(
        "Nothing to compare",
        empty(html`Tick two or more in the list of ${link("/models", "models")}.`),
      ),
    ];
  }

  let found = null;
  const results = part(
    () => found && sideBySide("On the test set", models, found.items.map(testLines)),
  );
  function show(comparison) {
    found = comparison;
    results.update();
  }
  async function run({ dataset_id: datasetId }) {
    show(
      await post("/v1/comparisons", {
        models: models.map((model) => model.id),
        dataset_id: datasetId,
      }),
    );
  }
  const picker = datasetField("Test set", "dataset_id", datasets, {
    value: testSetOf(models[0].dataset_id, datasets),
    onInput: () => show(null), // the figures were another set's
  });
  const lines = models.map((model) => ({
    "Expected error": errorText(model),
    ...recipeFacts(model),
    Made: moment(model.created_at),
    Use: releaseButton(model, { look: "" }),
  }));
  const testForm = form(
    html`<div class="columns">${picker}</div>`,
    submit("Compare on this set"),
    run,
  );
  return [
    top,
    card("On the same test set", html`<div class="stack">${testForm}${results.node}</div>`),
    card("As trained", sideBySide("As trained", models, lines)),
  ];
}
