// Testing a model on a data set, and the tests that are stored.

import { everything, path, post } from "../../lib/api.js";
import { count } from "../../lib/numbers.js";
import { html, part } from "../../lib/view.js";
import { moment } from "../../lib/words.js";
import { evaluationView } from "../../parts/evaluation.js";
import { datasetField, testSetOf } from "../../parts/pickers.js";
import { reasonField } from "../../ui/fields.js";
import { form, submit } from "../../ui/forms.js";
import { card, link, table } from "../../ui/layout.js";
import { checkBadge } from "../../ui/notices.js";

export async function testing(model) {
  const address = path`/v1/models/${model.id}/evaluations`;
  const [tests, datasets] = await Promise.all([everything(address), everything("/v1/datasets")]);
  const report = (test) => link(`${address}/${test.id}/report`, "Printable report");
  const dataOf = (test) => test.dataset_name ?? count(test.n_samples, "sample");

  const results = part(() => {
    const [latest, ...earlier] = tests;
    if (!latest) return "";
    const about = html`<p>
      ${checkBadge(latest.passed)} On ${dataOf(latest)}, ${moment(latest.created_at)}. ${report(latest)}
    </p>`;
    const older = table("Earlier tests", earlier, {
      When: (test) => moment(test.created_at),
      Data: dataOf,
      Result: (test) => checkBadge(test.passed),
      By: (test) => test.actor,
      Reason: (test) => test.reason,
      Report: report,
    });
    return [
      card("Latest test", [about, evaluationView(latest, model.summary)]),
      earlier.length ? card("Earlier tests", older) : "",
    ];
  });

  async function run(request) {
    tests.unshift(await post(address, request));
    results.update();
  }
  const fields = html`<p>Use samples that the model never saw, best from another day. The result is stored.</p>
    <div class="columns">
      ${datasetField("Test set", "dataset_id", datasets, { value: testSetOf(model.dataset_id, datasets) })}
      ${reasonField({ required: false })}
    </div>`;
  return [card("Test on new samples", form(fields, submit("Run the test"), run)), results.node];
}
