"""What a caller may pass in place of Spectra or Samples, and what to say of anything else."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from krylov_pls.data import frames
from krylov_pls.data.arrays import is_sparse
from krylov_pls.data.display import Labels
from krylov_pls.data.errors import WrongTypeError
from krylov_pls.data.recipe import Recipe, RecipeLike, as_recipe
from krylov_pls.data.samples import Samples, Spectra

# Spectra, or one spectrum or many as an array, a sparse matrix, a list, a data frame or a series.
SpectraLike: TypeAlias = Any
# Samples, or a data frame that holds both the spectra and the reference values.
SamplesLike: TypeAlias = Any

_LABELS, _GROUPS = ("label", "class"), ("group",)


def as_spectra(given: SpectraLike, by_name: bool = False) -> Spectra:
    """Unless variables go `by_name`, a frame's columns beside its axis are passed over."""
    if isinstance(given, Spectra):
        return given._in_memory()
    if frames.is_pandas(given):
        frame = given if given.ndim == 2 else given.to_frame().T
        on_axis = _on_axis(frame)
        return Spectra(frame if by_name or not on_axis.any() else frame.loc[:, on_axis])
    if is_sparse(given):
        return Spectra(given)
    if isinstance(given, list | tuple) and not any(map(_is_path, given[:1])):
        return Spectra([given] if given and np.isscalar(given[0]) else given)
    if hasattr(given, "__array__"):
        return Spectra(np.atleast_2d(given))._in_memory()
    raise _wrong(given, "spectra", "an array, a list of spectra, a data frame or Spectra")


def as_samples(given: SamplesLike, target_names: Sequence[str] = ()) -> Samples:
    """A frame's spectra are the columns headed by positions, or else all that have no other use."""
    if isinstance(given, Samples):
        return given._in_memory()
    if not frames.is_frame(given):
        raise _wrong(
            given,
            "samples",
            "Samples(x, y=reference_values), Samples(x, labels=classes), or a data frame that "
            "holds both the spectra and the reference values",
        )
    headings = [str(heading) for heading in given.columns]
    is_named = np.isin(headings, list(target_names))
    found = {"labels": _first_of(headings, _LABELS), "groups": _first_of(headings, _GROUPS)}
    roles = {role: at for role, at in found.items() if at is not None and not is_named[at]}
    has_role = np.isin(np.arange(len(headings)), list(roles.values()))
    is_spectrum = _on_axis(given) & ~is_named
    if is_spectrum.any():
        is_numeric = np.array([kind.kind in "fiu" for kind in given.dtypes])
        is_target = is_named | (is_numeric & ~is_spectrum & ~has_role)
    else:
        is_spectrum, is_target = ~is_named & ~has_role, is_named
    others = {role: given.iloc[:, at] for role, at in roles.items()}
    y = given.loc[:, is_target] if is_target.any() else None
    return Samples(given.loc[:, is_spectrum], y=y, **others)


def as_fit(recipe: RecipeLike, samples: SamplesLike) -> tuple[Recipe, Samples]:
    checked = as_recipe(recipe)
    if isinstance(samples, Samples):  # a fit takes a Dask array as it is
        return checked, samples
    return checked, as_samples(samples, checked.target_names)


def rows_of(given: SpectraLike) -> Labels:
    """A result's frame has the very index of the frame that was given, so that the two join."""
    return Labels(given.index if frames.is_frame(given) else None)


def _on_axis(frame: Any) -> Any:
    return np.array([frames.position_of(heading) is not None for heading in frame.columns], bool)


def _first_of(headings: list[str], words: Sequence[str]) -> int | None:
    return next((at for at, heading in enumerate(headings) if heading.lower() in words), None)


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _wrong(given: object, field: str, wanted: str) -> WrongTypeError:
    first = given[0] if isinstance(given, list | tuple) and given else given
    hint = " To read a file, pass krylov_pls.read(path)." if _is_path(first) else ""
    return WrongTypeError(field, given, wanted, hint)
