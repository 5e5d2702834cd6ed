// Step 3: start a fit, watch it, and offer its report.

import { call, Problem, show, submitting } from "./api.js";
import { refresh } from "./models.js";

function setUp() {
  const form = document.getElementById("train");
  if (!form) return;
  offerWhatTheMethodTakes(form.elements);
  form.elements.method.addEventListener("change", () => offerWhatTheMethodTakes(form.elements));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submitting(form, () => train(form));
  });
}

function offerWhatTheMethodTakes({ method, targets, penalty, n_components, max_components }) {
  const takes = method.selectedOptions[0].dataset;
  if (targets) targets.disabled = "classes" in takes;
  penalty.disabled = !("penalties" in takes);
  n_components.disabled = max_components.disabled = !("order" in takes);
}

function requestOf(form) {
  const given = new FormData(form); // which leaves out whatever is disabled
  const request = {
    dataset_id: form.dataset.dataset,
    method: given.get("method"),
    target_names: given.getAll("target").map((name) => JSON.parse(name)),
    preprocessing: JSON.parse(given.get("preprocessing")),
    validation: { scheme: given.get("scheme") },
    scale: given.has("scale"),
  };
  if (form.elements.targets?.disabled === false && !request.target_names.length) {
    form.querySelector("[name=target]").focus();
    throw new Problem("Tick the target that the model is to predict.");
  }
  if (given.get("name").trim()) request.name = given.get("name").trim();
  if (given.get("penalty")) request.penalties = [{ kind: given.get("penalty") }];
  for (const name of ["n_components", "max_components"]) {
    if (given.get(name)) request[name] = Number(given.get(name));
  }
  return request;
}

async function train(form) {
  const [bar, state, problem, report] = ["training", "train-state", "train-problem", "open-report"]
    .map((id) => form.querySelector(`#${id}`));
  const say = (text) => state.textContent !== text && (state.textContent = text);
  show(problem, "");
  report.hidden = true;
  try {
    let model = await call("POST", "/v1/models", requestOf(form));
    document.dispatchEvent(new Event("datasetused"));
    refresh();
    while (!model.finished_at) {
      bar.value = model.progress.fraction;
      bar.hidden = false;
      say(model.status === "queued" ? "Waiting for a worker…" : `Now ${model.progress.stage}…`);
      model = await call("GET", `/v1/models/${model.id}?wait=0.5`);
    }
    refresh();
    if (model.error) throw new Problem(`The fit failed. ${model.error.message}`);
    say(model.status === "ready" ? "The model is ready." : "The fit was cancelled.");
    if (model.status === "ready") {
      report.href = `/v1/models/${model.id}/report`;
      report.hidden = false;
      if (document.activeElement === form.querySelector("button")) report.focus();
    }
  } catch (error) {
    say("");
    show(problem, error.message);
  } finally {
    bar.hidden = true;
  }
}

document.addEventListener("datasetshown", setUp);
setUp();
