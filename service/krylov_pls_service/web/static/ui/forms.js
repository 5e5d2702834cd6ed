// Sending a form. A failure is shown beside the field that it is about, and nothing is cleared.

import { Problem } from "../lib/api.js";
import { html, render } from "../lib/view.js";

/** The closest place for a location: "bands[2].start" is also about "bands[2]" and "bands". */
function placeFor(scope, location) {
  const places = [...scope.querySelectorAll("[data-about]")];
  for (let name = location ?? ""; name; name = name.replace(/(^|\.|\[)[^.[]*$/, "")) {
    const place = places.find((each) => each.dataset.about.split(" ").includes(name));
    if (place) return place;
  }
  return null;
}

export function clearProblems(scope) {
  for (const note of scope.querySelectorAll(".problem")) note.hidden = true;
  for (const control of scope.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
  }
}

/** A problem that is about no field goes to the field `otherwise`, or else to the scope's end. */
export function showProblem(scope, problem, { focus = true, otherwise } = {}) {
  if (!(problem instanceof Problem)) console.error(problem);
  const place = placeFor(scope, problem.location) ?? placeFor(scope, otherwise);
  const note = (place ?? scope).querySelector(":scope > .problem");
  note.textContent = problem.message;
  note.hidden = false;
  for (let outer = note; (outer = outer.parentElement?.closest("details"));) outer.open = true;
  const control = place?.querySelector("input, select");
  control?.setAttribute("aria-invalid", "true");
  if (!focus) return;
  control?.focus();
  note.scrollIntoView({ block: "nearest" });
}

/** Runs one action at a time. Buttons are not disabled meanwhile, which would drop the focus. */
export async function attempt(scope, action) {
  if (scope.hasAttribute("aria-busy")) return;
  scope.setAttribute("aria-busy", "true");
  clearProblems(scope);
  try {
    await action();
  } catch (problem) {
    showProblem(scope, problem);
  } finally {
    scope.removeAttribute("aria-busy");
  }
}

function requireFilled(element) {
  const blank = [...element.querySelectorAll("[required]")].find((each) => !each.value.trim());
  if (!blank) return;
  throw new Problem(blank.tagName === "SELECT" ? "Choose one." : "Fill this in.", blank.name);
}

/** `send` is given the fields' values by name, and the form's element. */
export function form(content, buttons, send) {
  function submitted(event) {
    event.preventDefault();
    const element = event.currentTarget;
    attempt(element, () => {
      requireFilled(element);
      return send(Object.fromEntries(new FormData(element)), element);
    });
  }
  return html`<form class="form" novalidate @submit=${submitted}>
    ${content}
    <p class="problem" role="alert" hidden></p>
    <div class="actions">${buttons}</div>
    <div class="outcome"></div>
  </form>`;
}

export const submit = (text, look = "primary") =>
  html`<button class="button ${look}">${text}</button>`;

/** Shows progress or a result under a form's buttons. */
export const showOutcome = (element, content) =>
  render(content, element.querySelector(":scope > .outcome"));

/** One button, with a place for its failure. */
export const actionButton = (text, action) => form("", submit(text, ""), action);
