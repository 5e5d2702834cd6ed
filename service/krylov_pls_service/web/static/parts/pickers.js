// Choosing a stored data set.

import { count } from "../lib/numbers.js";
import { html } from "../lib/view.js";
import { datasetName, moment } from "../lib/words.js";
import { selectField } from "../ui/fields.js";

export function datasetField(label, name, datasets, settings = {}) {
  const choices = datasets.map((each) => {
    const size = count(each.n_samples, "spectrum", "spectra");
    return [each.id, `${datasetName(each)} · ${size} · ${moment(each.created_at)}`];
  });
  const help = html`Not here yet? <a href="/data/new">Add data</a>.`;
  return selectField(label, name, [["", settings.blank ?? "Choose a data set"], ...choices], {
    required: true,
    help,
    ...settings,
  });
}

/** The test set that was split off with a training set, if there is just one such. */
export function testSetOf(datasetId, datasets) {
  const training = datasets.find((each) => each.id === datasetId);
  if (training?.test_dataset_id) return training.test_dataset_id;
  const name = training?.name?.replace(/ \(training\)$/, " (test)");
  const siblings = datasets.filter((each) => each.name === name && each !== training);
  return name && siblings.length === 1 ? siblings[0].id : "";
}
