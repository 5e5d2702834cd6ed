"""Partial least squares as least squares on a Krylov subspace: arrays in, arrays out.

These names, `krylov_pls.client` and `krylov_pls.sklearn` are the public interface. Other modules
may change.
"""

from importlib.metadata import version as _version

from krylov_pls.basis.components import Components
from krylov_pls.calibration.calibration import Calibration, load
from krylov_pls.calibration.prediction import Prediction
from krylov_pls.calibration.reconstruct import Reconstruction, reconstruct
from krylov_pls.calibration.results import Summary
from krylov_pls.data.errors import (
    InputError,
    KrylovPLSError,
    KrylovPLSWarning,
    Notice,
    UnavailableError,
)
from krylov_pls.data.recipe import Band, Penalty, ProximalPenalty, Recipe, Step, Validation
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.files.paths import read
from krylov_pls.reconstruction.projected_gradient import Closeness
from krylov_pls.training.calibrate import calibrate
from krylov_pls.training.plan import Plan, check
from krylov_pls.training.transfers.transfer import transfer
from krylov_pls.training.warm_up import warm_up
from krylov_pls.trust.limits import Limits

__version__ = _version("krylov-pls")

__all__ = [
    "Band",
    "Calibration",
    "Closeness",
    "Components",
    "InputError",
    "KrylovPLSError",
    "KrylovPLSWarning",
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
    "load",
    "read",
    "reconstruct",
    "transfer",
    "warm_up",
]
