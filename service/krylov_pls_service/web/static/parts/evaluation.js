// What a test found: its figures, its checks, and which classes were confused.

import { figure, number, percent, whole } from "../lib/numbers.js";
import { html } from "../lib/view.js";
import { plain, withUnit } from "../lib/words.js";
import { facts, table } from "../ui/layout.js";
import { badge, checkBadge, warningList } from "../ui/notices.js";

// What each check asks, and how its value must stand to its limit.
const CHECKS = {
  enough_samples: ["Are there enough samples?", "at least"],
  independent: ["Are they all new to the model?", "at most"],
  bias: ["Is the mean error within chance of zero?", "at most"],
  sep: ["Do the errors scatter no more than promised?", "at most"],
  slope: ["Is the slope within chance of 1?", "at most"],
  coverage: ["Do enough lab values lie in their intervals?", "at least"],
};

export function confusionTable(classes, counts) {
  const columns = classes.map((name, named) => [
    `Named ${name}`,
    (row) => (row === named ? html`<strong>${counts[row][named]}</strong>` : counts[row][named]),
  ]);
  const rows = classes.map((_, row) => row);
  return table("Classes", rows, [["True class", (row) => classes[row]], ...columns]);
}

function figuresTable(metrics, { target_names: names, target_units: units }) {
  return table("Figures", metrics, {
    Target: ({ target }) => withUnit(target, units[names.indexOf(target)]),
    Samples: (each) => whole(each.n),
    "Error (RMSEP)": (each) => html`<strong>${figure(each.rmsep)}</strong>`,
    Bias: (each) => figure(each.bias),
    "Scatter (SEP)": (each) => figure(each.sep),
    Slope: (each) => figure(each.slope),
    "R²": (each) => figure(each.r2),
    "In their intervals": (each) => percent(each.interval_coverage),
  });
}

function checksTable(checks, hasSeveralTargets) {
  return table("Checks", checks, {
    Check: ({ name, target }) => html`${CHECKS[name]?.[0] ?? plain(name)}
      <small>${hasSeveralTargets ? target : ""}</small>`,
    Result: (check) => checkBadge(check.passed),
    Found: ({ value }) => (value === undefined ? "Could not be checked" : number(value, 3)),
    Limit: ({ name, limit }) =>
      limit === undefined ? "" : `${CHECKS[name]?.[1] ?? ""} ${number(limit, 3)}`,
  });
}

export function evaluationView(found, summary) {
  const verdicts = Object.entries(found.status_counts).filter(([, n]) => n);
  const tally = ([status, n]) => html`<span class="tally">${badge(status)} × ${whole(n)}</span>`;
  return html`<div class="stack">
    ${warningList(found.warnings)}
    ${
      found.metrics
        ? figuresTable(found.metrics, summary)
        : [
            facts({ "Named right": percent(found.accuracy) }, "figures"),
            confusionTable(found.classes, found.confusion),
          ]
    }
    ${checksTable(found.checks ?? [], found.metrics?.length > 1)}
    <p>Verdicts on the test spectra: ${verdicts.map(tally)}</p>
  </div>`;
}
