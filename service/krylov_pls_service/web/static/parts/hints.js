// Hints for files whose own content does not settle how to read them.

import { selectField, textField } from "../ui/fields.js";

const AS_FOUND = ["", "As the file says"];
const HINTS = {
  axis_unit: {
    label: "Unit of the axis",
    choices: [
      ["nm", "nm"],
      ["um", "µm"],
      ["cm-1", "cm⁻¹"],
      ["raman_shift", "Raman shift"],
    ],
  },
  signal_unit: {
    label: "Signal",
    choices: [
      ["absorbance", "Absorbance"],
      ["reflectance", "Reflectance"],
      ["transmittance", "Transmittance"],
      ["kubelka_munk", "Kubelka–Munk"],
      ["intensity", "Intensity"],
    ],
  },
  layout: {
    label: "Layout",
    choices: [
      ["rows", "A spectrum in each row"],
      ["columns", "A spectrum in each column"],
      ["long", "A row for each point"],
    ],
  },
  decimal_mark: {
    label: "Decimal mark",
    choices: [
      ["point", "Point: 1.5"],
      ["comma", "Comma: 1,5"],
    ],
  },
  spectral_columns: { label: "Columns of the spectrum", example: "1100:2500" },
  target_names: { label: "Columns of reference values", example: "fat, protein" },
  ignore_columns: { label: "Columns to leave out", example: "date, operator" },
  id_column: { label: "Column of sample ids" },
  label_column: { label: "Column of classes" },
  group_column: { label: "Column that groups replicates" },
  split_column: { label: "Column that says train or test" },
  test_values: { label: "Its words for a test row", example: "B, C" },
  sheet: { label: "Sheet" },
  references_sheet: { label: "Sheet of reference values" },
  encoding: { label: "Text encoding", example: "cp1250" },
};

/** The fields of these hints. `values` has what they hold, and `onInput` hears of a change. */
export function hintFields(names, values = {}, onInput = () => {}) {
  return names.map((name) => {
    const { label, choices, example } = HINTS[name];
    const settings = { value: values[name] ?? "", onInput: (value) => onInput(name, value) };
    if (choices) return selectField(label, name, [AS_FOUND, ...choices], settings);
    return textField(label, name, { ...settings, placeholder: example && `e.g. ${example}` });
  });
}
