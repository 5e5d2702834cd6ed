// The audit trail: who changed what, when and why.

import { download, withQuery } from "../../lib/api.js";
import { html } from "../../lib/view.js";
import { moment, plain } from "../../lib/words.js";
import { textField } from "../../ui/fields.js";
import { actionButton, form, submit } from "../../ui/forms.js";
import { empty, facts, heading, table } from "../../ui/layout.js";
import { pagedList } from "../../ui/paging.js";

const ACTIONS = {
  "dataset.create": "Added data",
  "dataset.annotate": "Renamed or annotated data",
  "dataset.delete": "Deleted data",
  "model.create": "Started a model",
  "model.finish": "A model's work ended",
  "model.cancel": "Cancelled a model",
  "model.annotate": "Renamed or annotated a model",
  "model.delete": "Deleted a model",
  "evaluation.create": "Tested a model",
  "alias.set": "Released or changed an alias",
  "alias.rollback": "Rolled an alias back",
  "alias.delete": "Deleted an alias",
  "references.add": "Entered lab results",
  "control.acknowledge": "Acknowledged alarms",
  "key.create": "Made a key",
  "key.revoke": "Revoked a key",
  "sign_in.fail": "A key was refused",
};

function change({ before, after, hash }) {
  const code = (value) => value && html`<code>${JSON.stringify(value, null, 1)}</code>`;
  return html`<details>
    <summary>Details</summary>
    ${facts({ Before: code(before), After: code(after), Hash: html`<code>${hash}</code>` })}
  </details>`;
}

/** The start of a day in this browser's time zone, or of one so many days later. */
function midnight(day, daysLater = 0) {
  if (!day) return "";
  const time = new Date(`${day}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return time.toISOString();
}

export default function audit() {
  let query = {};
  const list = pagedList("/v1/audit", (items) => {
    if (!items.length) return empty("There is no such entry.");
    return table("Entries", items, {
      "No.": (entry) => entry.number,
      When: (entry) => html`<time>${moment(entry.time)}</time>`,
      Who: (entry) => entry.actor,
      What: ({ action, object, before, after }) => html`${ACTIONS[action] ?? plain(action)}
        <small>${[(after ?? before)?.name, object].filter(Boolean).join(" · ")}</small>`,
      Reason: (entry) => entry.reason,
      Change: change,
    });
  });
  function find({ since, until, ...names }) {
    query = { ...names, since: midnight(since), until: midnight(until, 1) };
    return list.find(query);
  }
  const fields = html`<div class="row">
    ${textField("Alias or id", "object")} ${textField("Who", "actor")}
    ${textField("From", "since", { type: "date" })} ${textField("To", "until", { type: "date" })}
  </div>`;
  const actions = actionButton("Download CSV", () =>
    download(withQuery("/v1/audit", query), "audit.csv"),
  );
  const note = "Every change, newest first. Nothing edits or deletes an entry.";
  return html`${heading("Audit trail", { note, actions })}
    <div class="card stack">${form(fields, submit("Find", ""), find)}${list.node}</div>`;
}
