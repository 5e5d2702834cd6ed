// Which models an alias has named, rolling it back, and its recording.

import { get, nullIf, path, post, put, withQuery } from "../../lib/api.js";
import { goTo, modelPage } from "../../lib/navigation.js";
import { html } from "../../lib/view.js";
import { errorText, modelName, moment } from "../../lib/words.js";
import { deleteButton } from "../../parts/housekeeping.js";
import { dialogButton } from "../../ui/dialog.js";
import { reasonField } from "../../ui/fields.js";
import { card, link, table } from "../../ui/layout.js";

const MOST_LISTED = 20;

function rollBackButton(alias) {
  const fields = html`<p>${alias.name} goes back to the model that it named before.</p>${reasonField()}`;
  async function send({ reason }) {
    const moved = await post(withQuery(`${alias.address}/rollback`, { reason }));
    await goTo(location.pathname, "Rolled back.", moved.warnings);
  }
  return dialogButton("Roll back", { title: `Roll ${alias.name} back?`, fields, send });
}

function recordingButton(alias) {
  const verb = alias.record ? "Stop recording" : "Start recording";
  const fields = html`<p>Only recorded scans can get lab results and show drift.</p>${reasonField()}`;
  async function send({ reason }) {
    // Someone may have moved it since this page was loaded, and that must not be undone.
    const { model_id: modelId } = await get(alias.address);
    await put(alias.address, { model_id: modelId, record: !alias.record, reason });
    await goTo(
      location.pathname,
      alias.record ? "Scans are no longer recorded." : "Scans are now recorded.",
    );
  }
  return dialogButton(verb, { title: `${verb} ${alias.name}?`, fields, send });
}

export async function releases(alias) {
  const moves = alias.history
    .toSorted((a, b) => new Date(b.created_at) - new Date(a.created_at))
    .slice(0, MOST_LISTED);
  const modelOf = (move) => get(path`/v1/models/${move.model_id}`).catch(nullIf(404));
  const rows = await Promise.all(
    moves.map(async (move) => ({ ...move, model: await modelOf(move) })),
  );
  const history = table("Releases", rows, {
    When: (row) => html`<time>${moment(row.created_at)}</time>`,
    What: (row) => html`${row.action === "rollback" ? "Rolled back" : "Released"}
      <small>${row === rows[0] ? "In use now" : ""}</small>`,
    Model: ({ model }) => (model ? link(modelPage(model.id), modelName(model)) : "Since deleted"),
    "Expected error": ({ model }) => model && errorText(model),
  });
  const consequence = "Every instrument and program that asks for this name will be refused.";
  const content = html`<div class="stack">
    ${history}
    <p class="note">
      To move ${alias.name}, open another ${link("/models", "model")} and release it under this name.
    </p>
    <div class="actions">
      ${rollBackButton(alias)} ${recordingButton(alias)}
      ${deleteButton(alias.address, alias.name, { consequence, thenOpen: "/" })}
    </div>
  </div>`;
  const call = html`<p>
    An instrument or a program sends its spectra to <code>POST /v1/models/${alias.name}/predict</code>.
    ${link("/docs", "The API")} has the details.
  </p>`;
  return [card("Releases", content), card("For programs", call)];
}
