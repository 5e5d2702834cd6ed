// The training form's content, and the request that it stands for. Numbers are kept as typed.

import { filled, Problem } from "../../lib/api.js";
import { typedNumber } from "../../lib/numbers.js";

const asTyped = (fields = {}) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name, [value].flat().join("; ")]),
  );

export class Recipe {
  /** `earlier` is the request of a model whose settings to start from. */
  constructor(overview, offered, earlier = {}) {
    const steps = earlier.preprocessing ?? [];
    const [first] = steps;
    const own = overview.targets.map((target) => target.name);
    this.offered = offered;
    this.earlier = earlier;
    this.name = earlier.name ?? "";
    this.targets = new Set(earlier.target_names ?? (own.length === 1 ? own : []));
    this.classify = earlier.target_names ? !earlier.target_names.length : !own.length;
    this.methodName = earlier.method ?? "ensemble";
    this.options = asTyped(earlier.options);
    this.components = earlier.n_components ?? "";
    this.scale = earlier.scale ?? false;
    this.scheme = earlier.validation?.scheme ?? "random";
    this.outliers = earlier.outliers ?? "";
    this.transform = earlier.target_transform ?? "";
    this.excluded = earlier.exclude_samples ?? [];
    this.bands = first?.bands?.map(asTyped) ?? [];
    // Ranges that come after another step cannot be dragged, and are passed on as they are.
    this.steps = steps
      .slice(first?.bands ? 1 : 0)
      .map((step) => (step.bands ? step : asTyped(step)));
    this.penalties = new Map(
      earlier.penalties?.map(({ kind, strength }) => [kind, strength ?? ""]),
    );
  }

  /** Those that suit what is to be predicted. */
  get methods() {
    const suits = ({ targets }) => targets === "each" || (targets === "labels") === this.classify;
    return this.offered.methods.filter(suits);
  }

  get method() {
    const named = (name) => this.methods.find((method) => method.name === name);
    return named(this.methodName) ?? named("ensemble");
  }

  /** The method's options that the form asks about. */
  get methodOptions() {
    const isAsked = ({ name }) => name !== "classify" && (name !== "priors" || this.classify);
    return this.method.options.filter(isAsked);
  }

  settingsOf(step) {
    const { settings } = this.offered.steps.find((each) => each.kind === step.kind);
    return settings.filter((setting) => setting.name !== "bands");
  }

  /** Where a step is in the request, in which the ranges come first. */
  locationOf = (at) => `preprocessing[${at + Math.sign(this.bands.length)}]`;

  preprocessing() {
    const bands = this.bands.map((band, at) => {
      const end = (name) => {
        const location = `preprocessing[0].bands[${at}].${name}`;
        const value = typedNumber(band[name], location);
        if (value === undefined) throw new Problem("Fill this in, or remove the range.", location);
        return value;
      };
      return { start: end("start"), end: end("end") };
    });
    const steps = this.steps.map((step, at) =>
      step.bands
        ? step
        : { kind: step.kind, ...valuesOf(this.settingsOf(step), step, this.locationOf(at)) },
    );
    return bands.length ? [{ kind: "select", bands }, ...steps] : steps;
  }

  request() {
    if (!this.classify && !this.targets.size)
      throw new Problem("Tick what to predict.", "target_names");
    const { method, earlier } = this;
    const options = valuesOf(this.methodOptions, this.options, "options");
    if (this.classify && method.targets === "each") options.classify = true;
    const penalties = [...(method.takes_penalties ? this.penalties : [])].map(([kind, typed], at) =>
      filled({ kind, strength: typedNumber(typed, `penalties[${at}].strength`) }),
    );
    return {
      name: this.name,
      target_names: this.classify ? undefined : [...this.targets],
      exclude_samples: this.excluded,
      method: method.name,
      options,
      n_components: method.has_components
        ? typedNumber(this.components, "n_components")
        : undefined,
      max_components: earlier.max_components,
      center: earlier.center,
      scale: this.scale,
      penalties,
      preprocessing: this.preprocessing(),
      validation: { ...earlier.validation, scheme: this.scheme },
      outliers: this.outliers,
      target_transform: this.classify ? undefined : this.transform,
    };
  }
}

function valuesOf(settings, typed, location) {
  function valueOf({ name, type }) {
    const [text, where] = [typed[name] ?? "", `${location}.${name}`];
    if (text === "" || type === "word") return text;
    if (type === "flag") return text === "true";
    if (type !== "list") return typedNumber(text, where);
    return text
      .split(/,?\s+|;/)
      .filter(Boolean)
      .map((each) => typedNumber(each, where));
  }
  return filled(Object.fromEntries(settings.map((setting) => [setting.name, valueOf(setting)])));
}
