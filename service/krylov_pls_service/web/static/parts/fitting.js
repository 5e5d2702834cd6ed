// Following a fit while it waits and runs.

import { get, path, post, Problem } from "../lib/api.js";
import { html } from "../lib/view.js";
import { plain } from "../lib/words.js";
import { button } from "../ui/fields.js";
import { showOutcome } from "../ui/forms.js";

const LOOK_EVERY_SECONDS = 0.4;

export const isAtWork = (model) => model.status === "queued" || model.status === "running";

function progressBar({ id, progress, status }) {
  // If cancelling fails, the fit has ended or the service is away. The next look says which.
  const cancel = () => post(path`/v1/models/${id}/cancel`).catch(() => {});
  return html`<div class="progress">
    <progress aria-label="Training" value=${progress.fraction}></progress>
    ${button("Cancel", cancel)}
    <span role="status">${status === "queued" ? "Waiting for its turn" : plain(progress.stage)}</span>
  </div>`;
}

/** Gives the model once its work has ended. Until then, `show` is given its progress bar. */
export async function follow(model, show) {
  while (isAtWork(model)) {
    show(progressBar(model));
    model = await get(path`/v1/models/${model.id}`, { wait: LOOK_EVERY_SECONDS });
  }
  return model;
}

/** Starts a fit from a form, and gives the ready model. A failure is the form's to show. */
export async function fitFrom(form, address, request) {
  showOutcome(form, "");
  const started = await post(address, request);
  const model = await follow(started, (bar) => showOutcome(form, bar)).finally(() =>
    showOutcome(form, ""),
  );
  if (model.status === "ready") return model;
  throw new Problem(model.error?.message ?? "The training was cancelled.", model.error?.location);
}
