// One data set: training on it, looking at it, and splitting off a test set.

import { everything, get, nullIf, path, post, Problem } from "../../lib/api.js";
import { datasetPage, goTo } from "../../lib/navigation.js";
import { count, typedNumber } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { datasetName, moment } from "../../lib/words.js";
import { deleteButton, renameButton, tagsAndNotes } from "../../parts/housekeeping.js";
import { modelTable } from "../../parts/model-table.js";
import { overviewPlots, readingFacts } from "../../parts/overview.js";
import { dialogButton } from "../../ui/dialog.js";
import { numberField, selectField } from "../../ui/fields.js";
import { card, empty, facts, heading } from "../../ui/layout.js";
import { warningList } from "../../ui/notices.js";
import { pagedList } from "../../ui/paging.js";
import { trainingForm } from "./training.js";

const SPLITS = [
  ["duplex", "As varied as the training set (duplex)"],
  ["kennard_stone", "Inside the training set's range (Kennard–Stone)"],
  ["random", "At random"],
];

function splitButton(address) {
  const fields = html`<p>
      A test set is kept out of training, so that it can show how the model does on new samples.
      Two new data sets are made, and replicates stay together.
    </p>
    ${numberField("Share for testing (%)", "test_fraction", { value: 25, required: true })}
    ${selectField("The test samples are", "method", SPLITS)}`;

  async function send({ method, test_fraction: typed }) {
    const share = typedNumber(typed, "test_fraction") / 100;
    if (share <= 0 || share >= 1)
      throw new Problem("Give more than 0 and less than 100.", "test_fraction");
    const { train, test } = await post(`${address}/split`, { method, test_fraction: share });
    const news = `This is the training set. ${count(test.n_samples, "spectrum is", "spectra are")}`;
    await goTo(datasetPage(train.id), `${news} set aside as ${datasetName(test)}.`);
  }
  return dialogButton("Split off a test set", { title: "Split off a test set", fields, send });
}

export default async function dataset(id, query) {
  const address = path`/v1/datasets/${id}`;
  const like = query.get("like");
  const [found, overview, offered, aliases, earlier] = await Promise.all([
    get(address),
    get(`${address}/overview`).catch(nullIf(409)), // one whose file is lost can still be deleted
    get("/v1/methods"),
    everything("/v1/aliases"),
    like && get(path`/v1/models/${like}`),
  ]);
  const actions = [
    splitButton(address),
    renameButton(address, found),
    deleteButton(address, datasetName(found), {
      consequence: "Its spectra and reference values go.",
      thenOpen: "/data",
    }),
  ];
  const note = `${count(found.n_samples, "spectrum", "spectra")} · added ${moment(found.created_at)}`;
  const top = [
    heading(datasetName(found), { kind: "Data set", note, actions }),
    tagsAndNotes(found),
  ];
  if (!overview) {
    const lost = "Its stored file is missing or damaged. Restore it from a backup.";
    return [top, html`<p class="notice error">${lost}</p>`];
  }

  const fetchSpectrum = (sampleId) => post(`${address}/preview`, { sample_ids: [sampleId] });
  const listed = (models) => (models.length ? modelTable(models, aliases) : empty("None yet."));
  return [
    top,
    warningList(found.warnings, "When the data was read"),
    card("Train a model", trainingForm(found, overview, offered, earlier?.request)),
    overviewPlots(overview, fetchSpectrum),
    card("Models of this data", pagedList("/v1/models", listed, { dataset_id: id }, 10).node),
    card("What was read", facts({ ...readingFacts(found, overview), Id: found.id })),
  ];
}
