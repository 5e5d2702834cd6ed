// Making and revoking keys.

import { path, post, remove } from "../../lib/api.js";
import { html } from "../../lib/view.js";
import { moment } from "../../lib/words.js";
import { dialogButton } from "../../ui/dialog.js";
import { reasonField, selectField, textField } from "../../ui/fields.js";
import { form, showOutcome, submit } from "../../ui/forms.js";
import { card, empty, heading, table } from "../../ui/layout.js";
import { warningList } from "../../ui/notices.js";
import { pagedList } from "../../ui/paging.js";

const ROLES = [
  ["predict", "predict: scan, and nothing else"],
  ["train", "train: also data, models and releases"],
  ["admin", "admin: also keys and the audit trail"],
];

export default function keys() {
  function revokeButton(key) {
    const fields = html`<p>Whoever uses this key is refused from now on.</p>${reasonField()}`;
    async function send({ reason }) {
      await remove(path`/v1/keys/${key.id}`, { reason });
      await list.refresh();
    }
    return dialogButton("Revoke", { title: `Revoke ${key.name}?`, fields, send, look: "danger" });
  }
  const list = pagedList("/v1/keys", (items) => {
    if (!items.length) return empty("No key has been made here yet.");
    return table("Keys", items, {
      Name: (key) => key.name,
      Role: (key) => key.role,
      Made: (key) => moment(key.created_at),
      Action: revokeButton,
    });
  });

  async function make(request, element) {
    const key = await post("/v1/keys", request);
    const shown = html`<div class="stack">
      <p class="notice good" role="status">
        Copy the key of ${key.name} now. It is never shown again. <code class="secret">${key.key}</code>
      </p>
      ${warningList(key.warnings)}
    </div>`;
    showOutcome(element, shown);
    await list.find({});
  }
  const fields = html`<div class="columns">
    ${textField("Name", "name", { required: true, help: "The person or instrument. The audit trail shows it." })}
    ${selectField("Role", "role", ROLES)}
  </div>`;
  return [
    heading("Keys", { note: "Give each person and each instrument a key of their own." }),
    card("New key", form(fields, submit("Make the key"), make)),
    card("Keys in force", list.node),
  ];
}
