"""Lines of text to rows of cells: which delimiter is used, and what quotes mean."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count, islice

from krylov_pls.files.source import Source
from krylov_pls.files.tables.decoding import text_lines
from krylov_pls.files.tables.numbers import is_number
from krylov_pls.files.tables.table import CHUNK_ROWS, Chunk, Row, Table

SPACES = " "
_DELIMITERS = "\t;|,"  # the least likely to occur within a cell first
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n?', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\s()\[\]]*[)\]])?)')
_STRADDLES = re.compile(r",\d+ +[-+]?\d+(,|\s*$)")  # "400,5 0,25" is two numbers, not three
_LINES_IN_A_CELL = 20
_LONGEST_CHUNK = 1 << 22  # characters; longer lines are counted one by one, against the limits

_Line = tuple[int, str]  # its number and its text


class _Lines:
    """A file's lines. Those that were looked at and not used wait `ahead`."""

    def __init__(self, source: Source) -> None:
        self._texts, self._numbers = text_lines(source), count(1)
        self.ahead: deque[_Line] = deque()
        self.unseen = zip(self._numbers, self._texts, strict=False)

    def take(self, most: int) -> tuple[list[int], list[str]]:
        numbers, texts = [number for number, _ in self.ahead], [text for _, text in self.ahead]
        self.ahead.clear()
        texts += islice(self._texts, most)
        numbers += islice(self._numbers, len(texts) - len(numbers))
        return numbers, texts


def text_table(source: Source) -> Table:
    lines = _Lines(source)
    first, size = [], 0
    for numbered in islice(lines.unseen, 1_000):
        first.append(numbered)
        size += len(numbered[1])
        if size > 1 << 20 and len(first) > 3:
            break
    if first and (declared := _SEP_LINE.fullmatch(first[0][1])):
        delimiter, first = declared[1], first[1:]
    else:
        filled = [text[:2_000] for _, text in first if text.strip(" \t;,|\n")]
        delimiter = _delimiter(filled[:: max(1, len(filled) // 60)])
    lines.ahead.extend(first)
    rows = _rows(source, lines.ahead, lines.unseen, delimiter)
    table = Table.of(source, rows, delimiter)
    if not table.head:
        raise source.error("empty_file", "the file is blank. Export it again.")
    return replace(table, rest_in_chunks=lambda: _chunks(rows, lines, delimiter))


def _delimiter(lines: list[str]) -> str:
    """The delimiter that cuts the most text into cells with a number among them."""

    def score(delimiter: str) -> int:
        total = 0
        for text in lines:
            if delimiter not in text or (delimiter == "," and _STRADDLES.search(text)):
                continue
            cells = [cell for cell in _split(text, delimiter) if cell.strip()]
            needed = len(cells) / 2 if delimiter == SPACES else 1
            if len(cells) > 1 and sum(is_number(cell.strip()) for cell in cells) >= needed:
                total += len(text)
        return total

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    if not any(scores.values()):
        scores = {each: sum(len(text) for text in lines if each in text) for each in _DELIMITERS}
        if score(SPACES) > 0 and all(" " in text.strip() for text in lines[-3:]):
            everywhere = [each for each in "\t;|" if all(each in text for text in lines)]
            return everywhere[0] if everywhere else SPACES
    elif score(SPACES) > 3 * max(scores.values()):
        return SPACES
    return next(each for each in _DELIMITERS if 2 * scores[each] >= max(scores.values()))


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if '"' not in text and "(" not in text and "[" not in text:
            cells = text.split()
        else:
            cells = [quoted or bare for quoted, bare in _SPACED_CELL.findall(text)]
        return cells[1:] if cells[:1] == ["#"] else cells
    if '"' in text:
        try:
            return next(csv.reader([text.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
        except (csv.Error, ValueError, TypeError):
            pass
    return text.split(delimiter)


def _rows(
    source: Source, ahead: deque[_Line], lines: Iterator[_Line], delimiter: str
) -> Iterator[Row]:
    """The rows of the lines `ahead`, and then of the others."""
    while numbered := (ahead.popleft() if ahead else next(lines, None)):
        line, text = numbered
        if '"' in text and text.count('"') % 2 and delimiter not in (SPACES, '"'):
            ahead.extend(islice(lines, max(0, _LINES_IN_A_CELL - len(ahead))))
            cells = _spanning(text, ahead, delimiter)
        else:
            cells = _split(text, delimiter)
        if len(cells) > source.context.limits.max_variables + 1_000_000:
            source.check_variables(len(cells))
        yield Row.of(line, cells)


def _chunks(rows: Iterator[Row], lines: _Lines, delimiter: str) -> Iterator[Chunk]:
    """What `rows` would give. It is slow, and so is left only the lines that are not plain."""
    while True:
        numbers, texts = lines.take(CHUNK_ROWS)
        if not texts:
            return
        if columns := _plain_columns(texts, delimiter):
            yield Chunk(numbers, columns)
            continue
        lines.ahead.extend(zip(numbers, texts, strict=True))
        slowly = []
        while lines.ahead and lines.ahead[0][0] <= numbers[-1]:
            slowly.append(next(rows))
        yield from Chunk.all_of(row for row in slowly if row.cells)


def _plain_columns(texts: list[str], delimiter: str) -> list[list[str]] | None:
    """The columns of lines that have one number of cells, and no delimiter within a cell."""
    whole = "".join(texts)
    if len(whole) > _LONGEST_CHUNK or (delimiter == SPACES and re.search(r"[(\[#]", whole)):
        return None
    if '"' in whole:
        parts = whole.split('"')
        quoted = "".join(parts[1::2])
        opening = whole.startswith('"') + whole.count('\n"') + whole.count(f'{delimiter}"')
        if len(parts) != 2 * opening + 1 or delimiter in quoted or "\n" in quoted:
            return None
        whole = "".join(parts)
    # The text has no NULs, so one can stand for the end of a line.
    whole = whole.removesuffix("\n").replace("\n", f"{delimiter}\0{delimiter}")
    cells = [*whole.split(None if delimiter == SPACES else delimiter), "\0"]
    step = cells.index("\0") + 1
    if len(cells) != step * len(texts) or cells[step - 1 :: step].count("\0") != len(texts):
        return None
    return [cells[at::step] for at in range(step - 1)]


def _spanning(text: str, ahead: deque[_Line], delimiter: str) -> list[str]:
    """A row with a line break in a quoted cell. A quote that never closes is only a character."""
    texts = chain([text], (following for _, following in islice(ahead, _LINES_IN_A_CELL)))
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return text.split(delimiter)
    for _ in range(reader.line_num - 1):
        ahead.popleft()
    return cells
