// Bringing data: drop files, see how they were read, correct that, and keep them.

import { formData, post, Problem } from "../../lib/api.js";
import { datasetPage, goTo } from "../../lib/navigation.js";
import { html, nothing, part } from "../../lib/view.js";
import { firstFew } from "../../lib/words.js";
import { hintFields } from "../../parts/hints.js";
import { overviewPlots, readingFacts } from "../../parts/overview.js";
import { button, dropZone, textField } from "../../ui/fields.js";
import { clearProblems, form, showProblem, submit } from "../../ui/forms.js";
import { card, facts, heading } from "../../ui/layout.js";
import { warningList } from "../../ui/notices.js";
import { afterPause } from "../../ui/paging.js";
import { columnTable, withRole } from "./columns.js";

const MORE_HINTS = `layout decimal_mark spectral_columns target_names ignore_columns id_column
  label_column group_column split_column test_values sheet references_sheet encoding`.split(/\s+/);
const FORMATS =
  "CSV, Excel, JCAMP-DX, OPUS, SPC, OMNIC, MATLAB and more. One file, many, or a zip.";

export default function upload() {
  let files = [];
  let references;
  let name = "";
  let hints = {};
  let columns = []; // they outlast a reading that fails, so that a correction can be taken back
  let reading = null; // {dataset, overview, plots}
  let awaited = null; // the latest request for a reading, until it is answered

  const body = () => formData({ file: files, references, name, ...hints });
  const suggestedName = () => files[0]?.name.replace(/\.[^.]*$/, "") ?? "";

  async function read() {
    if (!files.length) return update();
    const element = node.querySelector("form");
    const request = (awaited = post("/v1/datasets/upload/overview", body()));
    update();
    const found = await request.catch((problem) => problem);
    if (request !== awaited) return;
    awaited = null;
    reading = found instanceof Error ? null : { ...found, plots: overviewPlots(found.overview) };
    if (reading) columns = found.dataset.columns ?? [];
    update();
    clearProblems(element);
    if (reading) return;
    element.querySelector("details").open = true;
    showProblem(element, found, { focus: false, otherwise: "file" });
  }
  const readSoon = afterPause(read, 500);

  function takeSpectra(dropped) {
    const isOwnName = name !== suggestedName();
    [files, columns, reading] = [dropped, [], null];
    if (!isOwnName) name = suggestedName();
    read();
  }
  function takeReferences([file]) {
    references = file;
    read();
  }
  function setHint(hint, value) {
    hints[hint] = value;
    awaited = Symbol("a reading that is about to be asked for");
    update();
    readSoon();
  }
  function setRole(column, role) {
    hints = withRole(hints, columns, column, role);
    column.role = role;
    read();
  }
  function setName(text) {
    name = text;
    update();
  }

  async function keep() {
    if (awaited)
      throw new Problem("The files are being read. Look at the result, and then keep it.");
    const dataset = await post("/v1/datasets/upload", body());
    await goTo(datasetPage(dataset.id), "The data was kept.");
  }

  function dropZones() {
    const look = files.length ? "" : "large";
    const names = files.map((file) => file.name);
    const spectra = firstFew(names, 3) || "Drop the spectra here, or choose them";
    const help = files.length ? "Drop other spectra to replace these." : FORMATS;
    const lab = references?.name ?? "The lab's values, if they are in a file of their own";
    const labHelp = "A table with a row for each sample id or file name.";
    return html`<div class="columns">
      ${dropZone(spectra, "file", takeSpectra, { help, look })}
      <div>
        ${dropZone(lab, "references", takeReferences, { help: labHelp, look, multiple: false })}
        ${references ? button("Do without this table", () => takeReferences([]), "text") : ""}
      </div>
    </div>`;
  }

  function understanding() {
    const found = reading && facts(readingFacts(reading.dataset, reading.overview));
    return html`${awaited ? html`<p class="note" role="status">Reading the files…</p>` : ""}
      ${warningList(reading?.dataset.warnings)}
      <div class="columns" ?hidden=${!reading && !columns.length}>
        ${reading ? card("What was read", found) : ""}
        ${columns.length ? card("How each column was understood", columnTable(columns, setRole)) : ""}
      </div>
      <div class="row">
        ${textField("Name of the data set", "name", { value: name, onInput: setName })}
        ${hintFields(["axis_unit", "signal_unit"], hints, setHint)}
      </div>
      <details>
        <summary>More ways to correct the reading</summary>
        <div class="row">${hintFields(MORE_HINTS, hints, setHint)}</div>
      </details>`;
  }

  const { node, update } = part(() => {
    const fields = [dropZones(), files.length ? understanding() : ""];
    return html`<div aria-busy=${awaited && files.length ? "true" : nothing}>
      ${form(fields, reading ? submit("Keep the data") : "", keep)} ${reading?.plots}
    </div>`;
  });
  return [heading("Bring data", { note: "Nothing is stored until you keep it." }), node];
}
