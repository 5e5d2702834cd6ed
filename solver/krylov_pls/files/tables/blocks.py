"""Which columns of a table in rows are the spectrum. `roles.py` deals with the others.

A block is a set of headings that differ only in a number.

1. spectral_columns, where it is given, names the spectrum.
2. A block of positions, such as 1100 or abs_1100, is a spectrum on an axis.
3. A block of numbered channels, such as V1 or absorbance_1, is a spectrum without one.
4. Of several blocks, the result outranks raw or derived values, and these outrank dark and white
   references. The others are not used, and a tie is refused.
5. Without any block, the columns of numbers are named variables.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from heapq import nlargest
from itertools import pairwise

import numpy as np

from krylov_pls.data.errors import listing
from krylov_pls.files import units
from krylov_pls.files.batch import is_monotonic
from krylov_pls.files.source import Source
from krylov_pls.files.tables import headings, numbering, shapes
from krylov_pls.files.tables.numbers import is_number, is_text
from krylov_pls.files.tables.orientation import rough_block
from krylov_pls.files.tables.table import Row

_FEW, _SEVERAL, _MANY, _VERY_MANY = 4, 6, 10, 50  # headings, as the evidence for a block grows thin
_MOST_BLOCKS = 20
_CHANNEL = re.compile(
    r"\b(ch|chan(nel)?|kanal|canal|band|pix(el)?|px|w[lnv]|wvl|wave\w*|lambda|λ|nm|spc|spec"
    r"|spe[ck]tr\w*|nirs?|mir|ftir|ir|vis|uv|raman|abs\w*|refl\w*|transm\w*|intens\w*)\b"
)
_ANONYMOUS = re.compile(r"|[xv]|var(iable)?|feat(ure)?|col(umn)?|attr?(ibute)?|unnamed")
_OUTCOME = re.compile(r"y|target|response|output|analyte|constituent|conc\w*|prop(erty)?")
_AUXILIARY = re.compile(
    r"\b(dark\w*|white\w*|wr|reference|ref (raw|counts|signal)|background|bkg|bg|blank|baseline"
    r"|sd|std\w*|err(or)?|uncertainty|noise|weight|pcs?|principal|scores?|lv)\b(?! (corr|sub))"
)
_UNFINISHED = re.compile(
    r"\b(raw\w*|sample|scope|counts?|dn|signal|intensity|ref|photon"
    r"|snv|e?msc|sg|savgol|d\d|der(iv\w*)?\d?|smooth\w*|norm\w*|detrend\w*)\b"
)


@dataclass(frozen=True)
class Block(headings.Positions):
    has_axis: bool  # else its numbers only count the channels


def find_blocks(
    names: Sequence[str], sample: list[Row], hinted: set[str], *, has_axis: bool
) -> list[Block]:
    """The blocks that could be a spectrum. `has_axis` says that the row holds positions."""
    if has_axis:  # the usual table needs no search
        spelt = headings.find_positions(names, hinted)
        beside = (names[at] for at in set(range(len(names))).difference(spelt.columns))
        is_alone = sum(any(map(str.isdigit, name)) for name in beside) < _FEW
        if is_alone and not spelt.words.strip() and is_monotonic(spelt.values) and spelt.columns:
            return [Block(spelt.columns, spelt.numbers, spelt.words, has_axis=True)]
    names, copies = numbering.without_copy_marks(names)
    found = [
        Block(each.columns, each.numbers, each.words, has_axis=True)
        for each in numbering.numbered_alike(names, copies, sample, hinted)
    ]
    found = nlargest(_MOST_BLOCKS, found, lambda block: len(block.columns))
    axes = [block for block in found if _holds_positions(block, found, has_axis)]
    if has_axis and len(axes) < 2:
        # One axis may be spelt in several ways, or be too short to be told by its numbers alone.
        spelt = headings.find_positions(names, hinted)
        if len(spelt.columns) >= max((len(block.columns) for block in axes), default=1):
            axes = [Block(spelt.columns, spelt.numbers, spelt.words, has_axis=True)]
    taken = {at for block in axes for at in block.columns}
    runs = [_as_run(block, names, sample) for block in found if taken.isdisjoint(block.columns)]
    blocks = _joined(axes) + [run for run in runs if run and _holds_channels(run, sample)]
    # A lone heading such as 2024 is no block beside a real one.
    blocks = [block for block in blocks if len(block.columns) >= _FEW] or blocks
    long_runs = [run for run in runs if run and len(run.columns) >= _MANY]
    if not blocks and len(long_runs) == 1 and _fills_table(long_runs[0], len(names)):
        blocks = long_runs
    is_plant = len(blocks) == 1 and _is_of_process(blocks[0], names, sample, hinted)
    return [] if is_plant else blocks


def _holds_positions(block: Block, others: list[Block], has_axis: bool) -> bool:
    values = np.unique(block.values)
    if not block.words:
        return has_axis or shapes.is_regular(values)
    is_whole = not (values % 1).any()
    # Peaks, such as masses, lie at uneven distances.
    if len(values) >= _VERY_MANY and not is_whole and is_monotonic(block.values):
        return not headings.names_process(block.words)
    if not shapes.is_regular(values) or (is_whole and values[0] <= 2):
        return False
    if values[0] < shapes.LEAST_POSITION and is_whole and not block.sure:
        return False
    has_twin = any(
        other is not block and other.numbers[:_FEW] == block.numbers[:_FEW] for other in others
    )
    if headings.names_process(block.words):
        return False
    if has_twin or block.sure or _CHANNEL.search(block.words):
        return True
    # Tags such as TI201 to TI212 count up by one.
    return len(values) >= _MANY and (has_axis or bool((np.diff(values) != 1).any()))


def _as_run(block: Block, names: Sequence[str], sample: list[Row]) -> Block | None:
    """The block in the order of its numbers, if these count columns of numbers."""
    if not all(map(str.isdigit, block.numbers)) or len(set(block.numbers)) < len(block.numbers):
        return None
    run = sorted(zip(block.values.tolist(), block.columns, block.numbers, strict=True))
    if np.median(np.diff([value for value, _, _ in run])) > 1 and len(run) < _MANY:
        return None

    def holds_text(column: int) -> bool:
        cells = [row.cell(column) for row in sample[:20]]
        return sum(map(is_text, cells)) > sum(map(is_number, cells))

    # R numbers every column of a table without a header, its ids and classes too.
    for end in (0, -1):
        while run and holds_text(run[end][1]):
            run.pop(end)
    # A data frame numbers only the repeats of a heading: abs, abs.1, abs.2.
    if run and (before := run[0][1] - 1) >= 0 and names[before + 1] == f"{names[before]}.1":
        run.insert(0, (0, before, "0"))
    return Block([at for _, at, _ in run], [text for _, _, text in run], block.words, False)


def _holds_channels(run: Block, sample: list[Row]) -> bool:
    """The less its word says, the longer or smoother a run must be to count as a spectrum."""
    count = len(run.columns)
    if count >= _VERY_MANY:
        return True
    if count < _FEW or _OUTCOME.fullmatch(run.words) or headings.names_process(run.words):
        return False
    if _CHANNEL.search(run.words):
        return True
    if count >= _MANY and (_ANONYMOUS.fullmatch(run.words) or rank(run.words) < 2):
        return True
    least = _FEW if _ANONYMOUS.fullmatch(run.words) else _SEVERAL
    return count >= least and _is_smooth(run.columns, sample)


def _fills_table(run: Block, width: int) -> bool:
    """Where nothing else could be the spectrum, a lone run of any word will do, if it is wide."""
    is_barred = _OUTCOME.fullmatch(run.words) or headings.names_process(run.words)
    return len(run.columns) >= 0.7 * width and not is_barred


def _is_of_process(block: Block, names: Sequence[str], sample: list[Row], hinted: set[str]) -> bool:
    """Such as x1 to x12 beside a temperature, where the twelve make no curve."""
    if len(block.columns) >= _VERY_MANY or not block.words or _CHANNEL.search(block.words):
        return False
    others = (name for name in names if not headings.is_hinted(name, hinted))
    return any(map(headings.names_process, others)) and not is_curve(block, sample)


def names_channel(words: str) -> bool:
    return bool(words and (_CHANNEL.search(words) or _ANONYMOUS.fullmatch(words)))


def is_curve(block: Block, sample: list[Row]) -> bool:
    """Whether a point can be told from its neighbours. X1, X2, X3 may be unrelated variables."""
    values = np.sort(block.values)
    only_counts = values[0] < shapes.LEAST_POSITION and (np.diff(values) == 1).all()
    return (block.has_axis and not only_counts) or _is_smooth(block.columns, sample)


def _is_smooth(columns: list[int], sample: list[Row]) -> bool:
    return shapes.runs_smoothly(rough_block(sample[:30], columns[:200]))


def _joined(blocks: list[Block]) -> list[Block]:
    """Ranges that continue each other, as vis_400 to vis_698 and nir_700 on do, are one block."""
    if len(blocks) < 2 or len({rank(block.words) for block in blocks}) > 1:
        return blocks
    blocks = sorted(blocks, key=lambda block: block.columns[0])
    for low, high in pairwise(sorted((np.sort(block.values) for block in blocks), key=min)):
        if not 0 < high[0] - low[-1] <= 10 * np.median(np.diff(high)):
            return blocks
    return [union(blocks)]


def union(blocks: Sequence[Block]) -> Block:
    return Block(
        [at for block in blocks for at in block.columns],
        [number for block in blocks for number in block.numbers],
        " ".join(block.words for block in blocks),
        all(block.has_axis for block in blocks),
    )


def within(block: Block, columns: set[int]) -> Block:
    kept = [pair for pair in zip(block.columns, block.numbers, strict=True) if pair[0] in columns]
    return replace(block, columns=[at for at, _ in kept], numbers=[number for _, number in kept])


def rank(words: str) -> int:
    """2 for what could be a result, 1 for raw or derived values, 0 for what is no spectrum."""
    if _AUXILIARY.search(words) or _OUTCOME.fullmatch(words):
        return 0
    return 1 if _UNFINISHED.search(words) else 2


def best_of(source: Source, words: Sequence[str]) -> list[int]:
    """The places of the wordings that are likeliest to be the result."""
    if wanted := source.context.hints.signal_unit:
        plain = wanted.removeprefix("percent_")
        stated = [units.signal_unit(each, declared=True) or "" for each in words]
        if found := [
            at for at, unit in enumerate(stated) if unit.removeprefix("percent_") == plain
        ]:
            return found
    ranks = list(map(rank, words))
    return [at for at, each in enumerate(ranks) if each == max(ranks)]


def choose(source: Source, names: Sequence[str], blocks: list[Block]) -> Block:
    """The block that is the spectrum."""
    best = [blocks[at] for at in best_of(source, [block.words for block in blocks])]
    best = [block for block in best if block.has_axis] or best
    longest = max(len(block.columns) for block in best)
    best = [block for block in best if 4 * len(block.columns) > longest]
    if len(best) > 1:
        raise source.error(
            "ambiguous_spectrum",
            f"the spectrum could be {' or '.join(span(names, block) for block in best[:4])}. "
            f"Name it in spectral_columns, as in 'column {min(best[0].columns) + 1}:column "
            f"{max(best[0].columns) + 1}'.",
        )
    return best[0]


def span(names: Sequence[str], block: Block) -> str:
    return f"{listing([names[block.columns[0]]])} to {listing([names[block.columns[-1]]])}"
