// The API's names in plain words. A name that is not listed here is shown as it is.

import { figure, number, percent, whole } from "./numbers.js";

const METHODS = {
  pls: "PLS",
  auto: "Automatic PLS",
  pls_da: "PLS-DA",
  reweighted_pls: "Reweighted PLS",
  penalized_pls: "PLS with smooth weights",
  spline_pls: "Spline PLS",
  kernel_pls: "Kernel PLS",
  inner_polynomial_pls: "Polynomial PLS",
  simpls: "SIMPLS",
  pcr: "PCR",
  ols: "Least squares",
  pls_sb: "PLS-SB",
};
const STEPS = { snv: "SNV", msc: "MSC", emsc: "EMSC", savitzky_golay: "Savitzky–Golay" };
const PENALTIES = { l1: "Sparse (L1)", l2: "Small (L2)", smoothness: "Smooth" };
const AXES = {
  nm: ["Wavelength", "nm"],
  um: ["Wavelength", "µm"],
  "cm-1": ["Wavenumber", "cm⁻¹"],
  raman_shift: ["Raman shift", "cm⁻¹"],
};
const REASONS = {
  t2: "An extreme mix of familiar things (high T²)",
  q: "Something that the model has never seen (high Q)",
  outside_range: "The value is outside the calibrated range",
  raw_residual: "Something unusual in the raw spectrum, before preprocessing",
  no_class: "The spectrum is far from every class",
  disagreement: "The ensemble's members disagree more than usual",
  flat_spectrum: "The spectrum is flat",
  zero_spectrum: "The spectrum is all zeros",
  not_positive: "The spectrum has values of zero or less",
  overflow: "The spectrum's values are too large to compute with",
};

const lookUp = (table, name) => (Object.hasOwn(table, name) ? table[name] : undefined);

/** "outside_range" as "Outside range". */
export const plain = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
export const methodName = (name) => lookUp(METHODS, name) ?? plain(name);
export const stepName = (kind) => lookUp(STEPS, kind) ?? plain(kind);
export const penaltyName = (kind) => lookUp(PENALTIES, kind) ?? plain(kind);
export const reasonText = (reason) => lookUp(REASONS, reason) ?? plain(reason);

export const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);
export const amount = (value, unit) => `${figure(value)} ${unit ?? ""}`.trim();
export const axisUnit = (unit) => lookUp(AXES, unit)?.[1] ?? unit ?? "";
export const axisLabel = (unit) => withUnit(lookUp(AXES, unit)?.[0] ?? "Position", axisUnit(unit));

export function firstFew(names, most = 5) {
  const more = names.length - most;
  return names.slice(0, most).join(", ") + (more > 0 ? ` and ${whole(more)} more` : "");
}

/** The items of a text that has commas between them. */
export const listed = (text = "") =>
  text
    .split(",")
    .map((each) => each.trim())
    .filter(Boolean);

const MOMENT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });
export const moment = (time) => MOMENT.format(new Date(time));

export function stepsText(steps) {
  const described = steps.map(({ kind, bands, ...numbers }) => {
    const ranges = bands?.map((band) => `${number(band.start)} to ${number(band.end)}`);
    const details = ranges ?? Object.entries(numbers).map((entry) => entry.join(" "));
    return withUnit(bands ? "Ranges" : stepName(kind), details.join(", "));
  });
  return described.join(", then ") || "None";
}

export const datasetName = (dataset) => dataset.name || dataset.id;

export function modelName(model) {
  const targets = (model.summary ?? model.request)?.target_names;
  if (model.name || !targets?.length) return model.name || model.id;
  return `${isClassifier(model) ? "Classifier of" : "Calibration for"} ${firstFew(targets)}`;
}

/** A classifier's targets are its classes. */
export function isClassifier({ summary, request }) {
  if (summary?.method === "pls_da" || summary?.error_rate_cv !== undefined) return true;
  return request?.target_names?.length === 0;
}

/** The error to expect of one target. After a transfer, that is the new instrument's. */
export const expectedError = (summary, at) =>
  summary.transfer ? summary.transfer.expected_errors[at] : summary.metrics[at]?.rmsecv;

/** The same for a whole model, in a few words. */
export function errorText(model) {
  const { summary } = model;
  if (!summary) return "";
  if (isClassifier(model)) {
    if (summary.transfer || summary.error_rate_cv === undefined) return "Not known";
    return `${percent(summary.error_rate_cv)} wrong`;
  }
  const errors = summary.target_names.map((name, at) => {
    const error = expectedError(summary, at);
    const text = Number.isFinite(error) ? amount(error, summary.target_units[at]) : "Not known";
    return summary.target_names.length > 1 ? `${name} ${text}` : text;
  });
  return firstFew(errors, 3);
}
