// A few plain sentences: how good a model is, what is doubtful, and what to do.

import { count, figure, percent, whole } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { amount, expectedError, firstFew, isClassifier, withUnit } from "../../lib/words.js";
import { facts } from "../../ui/layout.js";

// Warnings after which the model should not be used as it is.
const GRAVE = ["no_better_than_mean", "all_coefficients_zero", "weak_model"];
const ABOUT_SAMPLES = ["suspect_references", "suspect_spectra"];
const ABOUT_REPLICATES = ["likely_replicates", "duplicate_spectra"];
const MOST_TOLD = 6; // targets

const NOT_VALIDATED = "It was not cross-validated, so its error on new samples is not known.";

function headlines(model) {
  const { summary } = model;
  const samples = { "Training samples": whole(summary.n_samples) };
  if (isClassifier(model)) {
    const share = summary.transfer ? NaN : summary.error_rate_cv;
    return {
      "Wrong in cross-validation": percent(share),
      Classes: summary.target_names.length,
      ...samples,
    };
  }
  const errors = summary.target_names.slice(0, MOST_TOLD).map((name, at) => {
    const label = withUnit(`Expected error of ${name}`, summary.target_units[at]);
    return [label, figure(expectedError(summary, at))];
  });
  const hasOneFit = errors.length === 1 && !summary.transfer;
  const fit = hasOneFit ? { "R² in cross-validation": r2(summary.metrics[0].r2_cv) } : {};
  return { ...Object.fromEntries(errors), ...fit, ...samples };
}

// Rounded down, so that a good fit never reads as a perfect one.
const r2 = (value) => figure(Math.floor(value * 1000) / 1000);

function howGood(model) {
  const { summary } = model;
  if (isClassifier(model)) {
    if (summary.transfer)
      return ["It was transferred. Only a test on the new instrument can tell."];
    if (summary.error_rate_cv === undefined) return [NOT_VALIDATED];
    return [
      `It named the wrong class for ${percent(summary.error_rate_cv)} of the samples, when each
      was held out of training.`,
    ];
  }
  const told = summary.target_names.slice(0, MOST_TOLD).map((name, at) => {
    const error = expectedError(summary, at);
    if (!Number.isFinite(error)) return NOT_VALIDATED;
    const size = amount(error, summary.target_units[at]);
    if (summary.transfer)
      return `On the new instrument, expect ${name} to be off by about ${size}.`;
    const share = Math.floor(Math.max(0, summary.metrics[at].r2_cv) * 1000) / 1000;
    return `On new samples like these, expect ${name} to be off by about ${size} (the RMSECV).
      The model explains ${percent(share)} of its variation.`;
  });
  const more = summary.target_names.length - MOST_TOLD;
  return [...new Set(told), more > 0 && `The report has the other ${count(more, "target")}.`];
}

function testSentence(test) {
  if (!test) return "";
  const errors = test.metrics?.map(({ target, rmsep }) => `${figure(rmsep)} for ${target}`);
  const found = errors ? `an error of ${firstFew(errors)}` : `${percent(test.accuracy)} right`;
  return `Its latest test, on ${count(test.n_samples, "sample")}, found ${found}, and
    ${test.passed ? "passed" : "did not pass"} every check.`;
}

function doubts({ warnings, summary }) {
  const excluded = summary.excluded_samples ?? [];
  const found = warnings.map((warning) => warning.message);
  if (excluded.length) {
    found.push(`The figures do not count the ${count(excluded.length, "sample")} left out:
      ${firstFew(excluded)}.`);
  }
  return found.length ? found : ["The checks of the data and of the fit found nothing."];
}

function advice({ warnings }, test, aliases) {
  const has = (codes) => warnings.some((warning) => codes.includes(warning.code));
  if (has(GRAVE)) {
    return [
      `Do not rely on this model. Check that the lab's values belong to these spectra, and add
      samples that span a wider range.`,
    ];
  }
  const toTest = html`<a href="#test">Test it</a> on samples that it never saw.`;
  return [
    has(ABOUT_SAMPLES) &&
      "Look at the doubtful samples below. Leave one out only if you find a cause.",
    has(ABOUT_REPLICATES) &&
      "If some spectra are rescans of one sample, bring the data again with a column that groups them.",
    !test && toTest,
    test &&
      !test.passed &&
      html`See <a href="#test">which checks failed</a> before you rely on it.`,
    test?.passed &&
      (aliases.length ? "Keep sending samples to the lab, to watch over it." : "Release it."),
  ];
}

function sentences(list) {
  const given = list.filter(Boolean);
  return given.length === 1
    ? given[0]
    : html`<ul>${given.map((each) => html`<li>${each}</li>`)}</ul>`;
}

/** `test` is the latest stored evaluation, if there is one. */
export function summaryCard(model, test, aliases) {
  const told = {
    "How good it is": sentences([...howGood(model), testSentence(test)]),
    "What is doubtful": sentences(doubts(model)),
    "What to do": sentences(advice(model, test, aliases)),
  };
  return html`<section class="card" aria-label="In short">
    ${facts(headlines(model), "figures")} ${facts(told, "sentences")}
  </section>`;
}
