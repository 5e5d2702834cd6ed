// How a model was made, in words.

import { number, whole } from "../lib/numbers.js";
import { firstFew, methodName, penaltyName, plain, stepsText } from "../lib/words.js";

export function recipeFacts({ summary, request }) {
  const isSeveral = summary.method === "ensemble" || summary.components_from;
  const penalties = summary.penalties.map(
    ({ kind, strength }) => `${penaltyName(kind)} ${number(strength, 3)}`,
  );
  return {
    Method: methodName(summary.method),
    Predicts: firstFew(summary.target_names),
    "Training samples": whole(summary.n_samples),
    "Left out": firstFew(summary.excluded_samples ?? [], 20),
    Preprocessing: isSeveral ? "Each member has its own" : stepsText(summary.preprocessing),
    Components: isSeveral ? "" : summary.n_components,
    Penalties: penalties.join(", "),
    "Cross-validation": request?.validation && plain(request.validation.scheme),
    Transfer:
      summary.transfer &&
      `${plain(summary.transfer.kind)}, by ${summary.transfer.n_standards} standards`,
  };
}
