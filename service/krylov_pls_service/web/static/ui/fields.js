// A form's fields. Each has the name that the API gives it, and a place for what is wrong with it.

import { Problem } from "../lib/api.js";
import { html, nothing } from "../lib/view.js";
import { showProblem } from "./forms.js";

/** Anything that a problem can be about. `names` are the locations that belong to it. */
export function about(names, content) {
  return html`<div class="about" data-about=${[names].flat().join(" ")}>
    ${content}
    <p class="problem" role="alert" hidden></p>
  </div>`;
}

function labelled(label, name, { help, also = [] }, control) {
  const note = help ? html`<p class="note">${help}</p>` : "";
  return about([name, ...also], html`<label class="field">${label} ${control}</label>${note}`);
}

export function textField(label, name, options = {}) {
  const { value = "", type = "text", placeholder, required, list, numeric, onInput } = options;
  const control = html`<input
    name=${name}
    type=${type}
    .value=${String(value)}
    placeholder=${placeholder ?? nothing}
    list=${list ?? nothing}
    inputmode=${numeric ? "decimal" : nothing}
    autocomplete="off"
    ?required=${required}
    ?autofocus=${options.autofocus}
    @input=${(event) => onInput?.(event.target.value)}
  />`;
  return labelled(label, name, options, control);
}

export const numberField = (label, name, options) =>
  textField(label, name, { ...options, numeric: true });

export function reasonField({ required = true, ...options } = {}) {
  const label = required ? "Reason" : "Reason (optional)";
  return textField(label, "reason", { required, help: "Kept in the audit trail.", ...options });
}

/** `choices` is a list of [value, text]. */
export function options(choices, chosen) {
  return choices.map(
    ([value, text]) => html`<option value=${value} .selected=${value === chosen}>${text}</option>`,
  );
}

export function selectField(label, name, choices, settings = {}) {
  const { value = choices[0]?.[0], required, onInput } = settings;
  const control = html`<select
    name=${name}
    ?required=${required}
    @change=${(event) => onInput?.(event.target.value)}
  >
    ${options(choices, value)}
  </select>`;
  return labelled(label, name, settings, control);
}

export function checkbox(label, name, { checked = false, onInput, hideLabel } = {}) {
  return html`<label class="choice">
    <input
      type="checkbox"
      name=${name}
      .checked=${checked}
      @change=${(event) => onInput?.(event.target.checked)}
    />
    <span class=${hideLabel ? "unseen" : nothing}>${label}</span>
  </label>`;
}

/** A button that does not send its form. */
export const button = (text, onClick, look = "") =>
  html`<button type="button" class="button ${look}" @click=${onClick}>${text}</button>`;

/** A place to drop files, which is also a button for choosing them. */
export function dropZone(title, name, onFiles, { help, multiple = true, look = "" } = {}) {
  const hover = (isOver) => (event) => event.currentTarget.classList.toggle("over", isOver);
  function take(files, zone) {
    if (files.length > 1 && !multiple) {
      showProblem(zone.closest("form"), new Problem("Drop one file at a time here.", name));
    } else if (files.length) {
      onFiles([...files], zone);
    }
  }
  function dropped(event) {
    hover(false)(event);
    take(event.dataTransfer.files, event.currentTarget);
  }
  function chosen({ target }) {
    take(target.files, target);
    target.value = ""; // or choosing the same file again would do nothing
  }
  const zone = html`<label
    class="drop ${look}"
    @dragover=${hover(true)}
    @dragleave=${hover(false)}
    @drop=${dropped}
  >
    <strong>${title}</strong>
    <span class="note">${help}</span>
    <input class="unseen" type="file" ?multiple=${multiple} @change=${chosen} />
  </label>`;
  return about(name, zone);
}
