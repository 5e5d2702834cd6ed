"""The intercept and the coefficients as a table, with a column for each target."""

from collections.abc import Sequence

from krylov_pls import Calibration
from krylov_pls.data.spreadsheet import csv_text
from krylov_pls.preprocessing.mapping import Mapping
from krylov_pls_service.resources.exports.refusal import cannot_express
from krylov_pls_service.state.catalog import Loaded


def write(model: Loaded, name: str | None) -> bytes:
    calibration = model.calibration
    lead, summary = calibration.predictor.lead, calibration.summary
    if calibration.per_target:
        raise cannot_express("CSV", "a model for each of several targets. Name one with target")
    if len(calibration.predictor.members) > 1 or not lead.model.has_coefficients:
        raise cannot_express("CSV", f"this {summary.method} model, which is not linear")
    if any(isinstance(step, Mapping) for step in lead.pipeline.steps):
        kinds = " and ".join(dict.fromkeys(calibration.transfers))
        raise cannot_express("CSV", f"the mapping of spectra in this model's {kinds} transfer")
    back = lead.model.restoration
    if back is not None and calibration.transfers:
        raise cannot_express("CSV", "the correction of a transformed target")
    # So that nobody takes the sum for the value itself.
    names = [f"{back.kind}({name})" if back else name for name in summary.target_names]
    found = calibration.coefficients()
    heading, variables = _variables(calibration)
    if summary.preprocessing:  # so that nobody takes these for coefficients of the raw spectrum
        heading += " after " + " + ".join(step.kind for step in summary.preprocessing)
    rows = zip(variables, found.coefficients.tolist(), strict=True)
    return csv_text(
        [
            [heading, *names],
            ["intercept", *found.intercepts.tolist()],
            *([variable, *coefficients] for variable, coefficients in rows),
        ]
    )


def _variables(calibration: Calibration) -> tuple[str, Sequence[str | float]]:
    grid = calibration.variables
    if calibration.layout.axis is not None:
        return f"axis ({grid.axis_unit})" if grid.axis_unit else "axis", grid.positions.tolist()
    if grid.variable_names is not None:
        return "variable", grid.variable_names
    return "index", grid.positions.astype(int).tolist()
