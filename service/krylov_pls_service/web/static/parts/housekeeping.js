// Renaming and deleting, which models and data sets share.

import { patch, remove } from "../lib/api.js";
import { goTo } from "../lib/navigation.js";
import { html } from "../lib/view.js";
import { listed } from "../lib/words.js";
import { dialogButton } from "../ui/dialog.js";
import { about, reasonField, textField } from "../ui/fields.js";

export function renameButton(address, thing) {
  const tags = (thing.tags ?? []).join(", ");
  const notes = html`<label class="field">
    Notes <textarea name="notes" rows="3" .value=${thing.notes ?? ""}></textarea>
  </label>`;
  const fields = [
    textField("Name", "name", { value: thing.name }),
    textField("Tags", "tags", { value: tags, help: "With commas between them." }),
    about("notes", notes),
  ];
  async function send(typed) {
    // Tags that were not touched are not sent, since one of them may hold a comma.
    await patch(address, {
      ...typed,
      tags: typed.tags === tags ? undefined : listed(typed.tags),
    });
    await goTo(location.pathname, "Saved.");
  }
  return dialogButton("Rename", { title: "Name, tags and notes", fields, send });
}

export function deleteButton(address, name, { consequence, thenOpen }) {
  async function send({ reason }) {
    await remove(address, { reason });
    await goTo(thenOpen, `${name} was deleted.`);
  }
  const fields = html`<p>${consequence} This cannot be undone.</p>${reasonField()}`;
  return dialogButton("Delete", { title: `Delete ${name}?`, fields, send, look: "danger" });
}

export function tagsAndNotes({ tags, notes }) {
  if (!tags?.length && !notes) return "";
  return html`<p class="annotations">
    ${tags?.map((tag) => html`<span class="badge quiet">${tag}</span> `)} ${notes}
  </p>`;
}
