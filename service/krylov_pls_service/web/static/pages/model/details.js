// How a model was made, and the members of an ensemble.

import { get, path, withQuery } from "../../lib/api.js";
import { datasetPage } from "../../lib/navigation.js";
import { figure, percent } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { isClassifier, methodName, stepsText } from "../../lib/words.js";
import { recipeFacts } from "../../parts/recipe-facts.js";
import { card, facts, table } from "../../ui/layout.js";

/** The training form, filled in as it was for this model. An import or a transfer has none. */
export const settingsAddress = (model) =>
  model.request?.method && withQuery(datasetPage(model.dataset_id), { like: model.id });

function membersCard(title, members) {
  return card(
    title,
    table(
      title,
      members.toSorted((a, b) => b.weight - a.weight),
      {
        Weight: (member) => percent(member.weight),
        Method: (member) => methodName(member.method),
        Preprocessing: (member) => stepsText(member.preprocessing),
        Components: (member) => member.n_components,
        "Its own RMSECV": (member) => figure(member.rmsecv),
      },
    ),
  );
}

export async function details(model) {
  const { targets } = await get(path`/v1/models/${model.id}/members`);
  const again = settingsAddress(model);
  const recipe = html`<div class="stack">
    ${facts({ ...recipeFacts(model), Id: html`<code>${model.id}</code>` })}
    ${again ? html`<p><a class="button" href=${again}>Train again with other settings</a></p>` : ""}
  </div>`;
  let members = [];
  if (model.summary.method === "ensemble" || model.summary.components_from) {
    members = isClassifier(model)
      ? membersCard("Members", targets[0].members)
      : targets.map((target) => membersCard(`Members for ${target.name}`, target.members));
  }
  return [card("How it was made", recipe), members];
}
