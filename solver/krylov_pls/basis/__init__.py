"""The Krylov basis of a regression, by any of five stable algorithms."""

from typing import cast

from krylov_pls.basis import gram, passes
from krylov_pls.basis.bidiag1 import bidiag1
from krylov_pls.basis.bidiag2 import bidiag2
from krylov_pls.basis.factors import KrylovBasis
from krylov_pls.basis.growth import Algorithm, grow
from krylov_pls.basis.householder import householder
from krylov_pls.basis.hybrid import hybrid
from krylov_pls.basis.nipals import nipals
from krylov_pls.basis.operator import Operator, Standardized
from krylov_pls.data.arrays import Matrix, is_sparse

ALGORITHMS: dict[str, Algorithm] = {
    "bidiag2": bidiag2,
    "bidiag1": bidiag1,
    "householder": householder,
    "nipals": nipals,
    "hybrid": hybrid,
}
FOR_SEVERAL_TARGETS = ("nipals", "hybrid")


def krylov_basis(x: Operator, y: Matrix, order: int, algorithm: str | None = None) -> KrylovBasis:
    """Up to `order` PLS directions. With no algorithm named, by the fastest stable path."""
    if algorithm not in (None, "bidiag2"):
        return grow(x, y, order, ALGORITHMS[algorithm])
    if y.shape[1] > 1:
        return grow(x, y, order, hybrid)
    if algorithm is None and isinstance(x, Standardized) and not is_sparse(x.x):
        basis = gram.gram_basis(x, y, order) if gram.pays(x, order) else None
        if basis is not None:
            return basis
        module = passes.compiled("compiled_bidiag2") if passes.is_small(x.x) else None
        if module is not None:
            return cast(KrylovBasis, module.small_basis(x, y, order))
    with passes.sweeping(x.x):
        return grow(x, y, order, bidiag2)
