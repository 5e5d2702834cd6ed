/** The sample that is chosen. Plots that share one of these light it together. */
export class Selection extends EventTarget {
  id = null;

  choose(id) {
    this.id = id;
    this.dispatchEvent(new Event("change"));
  }
}
