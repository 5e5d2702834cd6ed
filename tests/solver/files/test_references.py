import numpy as np
import pytest

from harness.making import MEAT, codes, jcamp, npy, read, refusal, xy

SCAN = xy(MEAT.axis, MEAT.x[0])
FILES = {"run/Rye 1.csv": SCAN, "run/007.txt": SCAN}


@pytest.mark.parametrize(
    "lab",
    [
        "sample,fat\n007,2.5\nRye 1,1.5\n",
        "file;fat\r\nRye 1.csv;1,5\r\n007.txt;2,5\r\n",
        "fat\tCode\n1.5\tRYE  1\n2.5\t7\n",
        "path,fat\nC:\\data\\Rye 1.spc,1.5\nC:\\data\\007.spc,2.5\n",
        "Lab report\nClient,Mill\nBatch,12\n\nProbe,fat\n,%\nRye 1,1.5\n007,2.5%\nMean,2\nSigned\n",
        "No,Kind,Code,fat\n1,grain,Rye 1,1.5\n2,grain,007,2.5\n",
        'id,fat\nRye 1,"1,5"\n007,NA\n007,"2,5"\n',
        "sample fat\n'x' 3\n\"Rye 1\" 1.5\n007 2.5\n",
    ],
)
def test_references_are_joined_by_name_in_any_order_and_spelling(lab):
    samples = read(FILES, lab).samples
    assert (samples.ids, samples.target_names) == (("Rye 1", "007"), ("fat",))
    assert samples.y.tolist() == [[1.5], [2.5]]


def test_a_table_without_a_header_loses_no_row():
    samples = read(FILES, "Rye 1,1.5\n007,2.5\n").samples
    assert (samples.target_names, samples.y.tolist()) == (("y",), [[1.5], [2.5]])


def test_unmatched_names_are_listed_on_both_sides():
    reading = read(FILES, "id,fat\nOat 9,3\nRye 1,1.5\n")
    np.testing.assert_array_equal(reading.samples.y, [[1.5], [np.nan]])
    messages = {warning.code: warning.message for warning in reading.warnings}
    assert "'007'" in messages["unmatched_spectra"]
    assert "'Oat 9'" in messages["unmatched_references"]


def test_no_match_at_all_is_refused_with_names_from_both():
    message = refusal("unmatched_references", FILES, "id,fat\nOat 8,3\nOat 9,4\n")
    assert "'Oat 8'" in message
    assert "'Rye 1'" in message


def test_a_loose_match_never_takes_another_samples_row():
    files = dict.fromkeys(["a.csv", "A.csv", "01.csv"], SCAN)
    y = read(files, "id,fat\nA,1\n1,2\n001,3\n").samples.y
    np.testing.assert_array_equal(y[:, 0], [np.nan, 1, np.nan])


def test_ids_with_a_slash_are_not_paths():
    spectra = "id,400,402\n12/24,1,2\n13/24,3,4\n"
    np.testing.assert_array_equal(read(spectra, "id,fat\n12/24,1\n").samples.y, [[1], [np.nan]])
    refusal("unmatched_references", spectra, "id,fat\n14/24,1\n")


def test_labels_and_groups_come_from_the_table_too():
    lab = "id,kind,farm\nOat 9,oat,n\n007,None,s\nRye 1,rye,n\n"
    samples = read(FILES, lab, label_column="Kind", group_column="farm").samples
    assert (samples.labels, samples.groups, samples.y) == (("rye", "None"), ("n", "s"), None)
    assert "label_column" in refusal("no_references", FILES, lab)


def test_replicates_share_a_row_unless_the_table_tells_them_apart():
    files = {"a.0": SCAN, "a.1": SCAN}
    samples = read(files, "id,fat\na,1\n").samples
    assert (samples.y.tolist(), samples.groups) == ([[1], [1]], ("a", "a"))
    samples = read(files, "id,fat\na.1,2\na.0,1\n").samples
    assert (samples.y.tolist(), samples.ids, samples.groups) == ([[1], [2]], ("a.0", "a.1"), None)


def test_a_folder_or_a_stored_title_may_name_the_sample_with_a_warning():
    reading = read({"rye/1.csv": SCAN, "rye/2.csv": SCAN}, "id,fat\nrye,4\n")
    assert (reading.samples.y.tolist(), reading.samples.groups) == ([[4], [4]], ("rye", "rye"))
    reading = read({"scan.dx": jcamp("1 1 2", 2)}, "id,fat\noil,4\n")
    assert (reading.samples.y.tolist(), codes(reading)) == ([[4]], {"matched_indirectly"})


@pytest.mark.parametrize("lab", ["fat\n3\n1\n2\n", "fat,salt\n3,0\n1,0\n2,0\n", "3\n1\n2\n"])
def test_spectra_without_ids_are_joined_in_order_and_never_by_a_value(lab):
    reading = read(npy(MEAT.x[:3]), lab)
    assert reading.samples.y[:, 0].tolist() == [3, 1, 2]
    assert codes(reading) == {"joined_in_order"}
    refusal("unmatched_references", npy(MEAT.x[:4]), lab)


def test_two_values_for_one_sample_are_refused():
    assert "line 3" in refusal("conflicting_references", FILES, "id,fat\n007,1\n007,2\n")
    refusal("conflicting_references", "id,fat,400,402\na,1,2,3\nb,2,3,4\n", "id,FAT\na,5\n")


def test_a_bad_value_matters_only_in_a_column_that_is_wanted():
    lab = "id,fat,lead\nRye 1,1.5,<0.1\n007,2.5,0.3\n"
    assert "'lab.csv', line 2: '<0.1'" in refusal("not_a_number", FILES, lab)
    assert read(FILES, lab, target_names=["fat"]).samples.y.tolist() == [[1.5], [2.5]]


def test_rows_of_methods_and_units_are_not_samples():
    lab = "Sample,Fat\nMethod,Soxhlet\nUnit,%\na,1.5\nb,2.5\n"
    assert read("id,400,402\na,1,2\nb,3,5\n", lab).samples.y.tolist() == [[1.5], [2.5]]
