// The state of every alias, and the latest models.

import { everything, get, path } from "../../lib/api.js";
import { aliasPage, mayTrain, scanPage } from "../../lib/navigation.js";
import { html } from "../../lib/view.js";
import { errorText, modelName, moment } from "../../lib/words.js";
import { stateBadges } from "../../parts/alias-state.js";
import { modelTable } from "../../parts/model-table.js";
import { card, empty, facts, heading, link } from "../../ui/layout.js";
import { later } from "../../ui/loading.js";

const NEW = html`<a class="button primary" href="/data/new">New calibration</a>`;

const WELCOME = html`<ol class="steps">
    <li><strong>Bring data</strong> Drop your spectra, with the values that the lab found.</li>
    <li><strong>Train</strong> One button finds a good model, and says how good it is.</li>
    <li><strong>Release</strong> Give it a name that operators and instruments ask for.</li>
    <li><strong>Watch over it</strong> Enter lab results, and see here whether it still holds.</li>
  </ol>
  <a class="button" href="/data/new">Start with your files</a>`;

async function details(alias) {
  const address = path`/v1/aliases/${alias.name}`;
  const [model, chart, scans] = await Promise.all([
    get(path`/v1/models/${alias.model_id}`),
    mayTrain && get(`${address}/control`),
    mayTrain && get(`${address}/measurements`, { limit: 1 }),
  ]);
  const latest = scans.items?.[0];
  return html`<div class="actions">${chart ? stateBadges(chart) : ""}</div>
    ${facts({
      Model: modelName(model),
      "Expected error": errorText(model),
      "Last recorded": mayTrain && (latest ? moment(latest.time) : "No scan yet"),
      Recording: mayTrain && !alias.record && "Off",
    })}`;
}

function tile(alias) {
  return html`<article class="card tile">
    <h3>${mayTrain ? link(aliasPage(alias.name), alias.name) : alias.name}</h3>
    ${later(() => details(alias))}
    <div class="actions">
      <a class="button" href=${scanPage(alias.name)}>Scan</a>
      ${mayTrain ? html`<a class="button" href=${aliasPage(alias.name)}>Watch over</a>` : ""}
    </div>
  </article>`;
}

export default async function home() {
  const [aliases, models] = await Promise.all([
    everything("/v1/aliases"),
    get("/v1/models", { limit: 6 }),
  ]);
  const top = heading("Calibrations", { actions: mayTrain ? NEW : "" });
  if (mayTrain && !models.items.length)
    return [top, card("From spectra to a trusted number", WELCOME)];

  aliases.sort((a, b) => a.name.localeCompare(b.name));
  const inUse = aliases.length
    ? html`<div class="tiles">${aliases.map(tile)}</div>`
    : html`<div class="card">${empty("No model has been released yet.")}</div>`;
  const latest = html`<h2>Latest models</h2>
    <div class="card">
      ${modelTable(models.items, aliases)}
      <p class="note"><a href="/models">All models</a></p>
    </div>`;
  return html`${top}<h2>In use</h2>${inUse}${mayTrain ? latest : ""}`;
}
