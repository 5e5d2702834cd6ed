"""What an ensemble is made of, and which parts of the spectrum it relies on."""

from collections.abc import Iterator

from krylov_pls.calibration.results import MemberSummary
from krylov_pls.report import wording
from krylov_pls.report.facts import Table
from krylov_pls.report.plots.chart import Chart, Rule, Scale
from krylov_pls.report.plots.marks import Along
from krylov_pls.report.subject import Subject


def charts(subject: Subject) -> Iterator[Chart]:
    found = subject.calibration.reliance
    if found is None:
        return
    along = Along(found.variables)
    yield Chart(
        "reliance",
        "What it relies on",
        "How far the answer moves when that part of a spectrum is swapped for another sample's. "
        "The peaks should lie where the chemistry says that they do.",
        along.scale,
        Scale("Reliance (1 is the average)"),
        [along.profile(found.shares * len(found.shares))],
        [Rule("y", 0, kind="line"), Rule("y", 1)],
    )


def tables(subject: Subject) -> list[Table]:
    if not subject.is_ensemble:
        return []
    rows = [
        [
            _model(member) + " (lead)" * (place == 0),
            wording.steps(member.preprocessing),
            wording.percent(member.weight),
            wording.figure(member.rmsecv, 3),
        ]
        for place, member in enumerate(subject.calibration.member_summaries)
    ]
    tried = len(subject.validation.candidates) if subject.validation else len(rows)
    note = (
        f"The answer is the weighted sum of these, out of {tried:,} that were tried. The lead "
        "gives T², Q and the components. Each member was picked for its low RMSECV, which "
        "therefore flatters it; the ensemble's own figure comes from choices made without the "
        "sample."
    )
    error = wording.with_unit("RMSECV", subject.summary.target_units[0])
    error = "RMSECV of the probabilities" if subject.calibration.classes else error
    return [Table("members", "Members", ["Model", "Preprocessing", "Weight", error], rows, note, 2)]


def _model(member: MemberSummary) -> str:
    parts = [wording.method(member.method)]
    if member.n_components is not None:
        parts.append(wording.count(member.n_components, "component"))
    elif "pilot_components" in member.options:
        parts.append(f"on {member.options['pilot_components']} PLS scores")
    parts += ["with a kernel"] * ("kernel" in member.options) + ["scaled"] * member.scale
    if member.target_transform:
        parts.append(f"fitted to the {member.target_transform} of the target")
    return ", ".join(parts)
