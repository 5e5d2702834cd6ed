import pytest

from harness.making import codes, jcamp, read, refusal

SERIES = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]


@pytest.mark.parametrize(
    "data",
    [
        "1 1 2 3 3 2\n6 1 0 -1 -2 -3",
        "1, 1.0, 0.2E+01, 30e-1, 3, 2, 1, 0, -1, -2, -3",
        "1+1+2+3+3+2+1+0-1-2-3",
        "1ABCCBA@abc",
        "1AJJ%jjjjjj\n10c",
        "1AJT%jX\n10c",
        "1AJT\n3CTjX $$ the check value, duplicated\n10c",
        "1AJJ%j\n6Ajjjj",  # no check values
        "1AJT%jX\n10@",  # a closing check value of zero
    ],
)
def test_every_encoding_gives_the_same_series(data):
    reading = read(jcamp(data, 10))
    assert reading.samples.x.tolist() == [SERIES]
    assert (reading.samples.axis.tolist(), reading.warnings) == (list(range(1, 11)), ())


def test_the_point_count_tells_a_squeezed_e_from_an_exponent():
    assert read(jcamp("1E1E2e3", 3)).samples.x.tolist() == [[51, 52, -53]]
    assert read(jcamp("1 1E1 2e3", 2)).samples.x.tolist() == [[10, 2000]]


def test_decimal_commas_and_remarks_after_the_end():
    samples = read(jcamp("1,5 0,25 0,5", 2, first="1,5", last="2,5") + "##=saved\n").samples
    assert (samples.axis.tolist(), samples.x.tolist()) == ([1.5, 2.5], [[0.25, 0.5]])


def test_factors_scale_pairs():
    text = jcamp(
        "10,1; 20,2\n35,4", 3, form="XYPOINTS=(XY..XY)", more="##X_FACTOR=2\n##yfactor=.5\n"
    )
    samples = read(text).samples
    assert (samples.axis.tolist(), samples.x.tolist()) == ([20, 40, 70], [[0.5, 1, 2]])


def test_ntuples_pages_are_spectra():
    pages = "".join(
        f"##PAGE=T={at}\n##DATA TABLE=(X++(Y..Y)), XYDATA\n400 {at} 4 6\n" for at in (2, 8)
    )
    samples = read(
        "##TITLE=run\n##JCAMP-DX=5.01\n##NTUPLES=INFRARED SPECTRUM\n##SYMBOL=X, Y, T\n"
        "##VAR_DIM=3, 3, 2\n##UNITS=NANOMETERS, ABSORBANCE,\n SECONDS\n##FIRST=400, 1, 0\n"
        f"##LAST=404, 3, 1\n##FACTOR=1, 0.5, 1\n{pages}##END NTUPLES=INFRARED SPECTRUM\n##END=\n"
    ).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == ([[1, 2, 3], [4, 2, 3]], [400, 402, 404])
    assert (samples.axis_unit, samples.signal_unit) == ("nm", "absorbance")


def test_linked_blocks_are_named_by_title_and_peak_tables_are_passed_over():
    blocks = [jcamp("1 1 2", 2).replace("oil", name) for name in ("a", "b")]
    peaks = jcamp("1,5", 1, form="PEAK TABLE=(XY..XY)")
    text = f"##TITLE=set\n##JCAMP-DX=5\n##BLOCKS=3\n{peaks}{''.join(blocks)}##END=\n"
    assert read(text).samples.ids == ("a", "b")
    refusal("damaged_file", text[: text.index("##TITLE=b")])
    refusal("no_spectra", peaks)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("1AJT\n3D%jX\n10c", "line 10: its check value"),
        ("1 1 2 3", "3 points, but NPOINTS is 10"),
        ("1As999999999999", "more points than NPOINTS"),
        ("1 1 2 3 3 2 1 0 -1 -2 *", "'*' is not a number"),
    ],
)
def test_damage_is_refused_with_its_cause(data, cause):
    assert cause in refusal("damaged_file", jcamp(data, 10))


def test_an_axis_that_contradicts_the_header_draws_a_warning():
    assert codes(read(jcamp("1 1 2 3\n4 4 5 6", 6, first=101, last=106))) == {"header_disagrees"}


@pytest.mark.parametrize(
    ("form", "data"),
    [("XYDATA=(X++(Y..Y))", "1 0,25 0,5"), ("XYPOINTS=(XY..XY)", "1,0, 0,25\n2,0, 0,5")],
)
def test_any_number_in_the_header_may_show_the_decimal_comma(form, data):
    samples = read(jcamp(data, 2, form=form, more="##FIRSTY=0,25\n")).samples
    assert (samples.axis.tolist(), samples.x.tolist()) == ([1, 2], [[0.25, 0.5]])
