// How each column was understood, and the hints that correct it.

import { html } from "../../lib/view.js";
import { listed, plain } from "../../lib/words.js";
import { options } from "../../ui/fields.js";
import { table } from "../../ui/layout.js";

// Each role's words, and the hint that gives a column that role.
const ROLES = {
  id: ["Sample id", "id_column"],
  target: ["Reference value", "target_names"],
  label: ["Class", "label_column"],
  group: ["Group of replicates", "group_column"],
  split: ["Train or test", "split_column"],
  spectrum: ["Spectrum", "spectral_columns"],
  unused: ["Not used", "ignore_columns"],
};
const LISTS = ["target_names", "spectral_columns", "ignore_columns"];

const inHint = ({ name, last_name: last }) => (last ? `${name}:${last}` : name);

/** The hints that give one column another role, and leave the others as they were read. */
export function withRole(hints, columns, column, role) {
  const [changed, name] = [{ ...hints }, inHint(column)];
  for (const [, hint] of Object.values(ROLES)) {
    if (changed[hint] === name) changed[hint] = "";
    else if (LISTS.includes(hint))
      changed[hint] = listed(changed[hint])
        .filter((n) => n !== name)
        .join(", ");
  }
  const hint = ROLES[role][1];
  // Naming one target or spectral column would drop those that were found without a hint.
  const found = role === "unused" ? [] : columns.filter((each) => each.role === role).map(inHint);
  const all = new Set([...listed(changed[hint]), ...found, name]);
  changed[hint] = LISTS.includes(hint) ? [...all].join(", ") : name;
  return changed;
}

export function columnTable(columns, onChange) {
  const title = ({ name, last_name: last, count }) =>
    last ? `${name} to ${last} (${count})` : name;
  const choices = Object.entries(ROLES).map(([role, [words]]) => [role, words]);
  const hasSeveralFiles = new Set(columns.map((column) => column.file)).size > 1;

  const why = ({ reason }) => (reason?.startsWith("ignore_columns") ? "As you chose" : reason);

  function roleOf(column) {
    if (!(column.role in ROLES)) return plain(column.role);
    return html`<select
      aria-label="Role of ${title(column)}"
      @change=${(event) => onChange(column, event.target.value)}
    >
      ${options(choices, column.role)}
    </select>`;
  }
  return table("Columns", columns, {
    Column: (column) => html`${title(column)}
      <small>${[hasSeveralFiles && column.file, why(column)].filter(Boolean).join(" · ")}</small>`,
    "Read as": roleOf,
  });
}
