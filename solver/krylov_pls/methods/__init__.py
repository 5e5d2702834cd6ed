"""The methods: a file for each, behind `contract.Method`, and the table of their names."""

from krylov_pls.methods.contract import Method
from krylov_pls.methods.inner_polynomial import InnerPolynomialPLS
from krylov_pls.methods.kernel_pls import KernelPLS
from krylov_pls.methods.kernel_ridge import KernelRidge
from krylov_pls.methods.pcr import PCR
from krylov_pls.methods.penalized import PenalizedPLS
from krylov_pls.methods.pls import PLS
from krylov_pls.methods.pls_da import PLSDA
from krylov_pls.methods.reweighted import ReweightedPLS
from krylov_pls.methods.ridge import OLS, Ridge
from krylov_pls.methods.simpls import SIMPLS
from krylov_pls.methods.spline import SplinePLS
from krylov_pls.methods.two_block import PLSSB, Canonical, ModeA

METHODS: dict[str, type[Method]] = {
    "pls": PLS,
    "reweighted_pls": ReweightedPLS,
    "penalized_pls": PenalizedPLS,
    "spline_pls": SplinePLS,
    "kernel_pls": KernelPLS,
    "kernel_ridge": KernelRidge,
    "inner_polynomial_pls": InnerPolynomialPLS,
    "pls_da": PLSDA,
    "simpls": SIMPLS,
    "pcr": PCR,
    "ridge": Ridge,
    "ols": OLS,
    "mode_a": ModeA,
    "pls_sb": PLSSB,
    "canonical": Canonical,
}
