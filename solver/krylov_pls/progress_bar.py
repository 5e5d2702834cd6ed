"""Showing how far a fit has come, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from krylov_pls.data.progress import OnProgress

_LOOK = "{desc:<14} {percentage:3.0f}% |{bar}| {elapsed}"


@contextmanager
def progress_bar() -> Iterator[OnProgress]:
    """A bar in a terminal or a notebook. A log gets a line for each stage instead."""
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield _line_for_each_stage()
        return
    with tqdm(total=1.0, bar_format=_LOOK, miniters=0) as bar:

        def show(fraction: float, stage: str) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.n = fraction
            bar.update(0)  # draws it, unless it was just drawn

        yield show


def _line_for_each_stage() -> OnProgress:
    seen = set()

    def show(fraction: float, stage: str) -> None:
        if stage not in seen:
            seen.add(stage)
            print(f"{fraction:4.0%} {stage}", file=sys.stderr)

    return show
