// Gathers what the API shows of a model, for one of its targets.

import { get, nullIf, path } from "../../lib/api.js";
import { isClassifier } from "../../lib/words.js";

/** A row for each training sample, as it was predicted while held out. */
function heldOut(model, name, validation, samples) {
  if (!validation || !samples) return [];
  const classes = isClassifier(model) && validation.targets;
  const own = validation.targets.find((target) => target.name === name);
  const rowOf = new Map(validation.sample_ids.map((id, row) => [id, row]));
  const largest = (field, row) => classes.reduce((a, b) => (b[field][row] > a[field][row] ? b : a));

  return samples.items.map((sample) => {
    const row = rowOf.get(sample.sample_id);
    const [predicted, reference] = [own.predicted[row] ?? NaN, own.references[row] ?? NaN];
    const found = {
      ...sample,
      id: sample.sample_id,
      predicted,
      reference,
      error: predicted - reference,
    };
    if (!classes) return found;
    const truth = largest("references", row);
    const named = largest("predicted", row).name;
    return {
      ...found,
      trueClass: truth.name,
      namedClass: named,
      ownProbability: truth.predicted[row],
    };
  });
}

/** A view that the model lacks is null. */
export async function viewsOf(model, at) {
  const { target_names: names, target_units: units } = model.summary;
  const name = names[at];
  const query = names.length > 1 && !isClassifier(model) ? { target: name } : {};
  const view = (what) => get(path`/v1/models/${model.id}/${what}`, query).catch(nullIf(409));
  const [validation, samples, components, coefficients, members] = await Promise.all([
    view("validation"),
    view("samples"),
    view("components"),
    view("coefficients"),
    get(path`/v1/models/${model.id}/members`),
  ]);
  const ofTarget = (reply) => reply?.targets.find((target) => target.name === name);
  return {
    name,
    unit: units[at],
    isClassifier: isClassifier(model),
    rows: heldOut(model, name, validation, samples),
    limits: samples?.limits,
    errorCurve: validation?.error_rates ?? ofTarget(validation)?.rmsecv,
    components,
    plainWeights:
      components && components.origin !== "fitted" ? (await view("basis"))?.vectors : null,
    coefficients: coefficients && { ...coefficients, values: ofTarget(coefficients).coefficients },
    members: ofTarget(members).members,
    reliance: ofTarget(members).reliance,
  };
}
