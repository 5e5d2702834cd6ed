// The operator's page: drop a scan, and read the answer.

import { everything, formData, get, nullIf, path, post } from "../../lib/api.js";
import { scanPage } from "../../lib/navigation.js";
import { html, part, render } from "../../lib/view.js";
import { errorText, modelName } from "../../lib/words.js";
import { hintFields } from "../../parts/hints.js";
import { dropZone, textField } from "../../ui/fields.js";
import { clearProblems, form, showProblem, submit } from "../../ui/forms.js";
import { empty, heading } from "../../ui/layout.js";
import { slot } from "../../ui/loading.js";
import { results } from "./results.js";

const HINTS =
  "axis_unit signal_unit layout decimal_mark spectral_columns id_column ignore_columns sheet encoding";

async function chooser() {
  const names = (await everything("/v1/aliases")).map((alias) => alias.name).sort();
  const tile = (name) => html`<a class="card tile big" href=${scanPage(name)}>${name}</a>`;
  return [
    heading("Scan", { note: "Choose what to measure." }),
    names.length
      ? html`<div class="tiles">${names.map(tile)}</div>`
      : html`<div class="card">${empty("No model has been released yet.")}</div>`,
  ];
}

async function lookUp(name) {
  const model = await get(path`/v1/models/${name}`);
  const alias = name === model.id ? null : await get(path`/v1/aliases/${name}`).catch(nullIf(404));
  return { model, alias };
}

function title(model, alias) {
  const note = [
    alias && modelName(model),
    model.summary && `Expected error: ${errorText(model)}`,
    alias?.record ? "Scans are recorded" : "Scans are not recorded",
  ];
  const name = alias ? alias.name : modelName(model);
  return heading(name, { kind: "Scan", note: note.filter(Boolean).join(" · ") });
}

export default async function scan(name) {
  if (!name) return chooser();
  let { model, alias } = await lookUp(name);
  const top = part(() => title(model, alias));
  const answers = slot();
  const controls = document.createElement("div");
  let files = [];

  function predict() {
    const element = controls.querySelector("form");
    const { instrument = "", ...hints } = Object.fromEntries(new FormData(element));
    const fields = { ...hints, file: files };
    if (alias?.record) localStorage.setItem("instrument", instrument);
    clearProblems(element);
    // The last answer goes at once, so that it is never taken for this scan's.
    answers.clear();
    return answers.show(async () => {
      try {
        const address = path`/v1/models/${name}/predict/upload`;
        const prediction = await post(address, formData({ ...fields, instrument }));
        if (prediction.model_id !== model.id) {
          ({ model, alias } = await lookUp(name)); // it was moved while this page stood open
          top.update();
        }
        return results(prediction, fields);
      } catch (problem) {
        if (fields.file === files)
          showProblem(element, problem, { focus: false, otherwise: "file" });
        return "";
      }
    });
  }
  function take(dropped) {
    files = dropped;
    predict();
  }

  const instrument = {
    value: localStorage.getItem("instrument") ?? "",
    help: "Recorded with each scan.",
  };
  const fields = html`${dropZone("Drop a scan here, or choose it", "file", take, {
    help: "The file's name, or its column of ids, names the sample.",
  })}
    <details>
      <summary>Settings</summary>
      <div class="stack">
        <div class="row">
          ${alias?.record ? textField("Instrument", "instrument", instrument) : ""}
          ${hintFields(HINTS.split(" "))}
        </div>
        <p>${submit("Send the last file again", "")}</p>
      </div>
    </details>`;
  render(
    form(fields, "", () => files.length && predict()),
    controls,
  );

  top.update();
  return [top.node, controls, answers.node];
}
