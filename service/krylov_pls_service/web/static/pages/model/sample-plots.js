// The plots that have a point for each training sample, and the error curve.

import { percent } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { withUnit } from "../../lib/words.js";
import { confusionTable } from "../../parts/evaluation.js";
import { AMBER, BLUE, byClass, byValue, byVerdict, cloud, INK, RED } from "../../plots/colours.js";
import { plot } from "../../plots/plot.js";

const OF_THE_LEAD = "This is of the ensemble's best PLS member.";

/** A series of points for each verdict. `place` gives a row's [x, y]. */
function verdictCloud(rows, place) {
  return cloud(rows.length, byVerdict(rows.map((row) => row.status)), (at) => {
    const [x, y] = place(rows[at], at);
    return { x, y, id: rows[at].id };
  });
}

function predicted({ rows, name, unit }) {
  return {
    title: "Predicted against reference",
    note: "Each sample is predicted by a model that was trained without it.",
    x: { label: withUnit(`Reference ${name}`, unit) },
    y: { label: withUnit(`Predicted ${name}`, unit) },
    series: verdictCloud(rows, (row) => [row.reference, row.predicted]),
    rules: [{ diagonal: true }],
  };
}

function ownClass({ rows }) {
  const pointOf = (at) => ({ x: at + 1, y: rows[at].ownProbability, id: rows[at].id });
  return {
    title: "Probability of the true class",
    note: "A low point was taken for another class while it was held out. Check its label.",
    x: { label: "Sample", whole: true },
    y: { label: "Probability", fromZero: true },
    series: cloud(rows.length, byClass(rows.map((row) => row.trueClass)), pointOf),
  };
}

function confusion(rows, classes) {
  const counts = classes.map(() => classes.map(() => 0));
  for (const row of rows) counts[classes.indexOf(row.trueClass)][classes.indexOf(row.namedClass)]++;
  return html`<div class="chart">
    <h3>Named against true class</h3>
    ${confusionTable(classes, counts)}
    <p class="note">Each sample is named by a model that was trained without it.</p>
  </div>`;
}

function errorCurve({ errorCurve: errors, members, isClassifier, unit }) {
  const used = members[0].n_components;
  if (!(errors?.length > 1) || !used) return null;
  return {
    title: "Error against components",
    note:
      members.length > 1 ? OF_THE_LEAD : "Past the lowest point, more components only fit noise.",
    x: { label: "Components", whole: true, fromZero: true },
    y: isClassifier
      ? { label: "Wrongly named", fromZero: true, tick: percent }
      : { label: withUnit("RMSECV", unit), fromZero: true },
    series: [
      {
        kind: "line",
        dotted: true,
        colour: BLUE,
        points: errors.map((y, x) => ({ x, y: y ?? NaN })),
      },
    ],
    rules: [{ x: used, name: `Used: ${used}`, colour: INK, dashed: true }],
  };
}

function distances({ rows, limits }) {
  if (!limits) return null;
  const isLog = (name) => rows.every((row) => row[name] > 0);
  const suspect = { name: "Suspect limit", colour: AMBER, dashed: true };
  const outlier = { name: "Outlier limit", colour: RED };
  return {
    title: "T² against Q",
    note: "Far right: an extreme sample of the usual kind. High up: something unlike the others.",
    x: { label: "T²", log: isLog("t2") },
    y: { label: "Q", log: isLog("q") },
    series: verdictCloud(rows, (row) => [row.t2, row.q]),
    rules: [
      { x: limits.t2_suspect, ...suspect },
      { y: limits.q_suspect, ...suspect },
      { x: limits.t2_outlier, ...outlier },
      { y: limits.q_outlier, ...outlier },
    ],
  };
}

function influence({ rows, unit, isClassifier }) {
  if (isClassifier || !rows.some((row) => row.leverage)) return null;
  return {
    title: "Residual against leverage",
    note: "Far from zero on the left: often a wrong lab value. On the right, a sample pulls the model.",
    x: { label: "Leverage", log: rows.every((row) => row.leverage > 0) },
    y: { label: withUnit("Predicted − reference", unit) },
    series: verdictCloud(rows, (row) => [row.leverage, row.error]),
    rules: [{ y: 0 }],
  };
}

function scores({ components: found, rows, name, members, isClassifier }) {
  const [first, second] = found?.components ?? [];
  if (!first) return null;
  const rowOf = new Map(rows.map((row) => [row.id, row]));
  const own = (field) => found.sample_ids.map((id) => rowOf.get(id)?.[field]);
  const pointOf = (at) => ({
    x: first.scores[at],
    y: second?.scores[at] ?? at + 1,
    id: found.sample_ids[at],
  });
  const colouring = isClassifier ? byClass(own("trueClass")) : byValue(own("reference"));
  return {
    title: "Scores",
    note: `The samples as the model sees them, by ${isClassifier ? "class" : name}.
      ${members.length > 1 ? OF_THE_LEAD : ""}`,
    x: { label: "Component 1" },
    y: { label: second ? "Component 2" : "Sample" },
    series: cloud(found.sample_ids.length, colouring, pointOf),
  };
}

export function samplePlots(views, classes, selection) {
  const { rows, isClassifier } = views;
  const ofRows = rows.length
    ? [isClassifier ? ownClass : predicted, errorCurve, distances, influence]
    : [];
  const specs = [...ofRows, scores].map((make) => make(views)).filter(Boolean);
  return [
    isClassifier && rows.length ? confusion(rows, classes) : "",
    specs.map((spec) => plot({ ...spec, selection })),
  ];
}
