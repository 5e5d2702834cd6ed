"""A column that splits the samples into a training set and a test set."""

import re

from krylov_pls.data.errors import listing
from krylov_pls.files.source import Source
from krylov_pls.files.tables.fields import Field
from krylov_pls.files.tables.headings import fold

_SUFFIX = r"([ _-]?(set|data|samples?))?[ _-]?\d?"
_TRAINING = re.compile(rf"(train(ing)?|[ck]al(ib)?|[ck]alibr\w+|learn(ing)?){_SUFFIX}")
_VALIDATION = re.compile(rf"(val|valid(at\w+|ierung|aci[oó]n)?|dev|tun(e|ing)|monitor\w*){_SUFFIX}")
_EXTERNAL = r"(val(idation)?[ _.-])?(ext(ernal)?|independent)([ _.-](val(idation)?|test))?"
_TEST = re.compile(rf"(test(ing)?|pred(ict\w*)?|hold[ _-]?out|{_EXTERNAL}){_SUFFIX}")
_TRUTHS = {"1": True, "1.0": True, "true": True, "yes": True, "y": True}
_TRUTHS |= {"0": False, "0.0": False, "false": False, "no": False, "n": False}


def _part(word: str) -> str | None:
    parts = {"training": _TRAINING, "validation": _VALIDATION, "test": _TEST}
    return next((part for part, words in parts.items() if words.fullmatch(fold(word))), None)


def _flagged_part(heading: str) -> str | None:
    """The part that "yes" means under a heading such as is_test."""
    return _part(re.sub(r"^(is|in)[ _.]?(?=tr|te|cal|val)", "", fold(heading)))


def is_split(field: Field) -> bool:
    """Whether it says "train" and "test" in some way, so that it names no sample."""
    words = set(field.given)
    if not 0 < len(words) <= 8:
        return False
    if all(fold(word) in _TRUTHS for word in words):
        return _flagged_part(field.heading) is not None
    parts = list(map(_part, words))
    # "cal 1" and "cal 2" alone are the names of two standards.
    return all(parts) and (len(set(parts)) > 1 or len(words) == 1)


def test_rows(source: Source, field: Field) -> list[bool]:
    """Which rows are for testing: those that test_values names, or whose words say so."""
    if wanted := {fold(word) for word in source.context.hints.test_values}:
        found = {fold(cell) for cell in field.cells}
        source.context.hints_found.update(
            word for word in source.context.hints.test_values if fold(word) in found
        )
        return [fold(cell) in wanted for cell in field.cells]
    flagged = _flagged_part(field.heading)
    parts = {word: _part(word) for word in dict.fromkeys(field.cells)}
    for word, part in parts.items():
        if flagged and fold(word) in _TRUTHS:
            parts[word] = "training" if _TRUTHS[fold(word)] == (flagged == "training") else "test"
        elif part is None:
            raise source.error(
                "invalid_split",
                f"{listing([word])} in column {listing([field.name])} says neither train nor "
                "test. Correct the cell, or list those that mark test rows in test_values.",
                field.lines[field.cells.index(word)],
            )
    held = "test" if "test" in parts.values() else "validation"
    if held == "test" and (tuning := [word for word in parts if parts[word] == "validation"]):
        source.warn(
            "split_assumed",
            f"the rows marked {listing(tuning)} were put with the training rows. To test on "
            "them, list them in test_values.",
        )
    return [parts[cell] == held for cell in field.cells]
