// One alias: watching over the model that it names.

import { get, path } from "../../lib/api.js";
import { modelPage, scanPage } from "../../lib/navigation.js";
import { html } from "../../lib/view.js";
import { modelName } from "../../lib/words.js";
import { heading, link, tabs } from "../../ui/layout.js";
import { labResults } from "./lab-results.js";
import { releases } from "./releases.js";
import { scans } from "./scans.js";
import { state } from "./state.js";
import { update } from "./update.js";

export default async function aliasView(name) {
  const address = path`/v1/aliases/${name}`;
  const alias = { ...(await get(address)), address };
  const model = await get(path`/v1/models/${alias.model_id}`);
  const note = html`Answers with ${link(modelPage(model.id), modelName(model))} ·
  ${alias.record ? "Scans are recorded" : "Scans are not recorded"}`;
  const actions = html`<a class="button primary" href=${scanPage(name)}>Open the operator's page</a>`;
  return [
    heading(name, { kind: "In use", note, actions }),
    tabs({
      State: () => state(alias, model),
      "Lab results": async () => labResults(alias, model),
      Scans: async () => scans(alias),
      Update: () => update(alias, model),
      Releases: () => releases(alias),
    }),
  ];
}
