// Releasing a model: pointing an alias at it.

import { everything, get, path, Problem, put } from "../lib/api.js";
import { aliasPage, goTo } from "../lib/navigation.js";
import { html } from "../lib/view.js";
import { isClassifier, modelName } from "../lib/words.js";
import { openDialog } from "../ui/dialog.js";
import { checkbox, reasonField, textField } from "../ui/fields.js";
import { form, submit } from "../ui/forms.js";

function suggestedAlias(model) {
  const words = isClassifier(model) ? "class" : model.summary.target_names.slice(0, 3).join("-");
  return (words.toLowerCase().match(/[a-z0-9]+/g) ?? []).join("-").slice(0, 63);
}

function testNotice([latest]) {
  if (latest?.passed) return "";
  const text = latest
    ? "Its latest test did not pass every check."
    : "It has not been tested on samples that it never saw.";
  return html`<p class="notice warning">${text}</p>`;
}

async function openRelease(model, name) {
  const [aliases, tests] = await Promise.all([
    everything("/v1/aliases"),
    get(path`/v1/models/${model.id}/evaluations`, { limit: 1 }),
  ]);

  function view(update) {
    const known = aliases.find((alias) => alias.name === name.trim());
    const moves = known && known.model_id !== model.id;
    function onInput(text) {
      name = text;
      update();
    }
    const help = "The name that operators and instruments ask for, such as fat or line-2.";
    const fields = html`${testNotice(tests.items)}
      ${textField("Alias", "alias", { value: name, required: true, list: "aliases", help, onInput })}
      <datalist id="aliases">${aliases.map((alias) => html`<option value=${alias.name}></option>`)}</datalist>
      ${
        moves
          ? html`<p class="notice warning" role="status">
            ${known.name} is in use with another model. From now on, this one will answer for it.
          </p>`
          : ""
      }
      ${reasonField({ autofocus: true })}
      ${checkbox("Record its scans, to watch over it", "record", { checked: known?.record ?? true })}`;
    return { fields, verb: moves ? "Move the alias" : "Release" };
  }

  async function send({ alias, reason, record }) {
    // A browser would take these for parts of the address.
    if (/\/|^\s*\.+\s*$/.test(alias)) {
      throw new Problem("Use lower-case letters, digits, dots and hyphens.", "alias");
    }
    const request = { model_id: model.id, reason, record: Boolean(record) };
    const made = await put(path`/v1/aliases/${alias.trim()}`, request);
    const news = `Released. ${made.name} now answers with ${modelName(model)}.`;
    await goTo(aliasPage(made.name), news, made.warnings);
  }
  openDialog(`Release ${modelName(model)}`, view, send);
}

export const releaseButton = (model, { alias = suggestedAlias(model), look } = {}) =>
  form("", submit("Release…", look), () => openRelease(model, alias));
