// All models: finding one, comparing some, and importing one.

import { everything, post, Problem, withQuery } from "../../lib/api.js";
import { goTo, modelPage } from "../../lib/navigation.js";
import { html } from "../../lib/view.js";
import { modelName } from "../../lib/words.js";
import { modelTable } from "../../parts/model-table.js";
import { ticking } from "../../parts/ticking.js";
import { openDialog } from "../../ui/dialog.js";
import { button, dropZone, textField } from "../../ui/fields.js";
import { actionButton } from "../../ui/forms.js";
import { empty, heading } from "../../ui/layout.js";
import { afterPause, pagedList } from "../../ui/paging.js";

function openImport() {
  let file;
  function view(update) {
    function take(files) {
      [file] = files;
      update();
    }
    const settings = {
      help: "A JSON file that was exported from a model's page.",
      multiple: false,
    };
    return {
      fields: dropZone(file?.name ?? "Drop the model's file", "file", take, settings),
      verb: "Import",
    };
  }
  openDialog("Import a model", view, async () => {
    if (!file) throw new Problem("Choose the file first.", "file");
    const model = await post("/v1/models/import", file);
    await goTo(modelPage(model.id), "The model was imported.");
  });
}

export default async function models() {
  const aliases = await everything("/v1/aliases");
  const ticks = ticking(modelName);
  const list = pagedList("/v1/models", (items, { search }) => {
    if (!items.length) return empty(search ? "No model matches." : "There is no model yet.");
    const box = (model) => (model.status === "ready" ? ticks.box(model) : "");
    return modelTable(items, aliases, { Tick: box });
  });
  const onInput = afterPause((search) => list.find({ search }));
  const compare = () => goTo(withQuery("/compare", { models: ticks.twoOrMore().join(",") }));
  const actions = html`${button("Import", openImport)}
    <a class="button primary" href="/data/new">New calibration</a>`;
  return html`${heading("Models", { actions })}
    <div class="card">
      <div class="toolbar">
        ${textField("Search", "search", { type: "search", onInput })}
        ${actionButton("Compare the ticked", compare)}
      </div>
      ${list.node}
    </div>`;
}
