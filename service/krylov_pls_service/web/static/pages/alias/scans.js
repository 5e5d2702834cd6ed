// The recorded scans.

import { download, withQuery } from "../../lib/api.js";
import { number, reading } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { firstFew, moment, reasonText } from "../../lib/words.js";
import { selectField, textField } from "../../ui/fields.js";
import { actionButton } from "../../ui/forms.js";
import { empty, table } from "../../ui/layout.js";
import { badge } from "../../ui/notices.js";
import { afterPause, pagedList } from "../../ui/paging.js";

const VERDICTS = [
  ["", "Any"],
  ["ok", "OK"],
  ["suspect", "Suspect"],
  ["outlier", "Outlier"],
  ["invalid", "Invalid"],
];

/** Each value with its own target's name, since an alias may have predicted others before. */
function named(scan, texts) {
  return firstFew(
    texts.map((text, at) => `${scan.target_names[at]} ${text} ${scan.target_units[at]}`.trim()),
  );
}

export const SCAN_COLUMNS = {
  Sample: (scan) => html`${scan.sample_id}<small>${scan.instrument}</small>`,
  Scanned: (scan) => html`<time>${moment(scan.time)}</time>`,
  Predicted: (scan) =>
    scan.label ??
    named(
      scan,
      scan.values.map((_, at) => reading(scan, at).value),
    ),
  Verdict: (scan) =>
    html`${badge(scan.status)}<small>${scan.reasons.map(reasonText).join(". ")}</small>`,
};

const labResult = (scan) =>
  scan.reference_label ?? named(scan, scan.references?.map((value) => number(value)) ?? []);

export function scans(alias) {
  const address = `${alias.address}/measurements`;
  const { Verdict, ...before } = SCAN_COLUMNS;
  const columns = { ...before, "Lab result": labResult, Verdict };
  const query = {};
  const list = pagedList(address, (items) =>
    items.length ? table("Scans", items, columns) : empty("There is no such scan."),
  );
  const filter = (name) => (value) => list.find({ ...Object.assign(query, { [name]: value }) });
  return html`<div class="card">
    <div class="toolbar together">
      ${textField("Sample id", "sample_id", { type: "search", onInput: afterPause(filter("sample_id")) })}
      ${selectField("Verdict", "status", VERDICTS, { onInput: filter("status") })}
      ${actionButton("Download CSV", () => download(withQuery(address, query), `${alias.name}.csv`))}
    </div>
    ${list.node}
  </div>`;
}
