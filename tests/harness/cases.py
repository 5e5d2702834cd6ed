"""Holds a data set, as the service returns it, against an entry of cases/EXPECTED.json."""

import numpy as np

UNITS = {
    "% transmittance": "percent_transmittance",
    "% reflectance": "percent_reflectance",
    "counts": "intensity",
}


def faults(case, data, warnings):
    """What is wrong with the reading. There is nothing if it is one of the case's right ones."""
    found = [list(_faults(case | other, data, warnings)) for other in ({}, *case.get("or", ()))]
    return min(found, key=len)


def _faults(case, data, warnings):
    for check in (_spectra, _units, _names, _targets):
        yield from check(case, data)
    words = case.get("warning_names", ())
    said = " ".join(f"{warning['code']} {warning['message']}" for warning in warnings).lower()
    if words and not any(word.lower() in said for word in words):
        yield f"no warning has any of {words}"


def _fits(found, wanted):
    if isinstance(wanted, list):
        return wanted[0] * (1 - 1e-5) <= found <= wanted[1] * (1 + 1e-5)
    return wanted is None or np.isclose(found, wanted, rtol=1e-5, atol=1e-12)


def _spectra(case, data):
    x, axis = np.array(data["x"]), np.array(data.get("axis", []))
    found = {"n_spectra": len(x), "n_points": x.shape[1], "sum_all": x.sum()}
    if case["first_x"] is not None:
        if not axis.size:
            yield "there is no axis"
            return
        if abs(axis[-1] - case["first_x"]) < abs(axis[0] - case["first_x"]):
            x, axis = x[:, ::-1], axis[::-1]
        found |= {"first_x": axis[0], "last_x": axis[-1]}
    found |= {"first_y": x[0, 0], "last_y": x[0, -1], "sum_y": x[0].sum()}
    for key, value in found.items():
        if not _fits(value, case.get(key)):
            yield f"{key} is {value}, not {case[key]}"
    for position, value in case.get("at", ()):
        at = np.abs(axis - position).argmin()
        if not (_fits(axis[at], position) and _fits(x[0, at], value)):
            yield f"the point {axis[at]}, {x[0, at]} should be {position}, {value}"


def _units(case, data):
    for key, field in (("x_unit", "axis_unit"), ("y_unit", "signal_unit")):
        if case.get(key) and data.get(field) != UNITS.get(case[key], case[key]):
            yield f"{field} is {data.get(field)}, not {case[key]}"


def _partition(groups):
    firsts = {}
    return [firsts.setdefault(group, at) if group else at for at, group in enumerate(groups)]


def _names(case, data):
    ids, variables = data["sample_ids"], data.get("variable_names", [])
    wanted = case.get("ids") or case.get("first_ids", [])
    if any(name not in (None, found) for name, found in zip(wanted, ids, strict=False)):
        yield f"the ids are {ids[:12]}"
    if any(name.startswith(tuple(case.get("not_ids", ()))) for name in ids):
        yield f"the ids {ids[:12]} are no names of samples"
    if variables != case.get("variable_names", variables):
        yield f"the variables are {variables}"
    if wrong := {*case.get("not_variables", ()), *case.get("text_columns", ())} & {*variables}:
        yield f"{wrong} are among the variables"
    if "labels" in case and [name or None for name in data.get("labels", ())] != case["labels"]:
        yield f"the labels are {data.get('labels')}"
    alone = [None] * len(ids)
    groups = data.get("groups") or alone
    if "groups" in case and _partition(groups) != _partition(case["groups"] or alone):
        yield f"the groups are {groups[:12]}"


def _targets(case, data):
    if "targets" not in case:
        return
    found = {each["name"].lower(): np.array(each["values"], float) for each in data["targets"]}
    allowed = {name.lower() for name in (*case["targets"], *case.get("may_be_targets", ()))}
    if extra := found.keys() - allowed:
        yield f"{extra} are among the targets"
    for name, wanted in case["targets"].items():
        values = found.get(name.lower())
        if values is None:
            yield f"{name} is no target"
        elif isinstance(wanted, dict):
            if np.isfinite(values).sum() != wanted["n"] or not _fits(
                np.nansum(values), wanted["sum"]
            ):
                yield f"{name} is {values[:12]}"
        elif not np.allclose(values, np.array(wanted, float), rtol=1e-5, atol=0, equal_nan=True):
            yield f"{name} is {values}"
