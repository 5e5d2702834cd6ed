"""Members, and what each says of a spectrum. Steps that they share are computed once."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import combinations

import numpy as np

from krylov_pls.calibration.joint import Joint, can_join
from krylov_pls.data.arrays import Matrix, Rows, Vector, is_sparse, row_blocks
from krylov_pls.methods.model import Model
from krylov_pls.methods.radial import Radial
from krylov_pls.preprocessing.contract import Transform
from krylov_pls.preprocessing.pipeline import Pipeline
from krylov_pls.preprocessing.select import Select


@dataclass(frozen=True, eq=False)
class Member:
    """A fitted model with its preprocessing, and its share of the answer."""

    pipeline: Pipeline
    model: Model
    weight: float = 1.0

    def corrected(self, slopes: Vector, biases: Vector) -> "Member":
        """The weights add up to 1, so correcting each member corrects their sum."""
        return replace(self, model=self.model.corrected(slopes, biases))


@dataclass(frozen=True, eq=False)
class Opinions:
    values: Matrix  # the weighted sum, samples x targets
    disagreements: Vector | None  # the members' weighted standard deviation, if there are several
    watched: list[Rows]  # the spectra after each pipeline that the committee was asked to watch
    causes: dict[int, str]  # for each row that a step could not handle


class Committee:
    def __init__(self, members: Sequence[Member], watched: Sequence[Pipeline] = ()) -> None:
        members = [members[0], *map(_without_last_select, members[1:])]
        self._models = [member.model for member in members]
        self._weights = np.array([member.weight for member in members])
        self._runs, ends = _shared_runs([*(member.pipeline for member in members), *watched])
        self._ends, self._watched = ends[: len(members)], ends[len(members) :]
        is_joint = len(members) > 1 and all(map(can_join, self._models))
        self._joint = Joint(self._models, self._ends) if is_joint else None

    def values(self, raw: Rows) -> Matrix:
        blocks = [slice(None)] if is_sparse(raw) else row_blocks(*raw.shape)
        return np.concatenate([self.opinions(raw[rows]).values for rows in blocks])

    def opinions(self, raw: Rows) -> Opinions:
        stages, causes = [raw], dict[int, str]()
        for start, run in self._runs:
            x, failed = run.apply(stages[start])
            stages.append(x)
            causes = failed | causes
        watched = [stages[end] for end in self._watched]
        if self._joint is not None and not is_sparse(raw):
            table = self._joint.values(stages)[None]  # targets x samples x members
        else:
            each = [m.predict(stages[end]) for m, end in zip(self._models, self._ends, strict=True)]
            if len(each) == 1:
                return Opinions(self._weights[0] * each[0], None, watched, causes)
            table = np.array(each).T
        mean = table @ self._weights
        variances = np.square(table - mean[..., None]).sum(axis=0) @ self._weights
        return Opinions(mean.T, np.sqrt(variances), watched, causes)


def _shared_runs(pipelines: Sequence[Pipeline]) -> tuple[list[tuple[int, Pipeline]], list[int]]:
    """The runs of steps between the places where pipelines part or end, and each one's last.

    Stage 0 is the raw spectrum, and run i makes stage i + 1 from the stage that it names.
    """
    numbers: dict[Hashable, int] = {}
    paths = [
        tuple(numbers.setdefault(identity(step), len(numbers)) for step in pipeline.steps)
        for pipeline in pipelines
    ]
    stops = {*paths, *(_common_start(*pair) for pair in combinations(paths, 2))}
    stage_of: dict[tuple[int, ...], int] = {(): 0}
    runs = []
    for stop in sorted(stops - {()}, key=lambda path: (len(path), path)):
        start = max((path for path in stage_of if path == stop[: len(path)]), key=len)
        owner = pipelines[next(i for i, path in enumerate(paths) if path[: len(stop)] == stop)]
        runs.append((stage_of[start], replace(owner, steps=owner.steps[len(start) : len(stop)])))
        stage_of[stop] = len(runs)
    return runs, [stage_of[path] for path in paths]


def _common_start(one: tuple[int, ...], other: tuple[int, ...]) -> tuple[int, ...]:
    return next(one[:n] for n in range(len(one), -1, -1) if one[:n] == other[:n])


def identity(step: Transform) -> Hashable:
    """The same for steps that do the same, as after they were stored and read again."""
    values = (getattr(step, field.name) for field in fields(step))  # type: ignore[arg-type]
    return type(step), *((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in values)


def _without_last_select(member: Member) -> Member:
    """A linear map of a stretch is one of the whole spectrum, with zeros elsewhere."""
    *steps, last = member.pipeline.steps or (None,)
    model, kernel = member.model, member.model.features
    if not isinstance(last, Select):
        return member

    def padded(array: Matrix) -> Matrix:
        whole = np.zeros((last.n_variables, *array.shape[1:]))
        whole[last.kept] = array
        return whole

    if kernel is None:
        model = replace(model, coefficients=padded(model.coefficients))
    elif isinstance(kernel, Radial) and kernel.directions is not None:
        mean, factor, directions = map(padded, (kernel.mean, kernel.factor, kernel.directions))
        kernel = replace(kernel, mean=mean, factor=factor, directions=directions)
        model = replace(model, features=kernel)
    else:
        return member
    return Member(replace(member.pipeline, steps=tuple(steps)), model, member.weight)
