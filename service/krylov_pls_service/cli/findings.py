"""What `train` found, in plain words on standard output."""

import shutil
import sys
import textwrap
from collections.abc import Sequence

from krylov_pls import Notice, Summary
from krylov_pls.calibration.evaluation import Evaluation
from krylov_pls.report import wording
from krylov_pls.report.wording import count, figure
from krylov_pls_service.cli.messages import harmless

_WIDEST = 100


def tell(text: str, indent: str = "") -> None:
    """On a terminal it is wrapped. A letter that the output cannot hold becomes a `?`."""
    text = indent + harmless(text).replace("−", "-")
    if sys.stdout.isatty():
        width = min(_WIDEST, shutil.get_terminal_size().columns)
        text = textwrap.fill(text, width, subsequent_indent=indent + "  ", break_long_words=False)
    encoding = sys.stdout.encoding
    print(text.encode(encoding, "replace").decode(encoding), flush=True)


def warn(notices: Sequence[Notice]) -> None:
    for notice in notices:
        tell(f"Warning: {notice.message}")


def of_reading(n_samples: int, n_variables: int, notices: Sequence[Notice]) -> None:
    tell(f"Read {count(n_samples, 'spectrum', 'spectra')} of {count(n_variables, 'variable')}.")
    warn(notices)


def of_fit(summary: Summary, notices: Sequence[Notice]) -> None:
    parts, is_one_model = [wording.method(summary.method)], summary.components_from is None
    if is_one_model and summary.n_components is not None:
        parts.append(count(summary.n_components, "component"))
    tell(f"Trained on {count(summary.n_samples, 'sample')}: {', '.join(parts)}.")
    if is_one_model and summary.preprocessing:
        tell(f"Preprocessing: {wording.steps(summary.preprocessing)}.", "  ")
    if summary.penalties:
        tell(f"Penalties: {wording.penalties(summary.penalties)}.", "  ")
    if not summary.is_classifier:
        _errors(summary)
    elif summary.error_rate_cv is not None:
        right, classes = wording.percent(1 - summary.error_rate_cv), summary.target_names
        tell(f"In cross-validation, {right} got the right class of {len(classes)}.", "  ")
    warn(notices)


def of_test(found: Evaluation) -> None:
    tell(f"Tested on {count(sum(found.status_counts.values()), 'sample')} that it had not seen:")
    if found.accuracy is not None:
        tell(f"{wording.percent(found.accuracy)} got the right class.", "  ")
    for each in found.metrics:
        error, bias = figure(each.rmsep, 3), figure(each.bias, 2)
        tell(f"{each.target}: a typical error of {error} (RMSEP), and a bias of {bias}.", "  ")
    if failed := dict.fromkeys(check.name for check in found.checks if not check.passed):
        tell(f"Checks not passed: {', '.join(failed).replace('_', ' ')}.", "  ")
    warn(found.warnings)


def _errors(summary: Summary) -> None:
    for each, unit in zip(summary.metrics, summary.target_units, strict=True):
        error = f"{figure(each.rmsec if each.rmsecv is None else each.rmsecv, 3)} {unit}".strip()
        if each.rmsecv is None:
            how = "as fitted (RMSEC). New samples will do worse"
        else:
            how = f"in cross-validation (RMSECV), and an R² of {figure(each.r2_cv, 3)}"
        tell(f"{each.target}: a typical error of {error} {how}.", "  ")
