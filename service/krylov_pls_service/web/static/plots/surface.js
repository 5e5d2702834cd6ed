// <plot-surface>: a chart, under the marks that name a point, light a sample and outline a drag.

import { number } from "../lib/numbers.js";
import { html, render } from "../lib/view.js";
import { drawChart, zoomChart } from "./drawing.js";
import { listen } from "./gestures.js";

const KEYS = "Arrow keys name its points, Enter chooses one, plus zooms in and minus zooms out.";
const OTHERS_AFTER_MS = 60;
const FLAT_DRAG = 12; // pixels; a drag that is no taller zooms only from side to side

function place(element, box) {
  element.hidden = !box;
  for (const [side, pixels] of Object.entries(box ?? {})) element.style[side] = `${pixels}px`;
}

class Surface extends HTMLElement {
  #spec;
  #chart = null;
  #ranges = {};
  #watching = null;
  #points = null;
  named = null;

  set spec(spec) {
    if (spec === this.#spec) return;
    if (spec.y.label !== this.#spec?.y.label || spec.title !== this.#spec?.title) this.#ranges = {};
    this.#spec = spec;
    if (this.isConnected) this.connectedCallback();
  }

  connectedCallback() {
    this.disconnectedCallback();
    const isNew = !this.firstElementChild;
    render(this.#view(), this);
    if (isNew) listen(this.#part("area"), this);

    // Charts on the screen are drawn first, and those that are folded away not at all.
    const stop = new AbortController();
    const draw = () => !stop.signal.aborted && !this.#chart && this.#draw();
    const observer = new IntersectionObserver((seen) => seen.at(-1).isIntersecting && draw());
    observer.observe(this);
    setTimeout(() => this.closest("details:not([open])") || draw(), OTHERS_AFTER_MS);
    stop.signal.addEventListener("abort", () => observer.disconnect());
    this.#spec.selection?.addEventListener("change", () => this.#mark(), { signal: stop.signal });
    this.#watching = stop;
  }

  disconnectedCallback() {
    this.#watching?.abort();
    this.#chart?.destroy();
    this.#chart = this.#points = this.named = null;
    this.removeAttribute("drawn");
  }

  #view() {
    const label = `${this.#spec.title}. ${KEYS}`;
    return html`<div class="area" role="application" aria-label=${label} tabindex="0">
        <canvas aria-hidden="true"></canvas>
        <div class="outline" hidden></div>
        <div class="ring" hidden></div>
        <div class="lit" hidden><span></span></div>
      </div>
      <div class="tip" role="status"></div>
      <button type="button" class="button reset" hidden @click=${() => this.zoom({})}>
        Show all
      </button>`;
  }

  #part = (name) => this.querySelector(`.${name}`);

  #draw() {
    this.#chart = drawChart(this.querySelector("canvas"), this.#spec, () => this.#mark());
    if (this.#ranges.x) this.zoom(this.#ranges);
    else this.#part("reset").hidden = true;
    this.#mark();
    this.setAttribute("drawn", "");
  }

  /** All that can be pointed at. Samples are in the order of x, and a line's points in its own. */
  get points() {
    if (!this.#points) {
      const isLine = (series) => series.kind === "line";
      const own = (series) => (series.silent ? [] : series.points.map((p) => ({ ...p, series })));
      const dots = this.#spec.series.filter((series) => !isLine(series)).flatMap(own);
      const lines = this.#spec.series.filter(isLine).flatMap(own);
      this.#points = [...dots.sort((a, b) => a.x - b.x), ...lines];
    }
    return this.#points;
  }

  /** Null for a point that is out of view. */
  pixelOf(point) {
    if (!point || !this.#chart) return null;
    const { scales, chartArea: area } = this.#chart;
    const [x, y] = [scales.x.getPixelForValue(point.x), scales.y.getPixelForValue(point.y)];
    const isInside =
      x > area.left - 1 && x < area.right + 1 && y > area.top - 1 && y < area.bottom + 1;
    return isInside ? { x, y } : null;
  }

  #mark() {
    const id = this.#spec.selection?.id ?? null;
    const dots = this.#spec.series.filter((series) => id !== null && series.kind === "points");
    const at = this.pixelOf(dots.flatMap((series) => series.points).find((p) => p.id === id));
    const lit = this.#part("lit");
    place(lit, at && { left: at.x, top: at.y });
    lit.firstElementChild.textContent = id;
    lit.classList.toggle("leftward", at?.x > this.offsetWidth / 2);
    this.name(this.named);
  }

  name(point) {
    const [at, tip] = [this.pixelOf(point), this.#part("tip")];
    this.named = at && point;
    place(this.#part("ring"), at && { left: at.x, top: at.y });
    if (!at) return render("", tip);
    const value = (name) => {
      const axis = this.#spec[name];
      return html`<div>${axis.label}: ${axis.tick?.(point[name]) ?? number(point[name], 5)}</div>`;
    };
    const title = point.title ?? point.id ?? point.series.id;
    const what = [point.series.name, point.text].filter(Boolean).join(" · ");
    render(html`<strong>${title}</strong> ${what}${value("x")}${value("y")}`, tip);
    const left = Math.max(
      0,
      Math.min(at.x - tip.offsetWidth / 2, this.offsetWidth - tip.offsetWidth),
    );
    const above = at.y - tip.offsetHeight - 14;
    place(tip, { left, top: above < -30 ? at.y + 14 : above });
  }

  choose(point) {
    this.name(point);
    const id = point?.id ?? point?.series.id;
    if (id !== undefined) this.#spec.selection?.choose(id);
  }

  #isFlat = (from, to) => this.#spec.onRange || Math.abs(from.y - to.y) < FLAT_DRAG;

  outline(corners) {
    if (!corners || !this.#chart) return place(this.#part("outline"), null);
    const [from, to] = corners;
    const area = this.#chart.chartArea;
    const [top, bottom] = this.#isFlat(from, to) ? [area.top, area.bottom] : [from.y, to.y];
    const corner = { left: Math.min(from.x, to.x), top: Math.min(top, bottom) };
    const size = { width: Math.abs(from.x - to.x), height: Math.abs(top - bottom) };
    place(this.#part("outline"), { ...corner, ...size });
  }

  dragged(from, to) {
    if (!this.#chart) return;
    const range = (name) => {
      const scale = this.#chart.scales[name];
      const within = (value) => Math.max(scale.min, Math.min(scale.max, value));
      const ends = [from, to].map((corner) => within(scale.getValueForPixel(corner[name])));
      return ends[0] === ends[1] ? undefined : ends.sort((a, b) => a - b);
    };
    if (!range("x")) return;
    if (this.#spec.onRange) this.#spec.onRange(range("x"));
    else this.zoom({ x: range("x"), y: this.#isFlat(from, to) ? this.#ranges.y : range("y") });
  }

  /** To half the width and height, around the point that is named. */
  zoomIn() {
    const { scales, chartArea: area } = this.#chart;
    const middle = { x: area.left + area.width / 2, y: area.top + area.height / 2 };
    const centre = this.pixelOf(this.named) ?? middle;
    const around = (name, size) =>
      [-size / 4, size / 4].map((step) => scales[name].getValueForPixel(centre[name] + step));
    this.zoom({ x: around("x", area.width), y: around("y", area.height) });
  }

  zoom(ranges) {
    this.#ranges = ranges;
    this.#part("reset").hidden = !ranges.x;
    if (this.#chart) zoomChart(this.#chart, ranges);
  }
}

customElements.define("plot-surface", Surface);
