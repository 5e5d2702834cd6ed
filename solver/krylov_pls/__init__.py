"""Partial least squares as least squares on a Krylov subspace: arrays in, arrays out.

These names, and `krylov_pls.sklearn`, are the public interface. Other modules may change.
"""

from krylov_pls.basis.components import Components
from krylov_pls.calibration.calibration import Calibration
from krylov_pls.calibration.predictor import Prediction
from krylov_pls.calibration.reconstruct import Reconstruction, reconstruct
from krylov_pls.calibration.results import Summary
from krylov_pls.data.errors import InputError, KrylovPLSError, Notice, UnavailableError
from krylov_pls.data.recipe import Band, Penalty, ProximalPenalty, Recipe, Step, Validation
from krylov_pls.data.samples import Samples, Spectra
from krylov_pls.reconstruction.projected_gradient import Closeness
from krylov_pls.training.calibrate import calibrate
from krylov_pls.training.plan import Plan, check
from krylov_pls.training.transfers.transfer import transfer
from krylov_pls.training.warm_up import warm_up
from krylov_pls.trust.limits import Limits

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
