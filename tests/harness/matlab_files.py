"""MATLAB files for the readers' tests."""

import io

import numpy as np
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

NOTHING = np.zeros((0, 0))


def mat(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    if options.get("format") == "4":
        return file.getvalue()
    return b"MATLAB 5.0".ljust(116) + file.getvalue()[116:]  # without the time of day


def cell(*items, shape=None):
    """The items fill the shape row by row."""
    cells = np.empty(len(items), object)
    for at, item in enumerate(items):
        cells[at] = item
    return cells.reshape(shape or (-1, 1))


def dataset(data, axis=NOTHING, ids="", names="", axis_name="", classes=None, include=None):
    """Eigenvector's dataset object. `classes` is a pair of the codes and their names."""
    codes, lookup = classes or (NOTHING, {})
    pairs = [part for pair in lookup.items() for part in pair]
    rows = np.arange(1.0, len(data) + 1) if include is None else np.array(include, float)
    fields = {
        "data": np.array(data),
        "label": cell(np.array(ids), "", np.array(names), "", shape=(2, 2)),
        "axisscale": cell(NOTHING, "", np.array(axis), axis_name, shape=(2, 2)),
        "class": cell(np.array(codes), "", NOTHING, "", shape=(2, 2)),
        "classlookup": cell(cell(*pairs, shape=(len(lookup), 2)), NOTHING),
        "include": cell(rows, np.arange(1.0, len(data[0]) + 1)),
    }
    record = np.empty((1, 1), [(name, object) for name in fields])
    for name, value in fields.items():
        record[name][0, 0] = value
    return MatlabObject(record, "dataset")


def mat73(variables, change=None):
    """The same variables in HDF5. `change` is given the open file."""
    import h5py

    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            _store(root, name, value)
        if change:
            change(root)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


def _store(group, name, value):
    import h5py

    kind = "struct"
    if isinstance(value, MatlabObject):
        kind, value = value.classname, {key: value[key][0, 0] for key in value.dtype.names}
    if isinstance(value, dict):
        item = group.create_group(name)
        for key, part in value.items():
            _store(item, key, part)
    elif (value := np.atleast_2d(value)).size == 0 or (value.dtype.kind, value.item(0)) == (
        "U",
        "",
    ):
        kind, item = "double", group.create_dataset(name, data=[0, 0])
        item.attrs["MATLAB_empty"] = 1
    elif value.dtype == object:
        store = group.file.require_group("#refs#")
        references = np.empty(value.shape, h5py.ref_dtype)
        for at, part in np.ndenumerate(value):
            references[at] = _store(store, f"{name}-{at}-{len(store)}", part).ref
        kind, item = "cell", group.create_dataset(name, data=references.T)
    elif value.dtype.kind == "U":
        width = max(map(len, value.flat))
        letters = np.array([list(map(ord, line.ljust(width))) for line in value.flat], "u2")
        kind, item = "char", group.create_dataset(name, data=letters.T)
    else:
        kind, item = "double", group.create_dataset(name, data=value.T.astype(float))
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item
