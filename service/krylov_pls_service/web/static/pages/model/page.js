// One model: understanding it, testing it, and passing it on.

import { everything, get, path } from "../../lib/api.js";
import { aliasPage, datasetPage, goTo, modelPage, scanPage } from "../../lib/navigation.js";
import { html, render } from "../../lib/view.js";
import { methodName, modelName, moment } from "../../lib/words.js";
import { follow, isAtWork } from "../../parts/fitting.js";
import { deleteButton, renameButton, tagsAndNotes } from "../../parts/housekeeping.js";
import { releaseButton } from "../../parts/release.js";
import { card, heading, link, tabs } from "../../ui/layout.js";
import { problemNotice } from "../../ui/notices.js";
import { details, settingsAddress } from "./details.js";
import { exports } from "./exports.js";
import { testing } from "./testing.js";
import { transfer } from "./transfer.js";
import { understanding } from "./understanding.js";

function unfinished(model) {
  if (isAtWork(model)) {
    const place = document.createElement("div");
    follow(model, (bar) => render(bar, place)).then(
      () => goTo(location.pathname),
      (problem) => render(problemNotice(problem), place),
    );
    return card("Training", place);
  }
  const again = settingsAddress(model);
  return card(
    model.error ? "The training failed" : "The training was cancelled",
    html`${model.error ? html`<p class="notice error">${model.error.message}</p>` : ""}
    ${again ? html`<a class="button primary" href=${again}>Change the settings and train again</a>` : ""}`,
  );
}

function origin(model, aliases) {
  const parts = [
    model.summary && methodName(model.summary.method),
    moment(model.created_at),
    model.dataset_id && link(datasetPage(model.dataset_id), "its data"),
    model.parent_id && link(modelPage(model.parent_id), "the model it came from"),
    ...aliases.map(({ name }) => html`released as ${link(aliasPage(name), name)}`),
  ];
  return parts.filter(Boolean).map((part, at) => [at ? " · " : "", part]);
}

export default async function modelView(name) {
  const [model, allAliases] = await Promise.all([
    get(path`/v1/models/${name}`),
    everything("/v1/aliases"),
  ]);
  const address = path`/v1/models/${model.id}`;
  const aliases = allAliases.filter((alias) => alias.model_id === model.id);
  const isReady = model.status === "ready";
  const actions = [
    renameButton(address, model),
    deleteButton(address, modelName(model), {
      consequence: "Its stored tests go with it.",
      thenOpen: "/models",
    }),
    isReady ? html`<a class="button" href=${scanPage(model.id)}>Try a scan</a>` : "",
    isReady ? releaseButton(model) : "",
  ];
  const top = heading(modelName(model), { kind: "Model", note: origin(model, aliases), actions });
  if (!isReady) return [top, tagsAndNotes(model), unfinished(model)];
  const views = {
    Understand: () => understanding(model, aliases),
    Test: () => testing(model),
    Transfer: () => transfer(model),
    Export: async () => exports(model),
    Details: () => details(model),
  };
  return [top, tagsAndNotes(model), tabs(views)];
}
