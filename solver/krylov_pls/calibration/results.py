"""What a calibration says about itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from krylov_pls.basis.components import Components
from krylov_pls.calibration.predictor import Predictor
from krylov_pls.data.arrays import Indices, Matrix, Vector
from krylov_pls.data.display import Index, Table, Tabular, by_field, counted, defined
from krylov_pls.data.errors import Notice
from krylov_pls.data.grid import Grid
from krylov_pls.data.layout import Layout
from krylov_pls.data.recipe import OptionValue, Penalty, Step
from krylov_pls.methods.importance import Importance
from krylov_pls.trust.metrics import Metrics


@dataclass(frozen=True)
class TransferSummary:
    """The latest move to another instrument."""

    kind: str
    n_standards: int
    expected_errors: tuple[float, ...]  # there, for each target, over the calibrated range


@dataclass(frozen=True, repr=False)
class Summary(Tabular):
    method: str
    n_samples: int
    n_variables: int  # of the spectra that it takes
    n_components: int | None
    target_names: tuple[str, ...]  # a classifier's classes
    target_units: tuple[str, ...]
    center: bool
    scale: bool
    preprocessing: tuple[Step, ...]
    penalties: tuple[Penalty, ...]
    options: Mapping[str, OptionValue]
    n_zero_coefficients: int | None
    converged: bool
    metrics: tuple[Metrics, ...]  # for a classifier, of the probabilities
    error_rate_cv: float | None
    excluded_samples: tuple[str, ...] = ()  # by the recipe, or as gross faults
    target_transform: str | None = None
    transfer: TransferSummary | None = None  # `metrics` stay those of the first instrument
    # Where there are several members or models: whose T², Q, components and settings these are.
    components_from: str | None = None

    @property
    def is_classifier(self) -> bool:
        """`auto` and `ensemble` classify too, and are always validated."""
        return self.method == "pls_da" or self.error_rate_cv is not None

    def _table(self) -> Table:
        parts = [self.method]
        if self.components_from is None:  # or else these are the settings of one model of several
            if self.n_components is not None:
                parts.append(counted(self.n_components, "component"))
            if self.preprocessing:
                parts.append(" + ".join(step.kind for step in self.preprocessing))
        parts.append(f"{counted(self.n_samples, 'sample')} × {self.n_variables:,} variables")
        if self.error_rate_cv is not None:
            parts.append(f"{1 - self.error_rate_cv:.1%} right in cross-validation")
        if self.transfer is not None:
            parts.append(f"transferred ({self.transfer.kind}); the errors are from before")
        columns = by_field(self.metrics, "rmsecv r2_cv bias_cv rmsec")
        if any(self.target_units):
            columns["unit"] = self.target_units
        return Table(", ".join(parts), Index("target", self.target_names), columns)


@dataclass(frozen=True)
class MemberSummary:
    """One of the models whose weighted sum is the value. Its recipe can be trained by itself."""

    method: str
    preprocessing: tuple[Step, ...]
    n_components: int | None
    options: Mapping[str, OptionValue]
    weight: float
    rmsecv: float | None  # its own; for a classifier, of the probabilities
    scale: bool
    target_transform: str | None


class Members(Tabular, dict[str, tuple[MemberSummary, ...]]):
    """Each target's members, by its name."""

    def _table(self) -> Table:
        members = [member for own in self.values() for member in own]
        steps = [" + ".join(step.kind for step in member.preprocessing) for member in members]
        columns = by_field(members, "method n_components weight rmsecv") | {"preprocessing": steps}
        rows = Index("target", [name for name, own in self.items() for _ in own])
        return Table("The members of each target's model", rows, columns)


@dataclass(frozen=True, eq=False)
class Reliance:
    """How much the value depends on each part of the spectrum as it was measured."""

    variables: Grid
    shares: Vector  # one for each variable; they add up to 1


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """The samples that were used, in the order of every list that has a place for each."""

    sample_ids: tuple[str, ...]
    references: Matrix  # samples x targets; for classes, their indicators
    fitted: Matrix
    weights: Vector | None = None


@dataclass(frozen=True, eq=False)
class TransferredStandards:
    """The latest transfer's standards, each through a correction that was fitted without it."""

    sample_ids: tuple[str, ...]
    wanted: Matrix  # the reference values, or for piecewise the values on the old instrument
    predicted: Matrix


@dataclass(frozen=True)
class Candidate:
    """One setting that was tried, at its own best order."""

    preprocessing: tuple[Step, ...]
    penalties: tuple[Penalty, ...]
    options: Mapping[str, OptionValue]
    n_components: int | None
    rmsecv: float  # for several targets, the mean of each one's over its standard deviation
    error_rate: float | None
    chosen: bool


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation(Tabular):
    scheme: str
    folds: int
    rule: str
    fold_of_sample: Indices
    rmsecv: Matrix  # order from 0 x targets; without components, the mean and then the model
    error_rates: Vector | None  # a classifier's, by order from 0
    predicted: Matrix  # samples x targets, out of fold
    nested: bool  # whether the search was blind to each of `predicted`
    candidates: tuple[Candidate, ...]
    t2: Vector | None
    q: Vector | None
    other_distances: Mapping[str, Vector] = field(default_factory=dict)  # by their reason

    def _table(self) -> Table:
        title = f"Cross-validation in {counted(self.folds, 'fold')} ({self.scheme})"
        columns = self._labels.by_target(self.rmsecv, "_rmsecv")
        rows = Index("n_components", range(len(self.rmsecv)))
        return Table(title, rows, columns | defined(error_rate=self.error_rates))


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CalibrationParts(Tabular):
    """What a Calibration holds, and so what is stored. `predictor` and the rest are not public."""

    summary: Summary
    warnings: tuple[Notice, ...]
    layout: Layout  # of the spectra that it takes
    training: TrainingSet
    transfers: tuple[str, ...] = ()  # the kinds that led here from the trained model
    predictor: Predictor
    cross_validation: CrossValidation | None
    variable_importance: Importance | None
    standards: TransferredStandards | None = None
    fingerprints: Matrix | None = None  # of the spectra that it was trained or transferred on
    member_summaries: tuple[MemberSummary, ...] = ()  # none in format 1
    reliance: Reliance | None = None  # only where there are several members

    def _table(self) -> Table:
        table = self.summary._table()
        return replace(table, title=f"Calibration: {table.title}", warnings=self.warnings)


@dataclass(frozen=True, eq=False, repr=False)
class ReconstructionParts(Tabular):
    method: str
    converged: bool
    components: Components

    def _table(self) -> Table:
        table = self.components._table()
        return table if self.converged else replace(table, title=f"{table.title}; not converged")
