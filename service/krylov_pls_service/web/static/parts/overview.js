// What a data set looks like: its spectra, a PCA map and the spread of its reference values.

import { count, extent, number, percent, whole } from "../lib/numbers.js";
import { html, part } from "../lib/view.js";
import { axisUnit, firstFew, plain, withUnit } from "../lib/words.js";
import { alike, BLUE, byClass, byValue, cloud, INK } from "../plots/colours.js";
import { plot, plotHelp } from "../plots/plot.js";
import { Selection } from "../plots/selection.js";
import { line, spectraSpec } from "../plots/spectra.js";
import { selectField } from "../ui/fields.js";
import { problemNotice } from "../ui/notices.js";

/** Enough of the content to notice a file that was read the wrong way. */
export function readingFacts(dataset, { spectra, sample_ids: ids, labels, groups }) {
  const ends = [spectra.axis[0], spectra.axis.at(-1)].map((end) => number(end)).join(" to ");
  const span = spectra.variable_names
    ? firstFew(spectra.variable_names, 3)
    : `${ends} ${axisUnit(dataset.axis_unit) || "(unit not stated)"}`;
  const distinct = (names) => [...new Set(names)].filter(Boolean);
  const nGroups = distinct(groups).length;
  return {
    Spectra: whole(dataset.n_samples),
    Variables: `${whole(dataset.n_variables)}: ${span}`,
    Signal: plain(dataset.signal_unit ?? "not stated"),
    "Sample ids": firstFew(ids, 3),
    "Reference values": firstFew(dataset.target_names) || "None",
    Classes: firstFew(distinct(labels)),
    Replicates: nGroups ? count(nGroups, "group") : "",
    "Test set": dataset.n_test_samples && `${whole(dataset.n_test_samples)} more spectra`,
  };
}

function histogram({ name, unit, values }) {
  const known = values.filter(Number.isFinite);
  if (!known.length) return "";
  const [low, high] = extent(known);
  const bins = high > low ? Math.min(25, Math.ceil(Math.sqrt(known.length))) : 1;
  const width = (high - low) / bins;
  const points = Array.from({ length: bins }, (_, at) => ({ x: low + (at + 0.5) * width, y: 0 }));
  for (const value of known) points[Math.min(bins - 1, Math.floor((value - low) / width) || 0)].y++;
  const missing = values.length - known.length;
  return plot({
    title: `Spread of ${name}`,
    note: `${count(known.length, "value")}, from ${number(low)} to ${number(high)}.
      ${missing ? `${whole(missing)} missing.` : ""} A model holds only within this range.`,
    x: { label: withUnit(name, unit) },
    y: { label: "Samples", whole: true, fromZero: true },
    series: [{ kind: "bars", colour: BLUE, points }],
    rules: [low, high].map((x) => ({ x, colour: "transparent" })), // so that the end bars fit
  });
}

function classSizes(labels) {
  const sizes = new Map();
  for (const label of labels.filter(Boolean).sort()) sizes.set(label, (sizes.get(label) ?? 0) + 1);
  const names = [...sizes.keys()];
  return plot({
    title: "Size of each class",
    x: { label: "Class", whole: true, tight: true, tick: (at) => names[at] ?? "" },
    y: { label: "Samples", whole: true, fromZero: true },
    series: [{ kind: "bars", colour: BLUE, points: [...sizes.values()].map((y, x) => ({ x, y })) }],
    rules: [-0.6, names.length - 0.4].map((x) => ({ x, colour: "transparent" })),
  });
}

function pcaMap({ principal_components: [first, second], sample_ids: ids }, colouring, selection) {
  if (!second) return "";
  const label = (k, { explained_variance: share }) => `Component ${k} (${percent(share)})`;
  const pointOf = (row) => ({ x: first.scores[row], y: second.scores[row], id: ids[row] });
  return plot({
    title: "PCA map",
    note: "Similar spectra lie close together. Look for strays, and for clusters.",
    x: { label: label(1, first) },
    y: { label: label(2, second) },
    series: cloud(ids.length, colouring, pointOf),
    selection,
  });
}

/** `fetchSpectrum`, if given, gets the Preview of a sample whose spectrum is not among those drawn. */
export function overviewPlots(overview, fetchSpectrum) {
  const { spectra, targets, labels, sample_ids: ids } = overview;
  const rowOf = new Map(ids.map((id, row) => [id, row]));
  const selection = new Selection();
  const ways = targets.map((target) => ({
    name: withUnit(target.name, target.unit),
    colouring: () => byValue(target.values),
    spread: () => histogram(target),
  }));
  if (labels?.some(Boolean)) {
    ways.push({
      name: "Class",
      colouring: () => byClass(labels),
      spread: () => classSizes(labels),
    });
  }
  let colouring, others;
  let chosen = [];
  let problem = "";

  function colourBy(way) {
    colouring = way?.colouring() ?? alike();
    others = [pcaMap(overview, colouring, selection), way?.spread()];
  }

  function spectraPlot() {
    const groupOf = (row) => colouring.groupOf(rowOf.get(spectra.sample_ids[row]));
    const spec = spectraSpec("Spectra", spectra, { ...colouring, groupOf });
    const isPart = spectra.x.length < ids.length;
    return plot({
      ...spec,
      note: isPart && `${spectra.x.length} of the ${whole(ids.length)} are drawn.`,
      series: [...spec.series, ...chosen],
      legend: [...chosen, ...spec.legend],
      selection,
    });
  }

  selection.addEventListener("change", async () => {
    const { id } = selection;
    problem = "";
    const fail = (found) => void (problem = problemNotice(found));
    const source = spectra.sample_ids.includes(id)
      ? spectra
      : await fetchSpectrum?.(id).catch(fail);
    if (id !== selection.id) return;
    const values = source?.x[source.sample_ids.indexOf(id)];
    chosen = values ? [line(source, values, { id, name: id, colour: INK })] : [];
    update();
  });

  function onInput(at) {
    colourBy(ways[at]);
    update();
  }
  const choices = ways.map((way, at) => [String(at), way.name]);
  const picker = ways.length ? selectField("Colour by", "colour_by", choices, { onInput }) : "";
  colourBy(ways[0]);
  const { node, update } = part(
    () => html`<div class="toolbar">
        <div><h2>The samples</h2>${plotHelp}</div>
        ${picker}
      </div>
      ${problem}
      <div class="plots">${spectraPlot()}${others}</div>`,
  );
  return node;
}
