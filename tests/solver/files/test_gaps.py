"""Spectra that lack values, and text that is padded with NULs."""

import numpy as np
import pytest

from harness.making import MEAT, codes, meat_rows, read, refusal, table, transposed, xy

either_way = pytest.mark.parametrize("turn", [list, transposed])


def without(points, samples=range(12), heading="{:g}", gap="nan"):
    rows = meat_rows(heading)
    for sample in samples:
        for point in points:
            rows[1 + sample][4 + point] = gap
    return rows


@either_way
@pytest.mark.parametrize("samples", [range(12), [0], [11]])
@pytest.mark.parametrize("gap", ["nan", "", "NA", "-nan(ind)", "#NUM!"])
def test_missing_edges_are_cut_from_every_spectrum(turn, samples, gap):
    reading = read(table(turn(without([0, 1, 99], samples, gap=gap))))
    np.testing.assert_array_equal(reading.samples.x, MEAT.x[:, 2:99])
    np.testing.assert_array_equal(reading.samples.axis, MEAT.axis[2:99])
    np.testing.assert_array_equal(reading.samples.y, MEAT.y)
    assert codes(reading) == {"points_dropped"}
    assert "1048" in reading.warnings[0].message


@either_way
@pytest.mark.parametrize("heading", ["{:g}", "{:g} nm"])
def test_a_short_gap_is_filled_on_a_straight_line(turn, heading):
    reading = read(table(turn(without([40, 41, 42], [3], heading))))
    wanted = MEAT.x.copy()
    wanted[3, 39:44] = np.linspace(wanted[3, 39], wanted[3, 43], 5)
    np.testing.assert_allclose(reading.samples.x, wanted, rtol=1e-14)
    assert codes(reading) == {"gaps_filled"}


@pytest.mark.parametrize("line", [1, 2, 3, 4, 50, 100])
def test_an_empty_point_of_an_export_is_never_lost_in_silence(line):
    y = [*MEAT.x[0, : line - 1], "", *MEAT.x[0, line:]]
    reading = read(xy(MEAT.axis, y))
    assert codes(reading) == {"points_dropped" if line in (1, 100) else "gaps_filled"}
    assert reading.samples.n_variables == 100 - (line in (1, 100))


def test_a_region_that_every_spectrum_lacks_is_left_out_and_not_invented():
    reading = read(table(without(range(40, 60))))
    np.testing.assert_array_equal(reading.samples.x, np.delete(MEAT.x, range(40, 60), axis=1))
    assert "'930' to '968'" in reading.warnings[0].message


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (range(40, 46), "too wide"),
        (range(1, 99, 4), "too many"),
        (range(70, 100), "much shorter"),
        (range(100), "nor has the rest"),
    ],
)
def test_what_is_too_much_to_mend_is_refused_with_its_line(points, cause):
    message = refusal("missing_value", table(without(points, [2])))
    assert "line 4" in message
    assert cause in message


def test_numbered_channels_are_mended_but_named_variables_are_not():
    rows = without([50, 99], [0])
    rows[0][4:] = [f"ch{at}" for at in range(100)]
    samples = read(table(rows)).samples
    assert samples.variable_names == tuple(rows[0][4:-1])
    assert samples.x[0, 50] == pytest.approx(MEAT.x[0, [49, 51]].mean())
    noise = np.random.default_rng(0).random((3, 20)).round(3).tolist()
    noise[1][7] = ""
    refusal("missing_value", table([[f"X{at + 1}" for at in range(20)], *noise]))
    assert "line 3: column 'b'" in refusal("missing_value", "id,a,b,c\np,1,2,3\nq,4,,6\n")


SCAN = xy(MEAT.axis, MEAT.x[0], "nm,abs\n")


@pytest.mark.parametrize(
    "text",
    [
        "Comment\n" + "\0" * 300 + "\n" + SCAN,
        "\0" * 600 + SCAN,
        "Name,oil\0\0\0\n" + SCAN + "\0" * 20_000,
        SCAN.replace("\n", "\0\0\n"),
        SCAN.replace("\n", "\n\0"),
    ],
    ids=["a line", "the start", "the end", "each line", "between lines"],
)
def test_nul_padding_is_passed_over(text):
    assert read(text).samples.x.tolist() == MEAT.x[:1].tolist()


def test_nuls_within_a_number_are_a_lost_block():
    start, end = SCAN.index("860.0,2.") + 9, SCAN.index("870.0,2.") + 9
    assert "line 7" in refusal("damaged_file", SCAN[:start] + "\0" * (end - start) + SCAN[end:])
