import struct

import numpy as np
import pytest

from harness.making import MEAT, npy, omnic, opus, opus_spectrum, read, refusal, spc

ABSORBANCE, SINGLE_BEAM, BACKGROUND, RAMAN, INTERFEROGRAM = 0x100F, 0x407, 0x40B, 0x280F, 0x807


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("flags", "exponent", "layout", "stored"),
    [(0, -128, "2f", (1, -0.5)), (0, 2, "2i", (2**30, -(2**29))), (1, 2, "2h", (2**14, -(2**13)))],
)
def test_spc_in_each_number_form_and_byte_order(order, flags, exponent, layout, stored):
    content = spc([(0, struct.pack(order + layout, *stored))], 2, flags, exponent, order)
    samples = read(content).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == ([[1, -0.5]], [1000, 1100])
    assert (samples.axis_unit, samples.signal_unit) == ("nm", "absorbance")


def test_spc_subfiles_have_their_own_exponents_and_may_share_a_stored_axis():
    data, axis = struct.pack("<2i", 2**30, 2**29), struct.pack("<2f", 500, 730)
    samples = read(spc([(2, data), (-1, data)], 2, 4 | 128, 0, stored_axis=axis)).samples
    assert samples.x.tolist() == [[1, 0.5], [0.125, 0.0625]]
    assert samples.axis.tolist() == [500, 730]


def test_spc_subfiles_with_their_own_axes():
    content = bytearray(spc([(-128, struct.pack("<4f", 500, 730, 1, 2))] * 2, 2, 4 | 64 | 128))
    content[4:8] = bytes(4)  # no directory
    samples = read(bytes(content)).samples
    assert (samples.x.tolist(), samples.axis.tolist()) == ([[1, 2], [1, 2]], [500, 730])


def test_old_spc_stores_the_high_word_first():
    header = struct.pack("<BBhfffBB", 0, 0x4D, 32, 2, 400, 402, 1, 2).ljust(256, b"\0")
    samples = read(header + struct.pack("<hHhH", 1, 0x8002, -1, 0xFFFD)).samples
    assert samples.x.tolist() == [[0x18002, -3]]


def test_text_that_starts_like_spc_is_text():
    assert read("SKU,400,402\na,1,2\nb,3,4\n").samples.ids == ("a", "b")


def test_an_omnic_group_is_named_by_its_titles():
    samples = read(omnic([[1, 2, 3], [4, 5, 6]], ["a", "b"], types=(1, 16))).samples
    assert (samples.x.tolist(), samples.ids) == ([[1, 2, 3], [4, 5, 6]], ("a", "b"))
    assert (samples.axis.tolist(), samples.signal_unit) == (
        [4000, 2200, 400],
        "percent_transmittance",
    )


def test_a_blanked_region_is_refused_with_its_position():
    assert "at 2200" in refusal("missing_value", omnic([[1, np.nan, 3]]))


@pytest.mark.parametrize(
    ("others", "wanted", "units"),
    [
        ([SINGLE_BEAM, BACKGROUND], ABSORBANCE, ("cm-1", "absorbance")),
        ([ABSORBANCE | 1 << 30, ABSORBANCE | 1 << 17], ABSORBANCE, ("cm-1", "absorbance")),
        ([BACKGROUND, INTERFEROGRAM], SINGLE_BEAM, ("cm-1", "single_beam")),
        ([SINGLE_BEAM], RAMAN, ("raman_shift", "intensity")),
    ],
)
def test_opus_gives_its_final_result(others, wanted, units):
    blocks = opus_spectrum(wanted, [1, 2, 3], scale=0.5)
    for code in others:
        blocks += opus_spectrum(code, [7, 8, 9])
    samples = read(opus(blocks)).samples
    assert samples.x.tolist() == [[0.5, 1, 1.5]]
    assert (samples.axis_unit, samples.signal_unit) == units


def test_an_opus_series_agrees_with_brukeropus(tmp_path):
    from brukeropus import read_opus

    records = b"".join(struct.pack("<3f", *y) + bytes(152) for y in ([1, 2, 3], [4, 5, 6]))
    data = struct.pack("<6i", 0, 2, 24, 12, 152, 0) + records
    path = tmp_path / "series.0"
    path.write_bytes(opus(opus_spectrum(ABSORBANCE | 2 << 19, [1, 2, 3], data=data)))
    x = read(path.read_bytes()).samples.x
    assert x.tolist() == read_opus(str(path)).a.y.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_interferograms_are_refused():
    refusal("no_spectra", opus(opus_spectrum(INTERFEROGRAM, [1, 2])))
    refusal("no_spectra", omnic([[1, 2]], types=(2, 22)))
    refusal("no_spectra", spc([(0, bytes(8))], 2, types=(22, 1)))


@pytest.mark.parametrize("array", [MEAT.x, np.asfortranarray(MEAT.x), MEAT.x.astype(">f4")])
def test_npy_holds_spectra_in_rows(array):
    np.testing.assert_array_equal(read(npy(array)).samples.x, array)
    np.testing.assert_array_equal(read(npy(array[0])).samples.x, array[:1])
    np.testing.assert_array_equal(read(npy(array.T), layout="columns").samples.x, array)


def test_npy_may_lead_with_its_axis():
    for array in (np.vstack([MEAT.axis, MEAT.x]), np.vstack([MEAT.axis, MEAT.x]).T):
        samples = read(npy(array)).samples
        np.testing.assert_array_equal(samples.x, MEAT.x)
        np.testing.assert_array_equal(samples.axis, MEAT.axis)


@pytest.mark.parametrize("array", [np.array([{}]), np.ones((2, 2, 2)), np.ones(3, complex), []])
def test_npy_that_is_no_table_of_numbers_is_refused(array):
    refusal("no_spectra", npy(array))


def test_npy_that_declares_more_than_it_holds_is_refused():
    refusal("damaged_file", npy(np.ones(3)).replace(b"(3,), }         ", b"(9999999999,), }"))


@pytest.mark.parametrize(
    "content", [b"%PDF-1.7\n1 0 obj\n", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b'{"x": [[1, 2, 3]]}']
)
def test_an_unknown_format_is_refused_by_name(content):
    assert "'scan.csv'" in refusal("unknown_format", {"scan.csv": content})


@pytest.mark.parametrize("content", [b"", b"\n \n", b"\xef\xbb\xbf"])
def test_an_empty_file_is_refused(content):
    refusal("empty_file", content)


def test_spc_subfiles_are_all_read_when_only_the_count_announces_them():
    content = spc([(-128, struct.pack("<2f", 1, 2)), (-128, struct.pack("<2f", 3, 4))], 2)
    assert read(content).samples.x.tolist() == [[1, 2], [3, 4]]
    assert read(content[:-40]).samples.x.tolist() == [[1, 2]]


def test_an_axis_saved_as_an_array_of_its_own_is_not_a_spectrum():
    assert "'nm.npy'" in refusal("axis_mismatch", {"x.npy": npy(MEAT.x), "nm.npy": npy(MEAT.axis)})


def test_a_compound_file_is_a_workbook_only_if_it_has_ones_stream():
    start = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(512, b"\0")
    refusal("unknown_format", start + "WordDocument\0".encode("utf-16-le"))
    refusal("damaged_file", start + "Workbook\0".encode("utf-16-le"))
