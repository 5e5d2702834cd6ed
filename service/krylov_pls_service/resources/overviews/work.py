"""Overviews of samples, and previews of their spectra under preprocessing."""

from collections.abc import Sequence

import numpy as np

from krylov_pls import Samples, Step
from krylov_pls.data.arrays import Indices, is_sparse
from krylov_pls.data.errors import listing
from krylov_pls.data.layout import grid_of
from krylov_pls.preprocessing.pipeline import complete, fit_pipeline
from krylov_pls_service.errors import InvalidError
from krylov_pls_service.http.schemas import Notice, notices
from krylov_pls_service.resources.overviews.pca import principal_components
from krylov_pls_service.resources.overviews.schemas import Overview, Preview, PreviewRequest
from krylov_pls_service.resources.overviews.thinning import spread_rows, thinned


def overview(samples: Samples) -> Overview:
    scores, shares = principal_components(samples.x)
    columns = [] if samples.y is None else samples.y.T.tolist()
    targets = zip(samples.target_names, samples.target_units, columns, strict=True)
    return Overview(
        sample_ids=samples.ids,
        targets=[{"name": n, "unit": unit or None, "values": v} for n, unit, v in targets],
        labels=samples.labels,
        groups=samples.groups,
        principal_components=[
            {"scores": own, "explained_variance": share}
            for own, share in zip(scores.T, shares, strict=True)
        ],
        spectra=preview(samples, PreviewRequest()),
    )


def preview(samples: Samples, request: PreviewRequest) -> Preview:
    """A step that learns from the data, such as msc, learns from all of the samples."""
    grid = grid_of(samples)
    steps = _steps(request, samples)
    pipeline = fit_pipeline(steps, grid, samples.x, weights=samples.weights)
    rows, all_ids = _rows(samples, request.sample_ids), samples.ids
    x, causes = pipeline.apply(samples.x, rows)

    warnings = notices(pipeline.doubts(grid))
    if failed := [all_ids[rows[at]] for at in causes]:
        message = f"The preprocessing cannot handle {listing(failed)}, so they are not shown."
        warnings.append(Notice(code="invalid_spectra", message=message, sample_ids=failed))
    shown, after = [at for at in range(len(rows)) if at not in causes], pipeline.grid
    # One at a time, since a sparse spectrum may be very long.
    columns, _ = thinned(np.zeros((1, after.n_variables)))
    curves = [thinned(x[[at]].toarray() if is_sparse(x) else x[[at]])[1][0] for at in shown]
    return Preview(
        sample_ids=[all_ids[rows[at]] for at in shown],
        x=[curve.tolist() for curve in curves],
        axis=after.positions[columns],
        axis_unit=after.axis_unit,
        variable_names=after.variable_names and [after.variable_names[at] for at in columns],
        signal_unit=None if steps else samples.signal_unit,
        warnings=warnings,
    )


def _steps(request: PreviewRequest, samples: Samples) -> list[Step]:
    return [
        complete(Step(**fields), f"preprocessing[{at}]", samples.signal_unit, is_sparse(samples.x))
        for at, fields in enumerate(request.given().get("preprocessing", ()))
    ]


def _rows(samples: Samples, wanted: Sequence[str] | None) -> Indices:
    if not wanted:
        return spread_rows(samples.n_samples, samples.n_variables)
    place = {name: row for row, name in enumerate(samples.ids)}
    if unknown := [name for name in wanted if name not in place]:
        message = f"The data set has no sample {listing(unknown)}."
        raise InvalidError("unknown_sample", message, "sample_ids")
    return np.array([place[name] for name in wanted])
