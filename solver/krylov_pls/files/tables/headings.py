"""What a column's heading says: a position on the axis, a sample id, or a name from a hint."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from krylov_pls.data.arrays import Vector
from krylov_pls.files import units
from krylov_pls.files.source import Context
from krylov_pls.files.tables.numbers import is_missing, is_number, is_text, rough
from krylov_pls.files.tables.shapes import LEAST_POSITION, is_counter, is_regular
from krylov_pls.files.tables.table import Row

_POSITION = re.compile(
    r"(?P<prefix>x|w[lnv]?|wvl|nm|λ|lambda|wave(?:length|number)?|nir|mir|ir|raman|spc|spec"
    r"|spectr(?:a|um)|abs(?:orbance)?|refl?(?:ectance)?|band|[art])?[ ._:=]{0,2}?"
    r"(?P<number>-?\d[\d.,]*?(?:e[-+]?\d+)?)"
    r"(?:[ ._]?[(\[]?(?P<unit>nm|[uμ]m|cm\^?[-−._]?1|1/cm)[)\].]?)?"
)
_WORDED = re.compile(r"(\D*)(\d+(?:[.,]\d+)?)(\D*(?:(?<=cm[-−])1\D*)?)")
_SURE_PREFIXES = ("x", "nm", "wl", "wn", "wvl", "wavelength", "wavenumber")
_MANY = 10  # headings alike, where their words do not prove that they are positions
_NUMBERED = r"(id|name|no|nr|num|number|nummer|code|#)"
_ID = re.compile(
    r"(sample|specimen|spectrum|scan|file|probe|proben|muestra|[eé]chantillon|amostra|campione"
    rf"|vzorek|próbka|образец|проба|样品|样本|試料|시료)s?({_NUMBERED}|编号|名称|番号|名)?"
    rf"|id|ids|identifier|barcode|(lab|lims){_NUMBERED}"
)
_WEAK_ID = re.compile(
    rf"{_NUMBERED}|(row|obs|observation|s[lr]?|serial){_NUMBERED}|index|idx|row(name)?s?|obs|n[°º]"
    r"|unnamed0\d?|level0|"
)
_KEY = re.compile(r".*([\s_.-](?i:id)|[a-z]I[Dd])|(?i:id)[\s_.-].+")
_COUNT = re.compile(r"x( 1)?|v1|1|.* (no|nr|num|number)")
_REPLICATE = re.compile(
    rf"(rep|replicate|replication|repeat|repetition|subsample|wiederholung|wdh) ?{_NUMBERED}?"
)
_DATE = re.compile(r"(.* )?(date|datum|fecha|timestamp|datetime|scanned|acquired)( .*)?")
_KIND = re.compile(
    r"(.* )?(class|classe|klasse|label|type|typ|tipo|kind|category|variety|cultivar|sorte|species"
    r"|genotype|breed|origin|region|country|site|location|farm|brand|product|material|grade"
    r"|treatment|batch|lot|season|year|month|day|operator|analyst|user|instrument|device"
    r"|set|subset|dataset|split|partition|status|comments?|remarks?|notes?)( name| id)?"
)
_PROCESS = re.compile(
    r"\b(temp\w*|t[cit]?|press\w*|p[it]|flow\w*|f[it]|feed|level|speed|sensor|zone|tray|stage"
    r"|valve|xmeas|xmv|lag|time|hour|day|week|month|year|age|dose)\b"
)
_LAST_NUMBER = re.compile(r"(.*?)(\d+(?:[.,]\d+)*)(\D*(?:(?<=cm[-−._])1\D*)?)")
_UNIT = re.compile(r"(.+?) ?[(\[]([^()\[\]]{1,20})[)\]]")


def fold(name: str) -> str:
    """A name as it is compared: in any letter case and with any spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit of a heading such as "Fat (%)"."""
    match = _UNIT.fullmatch(heading) if len(heading) < 200 else None
    return (match[1], match[2]) if match else (heading, "")


def names_id(heading: str) -> bool:
    return bool(_ID.fullmatch(re.sub(r"[\s_.:-]", "", fold(heading))))


def names_row_number(heading: str) -> bool:
    return bool(_WEAK_ID.fullmatch(re.sub(r"[\s_.:-]", "", fold(heading))))


def names_key(heading: str) -> bool:
    """Such as plant_id or PointID, which may name the samples or only something that they share."""
    return len(heading) < 80 and bool(_KEY.fullmatch(heading))


def could_name_count(heading: str) -> bool:
    """Such as "Fruit No.", or the X and ...1 that R gives row names. A kappa number is measured."""
    return bool(_COUNT.fullmatch(words_of(heading))) or heading.endswith("#")


def names_replicate(heading: str) -> bool:
    return bool(_REPLICATE.fullmatch(words_of(heading)))


def words_of(heading: str) -> str:
    """A heading's words with a space between them, however it joins them."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading[:200])
    return " ".join(re.sub(r"[_.:=()\[\]#'\"]|(?<!cm)-", " ", fold(spaced)).split())


def names_scan(heading: str) -> bool:
    return words_of(heading).startswith(("scan", "spectrum"))


def names_date(heading: str) -> bool:
    return bool(_DATE.fullmatch(words_of(heading)))


def names_kind(heading: str) -> bool:
    """Whether it speaks of something that many samples have in common."""
    return bool(_KIND.fullmatch(words_of(heading)))


def names_process(heading: str) -> bool:
    """Whether it speaks of a plant's or an experiment's variable, which no spectrum is made of."""
    return bool(_PROCESS.search(words_of(heading)))


def column_name(heading: str, column: int) -> str:
    return heading or f"column {column + 1}"


def split_number(heading: str) -> tuple[str, str] | None:
    """The words and the last number of a heading such as "wr_raw_740.0"."""
    if is_number(heading):
        return None if heading.endswith("%") else ("", heading)
    match = _LAST_NUMBER.fullmatch(heading) if len(heading) < 80 else None
    if not match or not is_number(match[2]):
        return None
    return _wording(match[1], match[3]), match[2]


@lru_cache(256)
def _wording(before: str, after: str) -> str:
    return words_of(f"{before} {re.sub(r'(?<=cm)[._]1', '-1', after)}")


def hinted_names(context: Context) -> set[str]:
    hints = context.hints
    named = (*hints.target_names, hints.id_column, hints.label_column, hints.group_column)
    return {fold(name) for name in (*named, hints.split_column) if name}


def is_hinted(heading: str, hinted: set[str]) -> bool:
    return bool(hinted) and (fold(heading) in hinted or fold(split_unit(heading)[0]) in hinted)


def bare_position(cell: str) -> str:
    """The number in "1100" or "1100 nm", or "" if the cell is neither."""
    if is_number(cell):
        return "" if cell.endswith("%") else cell
    match = _POSITION.fullmatch(fold(cell)) if len(cell) < 40 else None
    marked = match and (match["unit"] or match["prefix"] in _SURE_PREFIXES)
    return match["number"] if match and marked and is_number(match["number"]) else ""


@dataclass(frozen=True)
class Positions:
    """The headings of a row that are places on an axis."""

    columns: list[int]
    numbers: list[str]
    words: str  # what stands around the numbers, which may name their unit

    @cached_property
    def values(self) -> Vector:
        return np.array([rough(number) for number in self.numbers])

    @property
    def sure(self) -> bool:
        """Whether the words rule out names of samples, such as A101 and A102."""
        return any(word in _SURE_PREFIXES for word in self.words.split()) or bool(
            units.axis_unit(self.words, self.values)
        )


def find_positions(cells: Sequence[str], hinted: set[str]) -> Positions:
    """Headings such as 1100, 1100 nm and X1100. X1, X2, X3 and a few like A280 are only names."""
    found: dict[int, tuple[str, str, str]] = {}
    for column, cell in enumerate(cells):
        if is_hinted(cell, hinted) or cell.endswith("%"):
            continue
        if is_number(cell):
            found[column] = ("", cell, "")
        elif len(cell) < 40 and (match := _POSITION.fullmatch(fold(cell))):
            number = match["number"].rstrip(".")
            if is_number(number):
                found[column] = (match["prefix"] or "", number, match["unit"] or "")
    for prefix, count in Counter(prefix for prefix, _, unit in found.values() if not unit).items():
        if not prefix:
            continue
        own = {at: rough(number) for at, (start, number, _) in found.items() if start == prefix}
        values = np.array(list(own.values()))
        numbered = is_counter(values) or (values.min() <= 2 and not (values % 1).any())
        if numbered or count < max(2 if prefix in _SURE_PREFIXES else _MANY, len(found) / 2):
            found = {at: parts for at, parts in found.items() if at not in own}
    if len(found) < _MANY and (worded := _worded_positions(cells, hinted)):
        return worded
    words = {f"{prefix} {unit}" for prefix, _, unit in found.values()}
    return Positions(list(found), [parts[1] for parts in found.values()], " ".join(sorted(words)))


def _worded_positions(cells: Sequence[str], hinted: set[str]) -> Positions | None:
    """Any other wording, as in "Abs(1100)", if most headings share it and run like an axis."""
    by_wording: dict[str, dict[int, str]] = {}
    for column, cell in enumerate(cells):
        match = _WORDED.fullmatch(fold(cell)) if len(cell) < 60 else None
        if match and not is_hinted(cell, hinted):
            by_wording.setdefault(f"{match[1]} {match[3]}", {})[column] = match[2]
    for words, numbers in by_wording.items():
        if len(numbers) >= max(_MANY, len(cells) / 2) and not names_process(words):
            positions = Positions(list(numbers), list(numbers.values()), words)
            values = positions.values
            # Numbered names, such as V4, V5, V6, start lower than an axis in nm or cm-1 does.
            if is_regular(values) and (positions.sure or values.min() >= LEAST_POSITION):
                return positions
    return None


def pick_header(rows: Sequence[Row], hinted: set[str]) -> int | None:
    """Among the rows above a table's data, the one that names its columns."""

    def rank(at: int) -> tuple[int, ...]:
        cells = rows[at].filled()
        return (
            len(cells) > 1 and any(is_hinted(cell, hinted) for cell in cells),
            sum(map(is_text, cells)),
            any(map(names_id, cells)),
            not any(character.isdigit() for cell in cells for character in cell),
            at,
        )

    def is_header(row: Row) -> bool:
        values = sum(is_number(cell) or is_missing(cell) for cell in row.filled())
        return 2 * values < len(row.filled())

    return max((at for at, row in enumerate(rows) if is_header(row)), key=rank, default=None)
