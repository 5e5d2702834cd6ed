"""Reconstructing the components of a calibration's coefficients."""

from dataclasses import asdict, dataclass

from krylov_pls.calibration import views
from krylov_pls.calibration.calibration import Calibration, require_calibration
from krylov_pls.calibration.results import ReconstructionParts
from krylov_pls.calibration.stored import codec
from krylov_pls.data.errors import InputError, UnavailableError
from krylov_pls.data.ranges import Range, require_word
from krylov_pls.reconstruction.exact import exact
from krylov_pls.reconstruction.projected_gradient import Closeness, projected_gradient


@dataclass(frozen=True, eq=False, repr=False)
class Reconstruction(ReconstructionParts):
    def to_record(self) -> codec.Record:
        return codec.to_record(self)

    @staticmethod
    def from_record(record: object) -> "Reconstruction":
        return codec.from_record(Reconstruction, record)


def check_reconstruction(
    calibration: Calibration,
    method: str = "exact",
    n_components: int | None = None,
    closeness: Closeness | None = None,
) -> None:
    """Raise what `reconstruct` would, without running it."""
    require_calibration(calibration)
    require_word(method, ("exact", "projected_gradient"), "method")
    if views.krylov_fit(calibration, "reconstruction").vectors is not None:
        raise UnavailableError(
            "not_available",
            f"This {calibration.summary.method} model has no reconstruction: its basis is "
            "reweighted or smoothed. Its own components give back its coefficients.",
        )
    views.order_of(calibration, n_components)
    if closeness is not None:
        if method == "exact":
            message = "Only projected_gradient uses closeness. Name that method, or leave it out."
            raise InputError("unused_option", message, "closeness")
        for name, value in asdict(closeness).items():
            Range(float, high=1e12).require(value, f"closeness.{name}")


def reconstruct(
    calibration: Calibration,
    method: str = "exact",
    n_components: int | None = None,
    closeness: Closeness | None = None,
) -> Reconstruction:
    """Weights, scores and loadings for a model of one target, penalised or not."""
    check_reconstruction(calibration, method, n_components, closeness)
    fit = views.krylov_fit(calibration, "reconstruction")
    count = views.order_of(calibration, n_components)
    if method == "exact":
        components, converged = exact(fit, count), True
    else:
        components, converged = projected_gradient(fit, count, closeness or Closeness())
    components = views.unweighted(components, calibration.models[0].training)
    return Reconstruction(method, converged, views.labelled(components, calibration))
