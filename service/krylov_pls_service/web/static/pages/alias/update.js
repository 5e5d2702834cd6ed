// Training the model again with what has been learned since, and releasing the result.

import { everything, path } from "../../lib/api.js";
import { modelPage } from "../../lib/navigation.js";
import { count, figure, percent, whole } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { errorText, listed, modelName, moment } from "../../lib/words.js";
import { fitFrom } from "../../parts/fitting.js";
import { datasetField } from "../../parts/pickers.js";
import { releaseButton } from "../../parts/release.js";
import { reasonField, textField } from "../../ui/fields.js";
import { form, submit } from "../../ui/forms.js";
import { card, table } from "../../ui/layout.js";
import { slot } from "../../ui/loading.js";
import { warningList } from "../../ui/notices.js";

function comparison({
  metrics,
  n_new_samples: n,
  error_rate_cv: after,
  parent_error_rate: before,
}) {
  const rows =
    after === undefined
      ? metrics.map((each) => [each.target, each.n, figure(each.parent_rmsep), figure(each.rmsecv)])
      : [["Wrongly named", n, percent(before), percent(after)]];
  return table("Errors on the new samples", rows, {
    "Error of": (row) => row[0],
    "New samples": (row) => whole(row[1]),
    "The model in use": (row) => row[2],
    "The updated model": (row) => row[3],
  });
}

function outcome(alias, model, made) {
  return card(
    "The updated model",
    html`<div class="stack">
      <p>
        It learned from ${count(made.update.n_new_samples, "new sample")}. Both errors are on those
        samples, each held out. ${alias.name} keeps its present model until you release this one.
      </p>
      ${comparison(made.update)}
      <p>
        Over all of its samples, its expected error is <strong>${errorText(made)}</strong>. That of
        the model in use is <strong>${errorText(model)}</strong>.
      </p>
      ${warningList(made.warnings)}
      <div class="actions">
        ${releaseButton(made, { alias: alias.name })}
        <a class="button" href=${modelPage(made.id)}>Look at it first</a>
      </div>
    </div>`,
  );
}

export async function update(alias, model) {
  const datasets = await everything("/v1/datasets");
  const result = slot();

  async function send({ exclude_samples: typed, ...others }, element) {
    const request = { ...others, exclude_samples: listed(typed) };
    const made = await fitFrom(element, path`/v1/models/${alias.name}/updates`, request);
    await result.show(async () => outcome(alias, model, made));
  }
  const day = moment(Date.now()).split(",")[0];
  const name = `${modelName(model).replace(/, updated [^,]*$/, "")}, updated ${day}`;
  const source = { required: false, blank: "The recorded scans that have lab results" };
  const help = "Their ids, with commas between them.";
  const fields = html`<p>This trains the same recipe again, on its old samples and the new ones.</p>
    <div class="columns">
      ${datasetField("New samples", "dataset_id", datasets, source)}
      ${textField("New samples to leave out (optional)", "exclude_samples", { help })}
      ${textField("Name of the new model", "name", { value: name })} ${reasonField({ required: false })}
    </div>`;
  return [card("Update the model", form(fields, submit("Train the update"), send)), result.node];
}
