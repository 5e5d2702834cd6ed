"""Partial least squares as least squares on a Krylov subspace: arrays in, arrays out."""

from krylov_pls.errors import InputError, KrylovPLSError, Notice, UnavailableError
from krylov_pls.recipe import Band, Penalty, ProximalPenalty, Recipe, Step, Validation
from krylov_pls.samples import Samples, Spectra

__all__ = [
    "Band",
    "InputError",
    "KrylovPLSError",
    "Notice",
    "Penalty",
    "ProximalPenalty",
    "Recipe",
    "Samples",
    "Spectra",
    "Step",
    "UnavailableError",
    "Validation",
]
