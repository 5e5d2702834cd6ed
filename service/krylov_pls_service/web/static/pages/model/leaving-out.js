// Leaving samples out, each with a reason, and training the same model again without them.

import { goTo, modelPage } from "../../lib/navigation.js";
import { count } from "../../lib/numbers.js";
import { html, part } from "../../lib/view.js";
import { firstFew, modelName } from "../../lib/words.js";
import { fitFrom } from "../../parts/fitting.js";
import { button, textField } from "../../ui/fields.js";
import { form, submit } from "../../ui/forms.js";
import { card } from "../../ui/layout.js";

/** Null for a model that was imported or transferred, which has no fit to repeat. */
export function leavingOut(model) {
  if (!model.request?.method) return null;
  const reasons = new Map(); // by sample id

  async function trainAgain(_, element) {
    const ids = [...reasons.keys()];
    const excluded = [...(model.request.exclude_samples ?? []), ...ids];
    const idsFor = (reason) => ids.filter((id) => reasons.get(id) === reason).join(", ");
    const why = [...new Set(reasons.values())].map((reason) => `${idsFor(reason)}: ${reason}`);
    const name = modelName(model).replace(/, without \d+ samples?$/, "");
    const made = await fitFrom(element, "/v1/models", {
      ...model.request,
      name: `${name}, without ${count(excluded.length, "sample")}`,
      exclude_samples: excluded,
      reason: `Left out ${why.join("; ")}`,
    });
    await goTo(modelPage(made.id), `This is a new model, trained without ${firstFew(ids)}.`);
  }

  function entry([id, reason]) {
    function putBack() {
      reasons.delete(id);
      update();
    }
    return html`<li><strong>${id}</strong>: ${reason} ${button("Put back", putBack, "text")}</li>`;
  }

  const { node, update } = part(() => {
    if (!reasons.size) return "";
    const list = html`<ul class="plain">${[...reasons].map(entry)}</ul>`;
    return card("To leave out", form(list, submit("Train again"), trainAgain));
  });

  function formFor(id) {
    const settings = {
      required: true,
      value: reasons.get(id),
      placeholder: "e.g. wrong lab value",
    };
    return form(
      textField("Reason to leave it out", "reason", settings),
      submit("Leave out", ""),
      ({ reason }) => {
        reasons.set(id, reason);
        update();
        node.querySelector(".primary").focus();
      },
    );
  }
  return { node, formFor };
}
