"""How a model came to be, as labelled lines."""

from krylov_pls.data.errors import listing
from krylov_pls.data.recipe import Recipe
from krylov_pls.report import wording
from krylov_pls.report.origin import Origin
from krylov_pls.report.subject import Subject

_TRANSFORMS = {"sqrt": "The square root of the target", "log": "The logarithm of the target"}
_RULES = {"minimum": "the lowest error", "one_sigma": "the one-standard-error rule"}


def lines(subject: Subject, origin: Origin) -> dict[str, str]:
    summary, transfers = subject.summary, subject.calibration.transfers
    asked = origin.recipe or Recipe()
    scaling = ["centred" if summary.center else "not centred"]
    scaling.append("scaled to unit variance" if summary.scale else "not scaled")
    zeros, total = summary.n_zero_coefficients, subject.calibration.variables.n_variables
    of_lead = " of the lead" * subject.is_ensemble
    found = {
        "Method": wording.method(summary.method),
        f"Components{of_lead}": _order(subject, origin.recipe),
        f"Preprocessing{of_lead}": wording.steps(summary.preprocessing),
        f"Variables{of_lead}": ", ".join([f"{total:,} after preprocessing", *scaling]),
        "Targets": "Scaled to unit variance" if asked.scale_targets else "",
        "Fitted to": _TRANSFORMS.get(summary.target_transform or "", ""),
        "Penalties": wording.penalties(summary.penalties),
        "Zero coefficients": f"{zeros:,}" if zeros else "",
        f"Options{of_lead}": wording.options(summary.options),
        "Algorithm": asked.algorithm or "",
        "Solver": (asked.solver or "").replace("_", " "),
        "Converged": "" if summary.converged else "No",
        "Validation": _validation(subject, origin.recipe),
        "Samples left out": listing(summary.excluded_samples or asked.exclude_samples, 30),
        "Sample weights": _weights(subject),
        "Transferred by": ", then ".join(kind.replace("_", " and ") for kind in transfers),
        **origin.lines,
    }
    return {label: text for label, text in found.items() if text}


def _weights(subject: Subject) -> str:
    weights = subject.calibration.training.weights
    if weights is None:
        return ""
    return f"From {wording.number(weights.min())} to {wording.number(weights.max())}"


def _order(subject: Subject, asked: Recipe | None) -> str:
    order, found = subject.summary.n_components, subject.validation
    if order is None:
        return ""
    if found is None or asked is None or asked.n_components is not None:
        return str(order)
    return f"{order}, chosen from up to {len(found.rmsecv) - 1} by {_RULES.get(found.rule, 'rule')}"


def _validation(subject: Subject, asked: Recipe | None) -> str:
    found = subject.validation
    if found is None:
        return "None"
    parts = [wording.SCHEMES.get(found.scheme, found.scheme), wording.count(found.folds, "fold")]
    if asked and found.scheme == "random":
        parts.append(f"seed {asked.validation.seed}")
    if found.nested and subject.summary.method == "ensemble":
        parts.append("with members and weights chosen again without each part of the samples")
    elif found.nested:
        parts.append("with the model chosen again without each part of the samples")
    return ", ".join(parts)
