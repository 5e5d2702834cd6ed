"""The solver as scikit-learn estimators. Needs the extra: pip install "krylov-pls[sklearn]"."""

from krylov_pls.sklearn.calibrated import KrylovClassifier, KrylovRegressor
from krylov_pls.sklearn.pls import KrylovPLS, KrylovPLSCV
from krylov_pls.sklearn.steps import (
    EMSC,
    MSC,
    SNV,
    Absorbance,
    Baseline,
    Despike,
    Detrend,
    Normalize,
    SavitzkyGolay,
    Select,
    Splice,
)

__all__ = [
    "EMSC",
    "MSC",
    "SNV",
    "Absorbance",
    "Baseline",
    "Despike",
    "Detrend",
    "KrylovClassifier",
    "KrylovPLS",
    "KrylovPLSCV",
    "KrylovRegressor",
    "Normalize",
    "SavitzkyGolay",
    "Select",
    "Splice",
]
