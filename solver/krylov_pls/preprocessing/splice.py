"""Removal of the jumps where one detector hands over to the next."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from krylov_pls.data.arrays import Matrix
from krylov_pls.data.errors import InputError
from krylov_pls.data.grid import Grid
from krylov_pls.data.recipe import Step
from krylov_pls.preprocessing.contract import Kind, Mean, Transform

_REACH = 5  # points on each side of a joint from which its jump is measured
_MOST_JOINTS = 20


@dataclass(frozen=True, eq=False)
class Splice(Transform):
    """The stretch at the lowest positions stays, and each later one is moved to meet it."""

    gauges: Matrix  # variables x joints: a spectrum times these is its jumps
    beyond: Matrix  # joints x variables: 1 past the joint, and 0 before it

    def apply(self, x: Matrix) -> Matrix:
        out: Matrix = x - (x @ self.gauges) @ self.beyond
        return out


def _fit(step: Step, grid: Grid, mean: Mean) -> Splice:
    """A jump is the step in a fit of one cubic and one step to the points around the joint."""
    if not 1 <= len(step.positions or ()) <= _MOST_JOINTS:
        message = (
            f"Give 1 to {_MOST_JOINTS} positions: the last point of each detector but the last."
        )
        raise InputError("missing_positions", message)
    order = np.argsort(grid.positions)
    rising = grid.positions[order]
    slack = 1e-9 * np.abs(rising).max()
    joints = np.unique(np.searchsorted(rising, np.add(step.positions or (), slack), side="right"))
    ends = [0, *joints.tolist(), len(rising)]
    if min(stop - start for start, stop in pairwise(ends)) < 2:
        raise InputError(
            "position_outside_axis",
            f"Each position needs two points on either side, and the axis runs from {rising[0]:g} "
            f"to {rising[-1]:g}. Give positions in the axis's unit.",
        )
    gauges, beyond = np.zeros((len(rising), len(joints))), np.zeros((len(joints), len(rising)))
    for i, joint in enumerate(joints):
        near = np.arange(max(ends[i], joint - _REACH), min(ends[i + 2], joint + _REACH))
        distances = (rising[near] - rising[joint]) / np.ptp(rising[near])
        design = np.column_stack([near >= joint, np.vander(distances, 4 if len(near) > 6 else 3)])
        gauges[order[near], i] = np.linalg.pinv(design)[0]
        beyond[i, order[joint:]] = 1
    return Splice(gauges, beyond)


SPLICE = Kind(_fit, lists=("positions",))
