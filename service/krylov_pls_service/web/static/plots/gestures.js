// The mouse, a finger and the keyboard on a plot.

const REACH = 24; // pixels from the pointer to a point that it names
const LEAST_DRAG = 8;
const STEPS = { ArrowRight: 1, ArrowUp: 10, ArrowLeft: -1, ArrowDown: -10 };

/** Points to name, drags to zoom, clicks to choose, and the same by keys. */
export function listen(surface, plot) {
  let start = null;

  function placeOf(event) {
    const box = surface.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }
  const isDrag = (end) => start && Math.abs(end.x - start.x) >= LEAST_DRAG;

  function nearest({ x, y }) {
    let [best, least] = [null, REACH];
    for (const point of plot.points) {
      const place = plot.pixelOf(point);
      const distance = place ? Math.hypot(place.x - x, place.y - y) : Infinity;
      if (distance < least) [best, least] = [point, distance];
    }
    return best;
  }

  function step(by) {
    const shown = plot.points.filter((point) => plot.pixelOf(point));
    const at = shown.indexOf(plot.named);
    plot.name(shown[at < 0 ? 0 : Math.max(0, Math.min(shown.length - 1, at + by))]);
  }

  const listeners = {
    pointerdown(event) {
      if (event.button !== 0) return;
      start = placeOf(event);
      surface.setPointerCapture(event.pointerId);
    },
    pointermove(event) {
      const place = placeOf(event);
      plot.outline(isDrag(place) ? [start, place] : null);
      plot.name(isDrag(place) ? null : nearest(place));
    },
    pointerup(event) {
      const place = placeOf(event);
      if (isDrag(place)) plot.dragged(start, place);
      else if (start) plot.choose(nearest(place));
      listeners.pointercancel();
    },
    pointercancel() {
      start = null;
      plot.outline(null);
    },
    pointerleave: (event) => event.pointerType === "mouse" && plot.name(null),
    blur: () => plot.name(null),
    dblclick: () => plot.zoom({}),
    keydown(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in STEPS) step(STEPS[event.key]);
      else if (event.key === "Enter") plot.choose(plot.named);
      else if (event.key === "+" || event.key === "=") plot.zoomIn();
      else if (event.key === "-" || event.key === "Escape") plot.zoom({});
      else return;
      event.preventDefault();
    },
  };
  for (const [kind, listener] of Object.entries(listeners)) {
    surface.addEventListener(kind, listener);
  }
}
