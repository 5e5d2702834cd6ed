// A list of models.

import { mayTrain, modelPage, scanPage } from "../lib/navigation.js";
import { html } from "../lib/view.js";
import { errorText, firstFew, methodName, modelName, moment } from "../lib/words.js";
import { link, table } from "../ui/layout.js";
import { badge } from "../ui/notices.js";

function method({ summary, request }) {
  if (summary?.transfer || request?.kind) return "Transfer";
  return methodName((summary ?? request)?.method ?? "");
}

/** `firstColumns` go in front of the usual ones. */
export function modelTable(models, aliases, firstColumns = {}) {
  const aliasesOf = (model) => aliases.filter((alias) => alias.model_id === model.id);
  const pageOf = mayTrain ? modelPage : scanPage;
  return table("Models", models, {
    ...firstColumns,
    Model: (model) => html`${link(pageOf(model.id), modelName(model))}
      <small>${firstFew(model.tags ?? [])}</small>`,
    Status: (model) => badge(model.status),
    Predicts: (model) => firstFew((model.summary ?? model.request)?.target_names ?? [], 3),
    "Expected error": errorText,
    Method: method,
    "Released as": (model) => firstFew(aliasesOf(model).map((alias) => alias.name)),
    Made: (model) => html`<time>${moment(model.created_at)}</time>`,
  });
}
