"""Tables with random roles, orders, headings and spellings are read back as they were meant.

TABLE_ROUNDS sets how many are written.
"""

import os
import random
from dataclasses import dataclass, field

import numpy as np

from harness.making import MEAT, read, table
from krylov_pls.files import ReadError

ROUNDS = int(os.environ.get("TABLE_ROUNDS", "200"))
POSITIONS = ["{:g}", "{:.1f}", "{:g} nm", "X{:g}", "nm_{:g}", "spectrum_{:.1f}", "Abs({:g})"]
CHANNELS = ["V{}", "absorbance_{}", "x_{:03}", "ch{}", "Band {}", "spc.{}"]
TARGETS = ["fat", "Protein", "water (%)", "Zucker", "pH", "oil_1", "N tot", "y"]
DAYS = ["2024-03-0{}", "0{}.03.2024", "3/{}/24", "{} Mar 2024"]
BYSTANDERS = {
    ("set", "Split", "use", "Datensatz"): lambda at, _: "test" if at % 3 == 2 else "train",
    ("variety", "Sorte", "odrůda"): lambda at, _: ("Durum", "Spelt")[at % 2],
    ("date", "scanned", "Tag"): lambda at, day: day.format(1 + at % 2),
}


@dataclass
class Meant:
    x: np.ndarray
    axis: np.ndarray | None
    targets: dict
    ids: list | None  # which repeat for replicates
    rows: list = field(default_factory=list)
    hints: dict = field(default_factory=dict)
    refusal: str | None = None  # the code, if the table has a fault or two readings


def make_table(chance):
    def sometimes(share=0.3):
        return chance.random() < share

    repeats = chance.choice([1, 1, 2, 3])
    count = repeats * chance.randint(-(-6 // repeats), 12 // repeats)
    points = slice(chance.randrange(5), None, chance.choice([2, 5, 8]))
    x, axis = MEAT.x[chance.sample(range(12), count), points], MEAT.axis[points]
    layout = chance.choice(["positions", "positions", "channels", "channels", "long"])
    if layout != "channels" and sometimes():
        x, axis = x[:, ::-1], axis[::-1]
    targets = {
        name: np.repeat(chance.sample(range(100, 900), count // repeats), repeats) / 10 + 0.03
        for name in chance.sample(TARGETS, chance.randint(1, 3))
    }
    meant = Meant(x, None if layout == "channels" else axis, targets, None)

    side = {name: [f"{value:.2f}" for value in values] for name, values in targets.items()}
    if repeats > 1 or layout == "long" or sometimes(0.8):
        numbered = sometimes()
        spelling = "{}" if numbered else chance.choice(["S{}", "wheat {}", "{}b"])
        meant.ids = [spelling.format(107 + 3 * (at // repeats)) for at in range(count)]
        side[chance.choice(["sample", "ID", "Sample No."] + ["tube"] * (not numbered))] = meant.ids
    for headings, cell in BYSTANDERS.items():
        if sometimes():
            day = chance.choice(DAYS)
            side[chance.choice(headings)] = [cell(at // repeats, day) for at in range(count)]
    if len(targets) > 1 and sometimes():
        dropped = chance.choice(list(targets))
        del targets[dropped]
        meant.hints = chance.choice([{"ignore_columns": [dropped]}, {"target_names": [*targets]}])
    side = [[name, *cells] for name, cells in chance.sample(list(side.items()), len(side))]
    (write_long if layout == "long" else write_wide)(meant, side, chance)
    return meant


def write_wide(meant, side, chance):
    count = meant.x.shape[1]
    if meant.axis is None:
        wording, numbers = chance.choice(CHANNELS), np.arange(count) + chance.choice([0, 1])
    else:
        wording, numbers = chance.choice(POSITIONS), meant.axis

    def block(wording, x):
        return [[wording.format(n), *c] for n, c in zip(numbers, x.T.tolist(), strict=True)]

    spectrum = block(wording, meant.x)
    if chance.random() < 0.2:
        spectrum.sort(key=lambda column: column[0])
    blocks = [spectrum]
    if chance.random() < 0.3:
        other = chance.choice(["dark_{:g}", "white_raw_{:g}", "refl_{:g}"])
        blocks.append(block(other, (100 / meant.x).round(3) + 0.0001))
        if other.startswith("refl") and chance.random() < 0.5:
            meant.refusal = "ambiguous_spectrum"
        elif other.startswith("refl"):
            meant.hints["spectral_columns"] = [":".join(map(wording.format, numbers[[0, -1]]))]
    if meant.refusal is None and chance.random() < 0.1:
        chance.choice(spectrum)[chance.randint(1, len(meant.x))] = "n0ne"
        meant.refusal = "not_a_number"
    parts = [[column] for column in side]
    for each in blocks:
        parts.insert(chance.randint(0, len(parts)), each)
    meant.rows = list(zip(*(column for part in parts for column in part), strict=True))


def write_long(meant, side, chance):
    header = [column[0] for column in side]
    header += [
        chance.choice(["wavelength", "nm", "Wavelength (nm)"]),
        chance.choice(["value", "A"]),
    ]
    cells = [(row, point) for row in range(len(meant.x)) for point in range(len(meant.axis))]
    if chance.random() < 0.5:
        cells.sort(key=lambda cell: cell[1])
    rows = [
        [*(column[1 + row] for column in side), meant.axis[point], meant.x[row, point]]
        for row, point in cells
    ]
    order = chance.sample(range(len(header)), len(header))
    meant.rows = [[row[at] for at in order] for row in (header, *rows)]


def spelt(meant, chance):
    def european(cell):
        return cell.replace(".", ",") if cell.replace(".", "", 1).isdigit() else cell

    delimiter = chance.choice(",;\t")
    rows = [list(map(str, row)) for row in meant.rows]
    if delimiter != "," and "spectral_columns" not in meant.hints and chance.random() < 0.5:
        rows = [list(map(european, row)) for row in rows]
    title = [["Grain survey"], []] if chance.random() < 0.2 else []
    text = table(title + rows, delimiter).replace("\n", chance.choice(["\n", "\r\n"]))
    return text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


def assert_as_meant(samples, meant):
    x = samples.x
    if meant.axis is not None:
        turn = 1 if samples.axis[0] == meant.axis[0] else -1
        np.testing.assert_array_equal(samples.axis[::turn], meant.axis)
        x = x[:, ::turn]
    np.testing.assert_array_equal(x, meant.x)
    assert set(samples.target_names) == set(meant.targets)
    for name, values in zip(samples.target_names, samples.y.T, strict=True):
        np.testing.assert_allclose(values, meant.targets[name], rtol=1e-12)
    if meant.ids and len(set(meant.ids)) < len(meant.ids):
        assert samples.groups == tuple(meant.ids)
    else:
        assert samples.groups is None
        assert list(samples.ids) == (meant.ids or [str(at + 1) for at in range(len(x))])


def test_each_table_is_read_as_it_was_meant_or_refused_with_its_cause():
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        meant, refusal = make_table(chance), None
        try:
            samples = read(spelt(meant, chance), **meant.hints).samples
            assert_as_meant(samples, meant)
        except ReadError as error:
            refusal = error
        except AssertionError as error:
            error.add_note(f"seed {seed}")
            raise
        assert (refusal and refusal.code) == meant.refusal, f"seed {seed}: {refusal}"
