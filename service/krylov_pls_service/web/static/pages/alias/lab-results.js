// Entering what the lab found, and which samples to send it.

import { formData, get, post, Problem } from "../../lib/api.js";
import { count, typedNumber } from "../../lib/numbers.js";
import { html } from "../../lib/view.js";
import { firstFew, isClassifier, withUnit } from "../../lib/words.js";
import { hintFields } from "../../parts/hints.js";
import { button, dropZone, numberField, selectField, textField } from "../../ui/fields.js";
import { form, showOutcome, submit } from "../../ui/forms.js";
import { card, empty, table } from "../../ui/layout.js";
import { slot } from "../../ui/loading.js";
import { warningList } from "../../ui/notices.js";
import { SCAN_COLUMNS } from "./scans.js";

function stored({ matched, unmatched, warnings }) {
  const lost = unmatched.length ? `Not stored: ${firstFew(unmatched, 20)}.` : "";
  return html`<div class="stack">
    <p class="notice ${lost || !matched ? "warning" : "good"}" role="status">
      Stored the results of ${count(matched, "sample")}. ${lost} <a href="#state">See the state</a>.
    </p>
    ${warningList(warnings)}
  </div>`;
}

/** A result goes to the latest scan of its id, which need not be the one that was suggested. */
async function addressee(alias, sampleId, suggestion) {
  if (suggestion?.sample_id !== sampleId) return { sample_id: sampleId };
  const { items } = await get(`${alias.address}/measurements`, { sample_id: sampleId, limit: 1 });
  return items[0]?.id === suggestion.id
    ? { sample_id: sampleId }
    : { measurement_id: suggestion.id };
}

/** `picked.scan` is the suggestion whose result is being typed, if any. */
function typingForm(alias, model, picked, whenStored) {
  const { target_names: names, target_units: units } = model.summary;
  const valueAt = (at) => `items[0].values[${at}]`;
  const valueFields = isClassifier(model)
    ? selectField(
        "Class",
        "items[0].label",
        [["", "Choose"], ...names.map((name) => [name, name])],
        { required: true },
      )
    : names.map((name, at) => numberField(withUnit(name, units[at]), valueAt(at)));

  function resultOf(typed) {
    if (isClassifier(model)) return { label: typed["items[0].label"] };
    const values = names.map((_, at) => typedNumber(typed[valueAt(at)], valueAt(at)) ?? null);
    if (values.every((value) => value === null))
      throw new Problem("Type the lab's value.", valueAt(0));
    return { values };
  }
  async function send(typed, element) {
    showOutcome(element, "");
    const items = [
      { ...resultOf(typed), ...(await addressee(alias, typed.sample_id, picked.scan)) },
    ];
    const found = await post(`${alias.address}/references`, { items });
    if (!found.matched)
      throw new Problem(found.warnings.map((each) => each.message).join(" "), "sample_id");
    showOutcome(element, stored(found));
    for (const control of element.querySelectorAll("input, select")) control.value = "";
    picked.scan = null;
    element.elements.sample_id.focus();
    whenStored();
  }
  const id = textField("Sample id", "sample_id", { required: true, also: ["items[0].sample_id"] });
  return form(html`<div class="row">${id}${valueFields}</div>`, submit("Store the result"), send);
}

function tableForm(alias, model, whenStored) {
  let file;
  async function send(hints, element) {
    showOutcome(element, "");
    if (!file) throw new Problem("Choose the table first.", "file");
    showOutcome(
      element,
      stored(await post(`${alias.address}/references/upload`, formData({ ...hints, file }))),
    );
    whenStored();
  }
  function take([dropped], zone) {
    file = dropped;
    zone.closest("form").requestSubmit();
  }
  const help = "CSV or Excel, with a column of sample ids. It is stored at once.";
  const hints = [
    "id_column",
    isClassifier(model) ? "label_column" : "target_names",
    "sheet",
    "decimal_mark",
    "encoding",
  ];
  const zone = dropZone("Drop the lab's table here, or choose it", "file", take, {
    help,
    multiple: false,
  });
  const fields = html`${zone}
    <details>
      <summary>If the table is not understood</summary>
      <div class="stack">
        <div class="row">${hintFields(hints)}</div>
        <p>${submit("Read it again", "")}</p>
      </div>
    </details>`;
  return form(fields, "", send);
}

async function suggested(alias, picked) {
  const { items } = await get(`${alias.address}/suggestions`);
  if (!items.length) return empty("No recent scan lacks a lab result.");
  function enter(scan) {
    const id = document.querySelector("[name=sample_id]");
    picked.scan = scan;
    id.value = scan.sample_id;
    id.form.elements[1].focus();
  }
  return html`<p>
      Their lab values would teach the model most, the best first. They are no fair sample of
      production, so send routine samples too.
    </p>
    ${table("Suggested samples", items, {
      ...SCAN_COLUMNS,
      "Lab result": (scan) => button("Enter its result", () => enter(scan), "text"),
    })}`;
}

export function labResults(alias, model) {
  const suggestions = slot();
  const picked = { scan: null };
  const refresh = () => suggestions.show(() => suggested(alias, picked));
  refresh();
  return html`<div class="columns">
      ${card("Type a result", typingForm(alias, model, picked, refresh))}
      ${card("Or drop a table of them", tableForm(alias, model, refresh))}
    </div>
    ${card("Worth sending to the lab", suggestions.node)}`;
}
