"""Absorbance from transmittance or reflectance."""

from dataclasses import dataclass, replace

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix
from krylov_pls.data.errors import InputError
from krylov_pls.data.grid import Grid
from krylov_pls.data.ranges import Range
from krylov_pls.data.recipe import Step
from krylov_pls.preprocessing.contract import Kind, Mean, Transform


@dataclass(frozen=True)
class Absorbance(Transform):
    cause = "not_positive"

    percent: bool

    def apply(self, x: Matrix) -> Matrix:
        out: Matrix = (2 if self.percent else 0) - np.log10(np.where(x > 0, x, np.nan))
        return out

    def grid(self, before: Grid) -> Grid:
        return replace(before, signal_unit="absorbance")

    def needs(self, used: Mask) -> Mask:
        return used


def _fit(step: Step, grid: Grid, mean: Mean) -> Absorbance:
    if grid.signal_unit == "absorbance":
        raise InputError(
            "signal_unit_mismatch", "The spectra are already in absorbance. Leave this step out."
        )
    return Absorbance(bool(step.percent))


ABSORBANCE = Kind(_fit, {"percent": Range(bool, False)})
