"""What the estimators that know an axis share."""

import warnings
from collections.abc import Iterable
from typing import Any

from sklearn.base import BaseEstimator

from krylov_pls.data import frames
from krylov_pls.data.errors import KrylovPLSWarning, Notice


class SpectralEstimator(BaseEstimator):  # type: ignore[misc]
    axis: Any = None  # a parameter of those that have a use for it

    def _variables(self, X: Any) -> dict[str, Any]:
        """The fields of Spectra that the parameter `axis`, or else a frame's headings, give."""
        if self.axis is not None:
            return {"axis": self.axis}
        return frames.variables_of(X.columns) if frames.is_frame(X) else {}


def warn_of(notices: Iterable[Notice]) -> None:
    for notice in notices:
        warnings.warn(KrylovPLSWarning(notice.code, notice.message), stacklevel=3)
