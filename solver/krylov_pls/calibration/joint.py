"""An ensemble's regressions, computed together as a few large products.

Asked one by one, a dozen members spend most of their time on the overhead of small calls.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from krylov_pls.data.arrays import Matrix, Vector, row_blocks, row_squares
from krylov_pls.methods.model import Model
from krylov_pls.methods.radial import Radial, kernel_values


def can_join(model: Model) -> bool:
    is_known = model.features is None or isinstance(model.features, Radial)
    return is_known and model.link is None and len(model.intercepts) == 1


@dataclass(frozen=True, eq=False)
class _Cloud:
    """A kernel member's anchors, which are to be compared with z·factor."""

    member: int
    factor: Vector
    anchors: Matrix


class _Distances:
    """Squared distances from the anchors of several clouds. Those that they share count once."""

    def __init__(self, clouds: Sequence[_Cloud]) -> None:
        self.members = [cloud.member for cloud in clouds]
        rows = np.vstack([-2 * cloud.anchors * cloud.factor for cloud in clouds])
        keys = [row.tobytes() for row in rows]
        place = {key: at for at, key in enumerate(dict.fromkeys(keys))}
        self._places = np.array([place[key] for key in keys])
        self._rows = rows[np.unique(self._places, return_index=True)[1]]
        self._factors = np.array([cloud.factor**2 for cloud in clouds])
        self._counts = [len(cloud.anchors) for cloud in clouds]
        self._lengths = np.concatenate([row_squares(cloud.anchors) for cloud in clouds])

    def of(self, z: Matrix) -> Matrix:
        squares: Matrix = (z @ self._rows.T).take(self._places, axis=1)
        squares += self._lengths
        squares += ((z * z) @ self._factors.T).repeat(self._counts, axis=1)
        return squares


class _Stage:
    """The members that take the same spectra.

    Each has `columns`: a linear member its coefficients, a kernel on scores its directions, and a
    kernel on the spectra none.
    """

    def __init__(self, models: dict[int, Model]) -> None:
        kernels = {i: m.features for i, m in models.items() if isinstance(m.features, Radial)}
        # Distances are taken near the mean, or rounding would swamp them.
        widest = max(kernels.values(), key=lambda each: np.count_nonzero(each.mean), default=None)
        self.centre = None if widest is None else widest.mean
        self.columns = {i: m.coefficients for i, m in models.items() if i not in kernels}
        self.anchors: dict[int, Matrix] = {}
        clouds = []
        for i, kernel in kernels.items():
            assert self.centre is not None
            anchors = kernel.anchors - kernel.places(self.centre[None])
            if kernel.directions is None:
                clouds.append(_Cloud(i, kernel.factor, anchors))
            else:
                self.columns[i] = kernel.directions * kernel.factor[:, None]
                self.anchors[i] = anchors
        self.rows = np.hstack([*self.columns.values()]).T.copy() if self.columns else None
        self.distances = _Distances(clouds) if clouds else None


class Joint:
    """`ends` names the stage of preprocessing that each model takes."""

    def __init__(self, models: Sequence[Model], ends: Sequence[int]) -> None:
        self._stages = {
            end: _Stage({i: model for i, model in enumerate(models) if ends[i] == end})
            for end in dict.fromkeys(ends)
        }
        self._intercepts = np.concatenate([model.intercepts for model in models])
        self._restorations = [(i, m.restoration) for i, m in enumerate(models) if m.restoration]
        self._among_scores = self._read_columns(len(models))
        sources = [*(stage.distances for stage in self._stages.values()), self._among_scores]
        self._read_kernels(models, [i for each in sources if each for i in each.members])

    def _read_columns(self, count: int) -> _Distances | None:
        """Of the stages' products side by side, each is a member's value or one of its scores."""
        stages = self._stages.values()
        owners = [i for s in stages for i, own in s.columns.items() for _ in range(own.shape[1])]
        self._picks = np.equal.outer(np.array(owners, dtype=int), np.arange(count)) * 1.0
        clouds = []
        for stage in stages:
            for i, columns in stage.columns.items():
                if i in stage.anchors:
                    own = self._picks[:, i].copy()
                    anchors = np.zeros((len(stage.anchors[i]), len(owners)))
                    anchors[:, own > 0], self._picks[:, i] = stage.anchors[i], 0
                    clouds.append(_Cloud(i, own, anchors))
                elif stage.centre is not None:
                    self._intercepts[i] += stage.centre @ columns[:, 0]
        return _Distances(clouds) if clouds else None

    def _read_kernels(self, models: Sequence[Model], members: list[int]) -> None:
        """`members` is in the order of their distances."""
        kernels = [each for i in members if isinstance(each := models[i].features, Radial)]
        counts = [len(kernel.anchors) for kernel in kernels]
        self._widths = np.repeat([kernel.width for kernel in kernels], counts)
        self._gaussian = np.flatnonzero(np.repeat([k.shape == "gaussian" for k in kernels], counts))
        self._duals = np.zeros((sum(counts), len(models)))
        if members:
            self._duals[:, members] = block_diag(*(models[i].coefficients for i in members))

    def values(self, stages: Sequence[Matrix]) -> Matrix:
        """Samples x members."""
        blocks = row_blocks(len(stages[0]), max(len(self._duals), 1))
        return np.concatenate([self._values(stages, rows) for rows in blocks])

    def _values(self, stages: Sequence[Matrix], rows: slice) -> Matrix:
        products, squares = [stages[0][rows, :0]], []
        for end, stage in self._stages.items():
            z = stages[end][rows] if stage.centre is None else stages[end][rows] - stage.centre
            if stage.rows is not None:
                products.append(z @ stage.rows.T)
            if stage.distances is not None:
                squares.append(stage.distances.of(z))
        columns = np.concatenate(products, axis=1)
        values: Matrix = columns @ self._picks + self._intercepts
        if self._among_scores is not None:
            squares.append(self._among_scores.of(columns))
        if squares:
            apart = np.maximum(np.concatenate(squares, axis=1), 0) / self._widths
            near = kernel_values(apart, 1.0, "matern")
            near[:, self._gaussian] = kernel_values(apart[:, self._gaussian], 1.0, "gaussian")
            values += near @ self._duals
        for i, back in self._restorations:
            values[:, i] = back.apply(values[:, i])
        return values
