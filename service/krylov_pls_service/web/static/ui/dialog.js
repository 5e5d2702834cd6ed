// A question on top of the page.

import { html, render } from "../lib/view.js";
import { button } from "./fields.js";
import { form, submit } from "./forms.js";

/** `view` gives the form's `{fields, verb}`, and is given a function that draws it again. */
export function openDialog(title, view, send, look = "primary") {
  const dialog = document.createElement("dialog");
  dialog.setAttribute("aria-label", title);
  dialog.addEventListener("close", () => dialog.remove());

  async function sendAndClose(values) {
    await send(values);
    dialog.close();
  }
  function update() {
    const { fields, verb } = view(update);
    const buttons = [submit(verb, look), button("Cancel", () => dialog.close())];
    render(html`<h2>${title}</h2>${form(fields, buttons, sendAndClose)}`, dialog);
  }
  update();
  document.body.append(dialog);
  dialog.showModal();
}

/** A button that opens a dialog whose fields do not change. Its text is also the dialog's verb. */
export function dialogButton(text, { title, fields, send, look }) {
  return button(text, () => openDialog(title, () => ({ fields, verb: text }), send, look));
}
