// The fields of the method, its validation and its penalties. `changed` draws the form again.

import { html } from "../../lib/view.js";
import { firstFew, penaltyName, plain } from "../../lib/words.js";
import { about, button, checkbox, numberField, selectField, textField } from "../../ui/fields.js";

const CHOSEN = "Chosen for you";
const ADVICE = {
  ensemble: "Weighs many models. Usually the lowest error.",
  auto: "One PLS model, with its preprocessing chosen for you.",
  pls: "The textbook model, with just the preprocessing that you give.",
};
const SCHEMES = [
  ["random", "Random folds"],
  ["consecutive", "Consecutive folds (for drift or batches)"],
  ["interleaved", "Interleaved folds"],
  ["leave_one_out", "Leave one out"],
  ["none", "None"],
];
const OUTLIERS = [
  ["", "As the method prefers"],
  ["exclude", "Leave them out"],
  ["keep", "Keep them"],
];
const TRANSFORMS = [
  ["", "As they are"],
  ["sqrt", "Square root"],
  ["log", "Logarithm"],
];

/** The settings that tie a field to one property of `holder`. */
export const tiedTo = (holder, property, changed) => ({
  value: holder[property] ?? "",
  onInput(value) {
    holder[property] = value;
    changed();
  },
});

/** A field for one of the settings that GET /v1/methods describes. */
export function settingField(setting, holder, location, changed) {
  const { name, type, words, default_text: usual } = setting;
  const [label, where, tie] = [plain(name), `${location}.${name}`, tiedTo(holder, name, changed)];
  if (type === "list") return textField(label, where, { ...tie, placeholder: "e.g. 1000; 1800" });
  if (type !== "word" && type !== "flag") {
    return numberField(label, where, { ...tie, placeholder: usual ?? CHOSEN });
  }
  const choices = words?.map((word) => [word, plain(word)]) ?? [
    ["true", "Yes"],
    ["false", "No"],
  ];
  const usualText = choices.find(([value]) => value === usual)?.[1];
  return selectField(
    label,
    where,
    [["", usualText ? `Default: ${usualText}` : "Default"], ...choices],
    tie,
  );
}

export function methodFields(recipe, changed) {
  const { method } = recipe;
  const tie = (property) => tiedTo(recipe, property, changed);
  const methods = recipe.methods.map(({ name, title }) => [name, title]);
  const chosen = { ...tie("methodName"), value: method.name, help: ADVICE[method.name] };
  const scaled = { ...tie("scale"), checked: recipe.scale };
  return html`<div class="row">
      ${selectField("Method", "method", methods, chosen)}
      ${
        method.has_components
          ? numberField("Components", "n_components", { ...tie("components"), placeholder: CHOSEN })
          : ""
      }
      ${recipe.methodOptions.map((option) => settingField(option, recipe.options, "options", changed))}
      ${selectField("Cross-validation", "validation", SCHEMES, tie("scheme"))}
      ${selectField("Samples with gross faults", "outliers", OUTLIERS, tie("outliers"))}
      ${recipe.classify ? "" : selectField("Fit the values", "target_transform", TRANSFORMS, tie("transform"))}
      ${textField("Name of the model", "name", tie("name"))}
    </div>
    ${about("scale", checkbox("Scale each variable to the same spread", "scale", scaled))}`;
}

export function excludedNote(recipe, changed) {
  if (!recipe.excluded.length) return "";
  function putBack() {
    recipe.excluded = [];
    changed();
  }
  const text = html`Left out: ${firstFew(recipe.excluded)}. ${button("Put them back", putBack, "text")}`;
  return about("exclude_samples", text);
}

export function penaltyFields(recipe, changed) {
  const { penalties } = recipe;
  if (!recipe.method.takes_penalties)
    return html`<p class="note">Only PLS regression takes penalties.</p>`;

  function box(kind) {
    function onInput(isOn) {
      if (isOn) penalties.set(kind, "");
      else penalties.delete(kind);
      changed();
    }
    return checkbox(penaltyName(kind), "penalty", { checked: penalties.has(kind), onInput });
  }
  function strength([kind, value], at) {
    function onInput(text) {
      penalties.set(kind, text);
      changed();
    }
    const settings = { value, onInput, placeholder: CHOSEN };
    return numberField(`Strength: ${penaltyName(kind)}`, `penalties[${at}].strength`, settings);
  }
  return html`<p class="note">A penalty makes the coefficients sparse, small, smooth or level.</p>
    ${about("penalties", html`<div class="choices">${recipe.offered.penalties.map(box)}</div>`)}
    <div class="row">${[...penalties].map(strength)}</div>`;
}
