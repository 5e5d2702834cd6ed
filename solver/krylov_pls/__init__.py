"""Partial least squares as least squares on a Krylov subspace: arrays in, arrays out.

These names, and `krylov_pls.sklearn`, are the public interface. Other modules may change.
"""

from krylov_pls.calibration import Calibration
from krylov_pls.components import Components
from krylov_pls.diagnostics.limits import Limits
from krylov_pls.errors import InputError, KrylovPLSError, Notice, UnavailableError
from krylov_pls.planning import Plan, check
from krylov_pls.prediction import Prediction
from krylov_pls.recipe import Band, Penalty, ProximalPenalty, Recipe, Step, Validation
from krylov_pls.reconstructing import Reconstruction, reconstruct
from krylov_pls.reconstruction.projected_gradient import Closeness
from krylov_pls.results import Summary
from krylov_pls.samples import Samples, Spectra
from krylov_pls.training import calibrate
from krylov_pls.transfers import transfer
from krylov_pls.warming import warm_up

__all__ = [
    "Band",
    "Calibration",
    "Closeness",
    "Components",
    "InputError",
    "KrylovPLSError",
    "Limits",
    "Notice",
    "Penalty",
    "Plan",
    "Prediction",
    "ProximalPenalty",
    "Recipe",
    "Reconstruction",
    "Samples",
    "Spectra",
    "Step",
    "Summary",
    "UnavailableError",
    "Validation",
    "calibrate",
    "check",
    "reconstruct",
    "transfer",
    "warm_up",
]
