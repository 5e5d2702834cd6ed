// Moving a model to another instrument.

import { everything, path } from "../../lib/api.js";
import { goTo, modelPage } from "../../lib/navigation.js";
import { html, part } from "../../lib/view.js";
import { modelName } from "../../lib/words.js";
import { fitFrom } from "../../parts/fitting.js";
import { datasetField } from "../../parts/pickers.js";
import { reasonField, selectField, textField } from "../../ui/fields.js";
import { form, submit } from "../../ui/forms.js";
import { card } from "../../ui/layout.js";

const KINDS = [
  ["piecewise", "The spectra (piecewise)"],
  ["slope_bias", "The values' slope and offset"],
  ["bias", "The values' offset alone"],
];

export async function transfer(model) {
  const datasets = await everything("/v1/datasets");
  let kind = "piecewise";

  async function send(request, element) {
    const made = await fitFrom(element, path`/v1/models/${model.id}/transfers`, request);
    await goTo(
      modelPage(made.id),
      "This is the model for the new instrument. Test it there before you release it.",
    );
  }
  function onInput(value) {
    kind = value;
    update();
  }
  const { node, update } = part(() => {
    const needsBoth = kind === "piecewise";
    const help = needsBoth
      ? "Needs the standards on both instruments, under the same ids."
      : "Needs the standards on the new instrument, with their lab values.";
    const fields = html`<p>
        Measure 20 or more samples, the standards, on the new instrument. A new model is made for it,
        and this one stays as it is.
      </p>
      <div class="columns">
        ${selectField("What to correct", "kind", KINDS, { value: kind, help, onInput })}
        ${textField("Name of the new model", "name", { value: `${modelName(model)}, transferred` })}
        ${datasetField("Standards on the new instrument", "dataset_id", datasets)}
        ${needsBoth ? datasetField("Standards on the first instrument", "source_dataset_id", datasets) : ""}
        ${reasonField({ required: false })}
      </div>`;
    return form(fields, submit("Transfer"), send);
  });
  return card("Move it to another instrument", node);
}
