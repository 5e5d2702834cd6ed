// The form that trains a model: one button, with every setting folded away behind it.

import { goTo, modelPage } from "../../lib/navigation.js";
import { html, part } from "../../lib/view.js";
import { withUnit } from "../../lib/words.js";
import { fitFrom } from "../../parts/fitting.js";
import { about, checkbox } from "../../ui/fields.js";
import { form, submit } from "../../ui/forms.js";
import { preprocessingSection } from "./preprocessing.js";
import { Recipe } from "./recipe.js";
import { excludedNote, methodFields, penaltyFields } from "./settings.js";

/** A model predicts values or the class, and never both. */
function whatToPredict(overview, recipe, changed) {
  function targetBox({ name, unit }) {
    function onInput(isOn) {
      recipe.targets[isOn ? "add" : "delete"](name);
      recipe.classify = false;
      changed();
    }
    return checkbox(withUnit(name, unit), "target", { checked: recipe.targets.has(name), onInput });
  }
  function onInput(isOn) {
    recipe.classify = isOn;
    recipe.targets.clear();
    changed();
  }
  const classBox = checkbox("The class", "classify", { checked: recipe.classify, onInput });
  const boxes = html`<fieldset>
    <legend>What should it predict?</legend>
    <div class="choices">
      ${overview.targets.map(targetBox)} ${overview.labels?.some(Boolean) ? classBox : ""}
    </div>
  </fieldset>`;
  return about(["target_names", "labels", "y"], boxes);
}

export function trainingForm(dataset, overview, offered, earlier) {
  if (!overview.targets.length && !overview.labels?.some(Boolean)) {
    return html`<p>
      These spectra have no reference values and no classes, so there is nothing to learn.
      <a href="/data/new">Bring them again</a>, together with the lab's table.
    </p>`;
  }
  const recipe = new Recipe(overview, offered, earlier);

  async function train(_, element) {
    const model = await fitFrom(element, "/v1/models", {
      dataset_id: dataset.id,
      ...recipe.request(),
    });
    await goTo(modelPage(model.id));
  }

  const { node, update } = part(() => {
    const fields = html`${whatToPredict(overview, recipe, update)} ${excludedNote(recipe, update)}
      <details ?open=${Boolean(earlier)}>
        <summary>Choose the settings yourself</summary>
        <div class="stack">
          ${methodFields(recipe, update)}
          <h3 class="group">Ranges and preprocessing</h3>
          ${preprocessing()}
          <h3 class="group">Penalties</h3>
          ${penaltyFields(recipe, update)}
        </div>
      </details>`;
    return form(fields, submit("Train"), train);
  });
  const formElement = () => node.querySelector("form");
  const preprocessing = preprocessingSection(
    dataset,
    overview.spectra,
    recipe,
    update,
    formElement,
  );
  return node;
}
