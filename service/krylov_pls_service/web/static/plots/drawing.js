// Draws a plot's description with Chart.js. No other file knows that library's settings.

import "../vendor/chart.umd.min.js";
import { number, scientific } from "../lib/numbers.js";
import { GREY, INK } from "./colours.js";

const { Chart } = globalThis;
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.color = "#566271";

const DASH = [5, 4];
const MARGIN = 0.04; // of an axis
const CROWD = 600; // past so many points, each is drawn smaller

function dataset(series, at, isCrowded) {
  const { kind, colour, faint } = series;
  // With `parsing` off, Chart.js takes the points to be in the order of x.
  const data = series.points.toSorted((a, b) => a.x - b.x);
  const shared = { data, borderColor: faint ? `${colour}99` : colour, order: -at };
  if (kind === "bars") {
    const width = { barPercentage: 0.94, categoryPercentage: 1 };
    return { ...shared, ...width, type: "bar", backgroundColor: `${colour}cc` };
  }
  if (kind === "line") {
    const line = { borderWidth: faint ? 1 : 2, borderDash: series.dashed ? DASH : [] };
    const dots = { pointRadius: series.dotted ? 2.5 : 0, backgroundColor: colour };
    return { ...shared, ...line, ...dots, type: "line", borderJoinStyle: "round" };
  }
  const shape = series.shape ?? "circle";
  const pointRadius = (isCrowded ? 2 : 3.5) + (shape === "circle" ? 0 : 1.5);
  const look = { pointStyle: shape, pointRadius, backgroundColor: `${colour}c0` };
  return { ...shared, ...look, borderWidth: shape === "cross" ? 1 : 0, type: "scatter" };
}

/** Round numbers at even steps. Chart.js would count from the axis's end, which is not round. */
function setEvenTicks(scale, isWhole) {
  const { min, max } = scale;
  const step = Math.max(Chart.helpers.niceNum((max - min) / 7), isWhole ? 1 : 0);
  const first = Math.ceil(min / step);
  const length = Math.min(20, Math.floor(max / step) - first + 1);
  scale.ticks = Array.from({ length }, (_, at) => ({ value: (first + at) * step }));
  if (scale.options.reverse) scale.ticks.reverse();
}

/** Only the powers of ten, if there are two of them to read the axis by. */
function keepPowers(scale) {
  const isPower = ({ value }) => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) < 1e-9;
  const powers = scale.ticks.filter(isPower);
  if (powers.length > 1) scale.ticks = powers;
}

/** Room around the outermost points, unless the axis is zoomed. */
function addMargins(scale, { log, fromZero }) {
  const { min, max } = scale;
  const margin = log ? (max / min) ** MARGIN : (max - min) * MARGIN;
  scale.min = scale.options.min ?? (log ? min / margin : fromZero ? min : min - margin);
  scale.max = scale.options.max ?? (log ? max * margin : max + margin);
}

function scale(axis, guides) {
  function label(value, _, ticks) {
    const isTiny = ticks.some((tick) => tick.value && Math.abs(tick.value) < 1e-4);
    return axis.tick?.(value) ?? (isTiny && value ? scientific(value) : number(value, 8));
  }
  return {
    type: axis.log ? "logarithmic" : "linear",
    reverse: axis.reverse,
    bounds: "data",
    beginAtZero: axis.fromZero ?? false,
    offset: false,
    suggestedMin: guides.length ? Math.min(...guides) : undefined,
    suggestedMax: guides.length ? Math.max(...guides) : undefined,
    afterDataLimits: axis.tight ? undefined : (scale) => addMargins(scale, axis),
    afterBuildTicks: axis.log ? keepPowers : (scale) => setEvenTicks(scale, axis.whole),
    title: { display: true, text: axis.label, color: INK },
    grid: { color: "#edf0f4", offset: false },
    ticks: { callback: label, maxRotation: 0, autoSkipPadding: 8 },
  };
}

/** Draws the bands, the limits and the diagonal behind the data. */
function guidesPlugin(spec) {
  function draw({ ctx: pen, chartArea: area, scales: { x, y } }) {
    function stroke({ colour = GREY, dashed }, x1, y1, x2, y2) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: 1.25 });
      pen.setLineDash(dashed ? DASH : []);
      pen.stroke(new Path2D(`M${x1} ${y1}L${x2} ${y2}`));
    }
    const across = (value) => x.getPixelForValue(value);
    const up = (value) => y.getPixelForValue(value);
    pen.save();
    Chart.helpers.clipArea(pen, area);
    pen.fillStyle = "#e69f0030";
    for (const { start, end } of spec.bands ?? []) {
      pen.fillRect(across(start), area.top, across(end) - across(start), area.height);
    }
    for (const rule of spec.rules ?? []) {
      if (rule.diagonal) stroke(rule, across(x.min), up(x.min), across(x.max), up(x.max));
      if ("x" in rule) stroke(rule, across(rule.x), area.top, across(rule.x), area.bottom);
      if ("y" in rule) stroke(rule, area.left, up(rule.y), area.right, up(rule.y));
    }
    Chart.helpers.unclipArea(pen);
    pen.restore();
  }
  return { id: "guides", beforeDatasetsDraw: draw };
}

/** `afterDraw` is called whenever the axes may have moved. */
export function drawChart(canvas, spec, afterDraw) {
  const dots = spec.series.filter((series) => series.kind === "points");
  const isCrowded = dots.reduce((sum, series) => sum + series.points.length, 0) > CROWD;
  const guides = (name) => (spec.rules ?? []).map((rule) => rule[name]).filter(Number.isFinite);
  return new Chart(canvas, {
    type: "scatter",
    data: { datasets: spec.series.map((series, at) => dataset(series, at, isCrowded)) },
    options: {
      animation: false,
      parsing: false,
      events: [],
      maintainAspectRatio: false,
      layout: { padding: { top: 6, right: 8 } },
      plugins: { legend: false, tooltip: false },
      scales: { x: scale(spec.x, guides("x")), y: scale(spec.y, guides("y")) },
    },
    plugins: [guidesPlugin(spec), { id: "told", afterRender: afterDraw }],
  });
}

/** `ranges` has [from, to] for x, y or both. An axis that it leaves out shows everything. */
export function zoomChart(chart, ranges) {
  for (const name of ["x", "y"]) {
    const [min, max] = ranges[name]?.toSorted((a, b) => a - b) ?? [];
    Object.assign(chart.options.scales[name], { min, max });
  }
  chart.update();
}
