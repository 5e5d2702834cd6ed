// The stored data sets.

import { post } from "../../lib/api.js";
import { datasetPage, goTo } from "../../lib/navigation.js";
import { whole } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { datasetName, firstFew, moment } from "../../lib/words.js";
import { ticking } from "../../parts/ticking.js";
import { openDialog } from "../../ui/dialog.js";
import { textField } from "../../ui/fields.js";
import { actionButton } from "../../ui/forms.js";
import { empty, heading, link, table } from "../../ui/layout.js";
import { afterPause, pagedList } from "../../ui/paging.js";

function combine(ids) {
  const fields = html`<p>The ${ids.length} data sets stay as they are, and a new one is made.</p>
    ${textField("Name", "name", { required: true })}`;
  openDialog(
    "Combine data sets",
    () => ({ fields, verb: "Combine" }),
    async ({ name }) => {
      const made = await post("/v1/datasets/combine", { dataset_ids: ids, name });
      await goTo(datasetPage(made.id), "The data sets were combined.");
    },
  );
}

export default function datasets() {
  const ticks = ticking(datasetName);
  const list = pagedList("/v1/datasets", (items, { search }) => {
    if (!items.length) return empty(search ? "No data set matches." : "There is no data yet.");
    return table("Data sets", items, {
      Tick: ticks.box,
      "Data set": (each) => link(datasetPage(each.id), datasetName(each)),
      Spectra: (each) => whole(each.n_samples),
      Variables: (each) => whole(each.n_variables),
      "Reference values": (each) => firstFew(each.target_names),
      Added: (each) => html`<time>${moment(each.created_at)}</time>`,
    });
  });
  const onInput = afterPause((search) => list.find({ search }));
  const actions = html`<a class="button primary" href="/data/new">Add data</a>`;
  return html`${heading("Data", { actions })}
    <div class="card">
      <div class="toolbar">
        ${textField("Search", "search", { type: "search", onInput })}
        ${actionButton("Combine the ticked", () => combine(ticks.twoOrMore()))}
      </div>
      ${list.node}
    </div>`;
}
