"""The columns beside the spectrum: ids, replicates, classes, targets and a split."""

import numpy as np
import pytest

from harness.making import MEAT, codes, predicting, read, refusal, roles, table, transposed

X = MEAT.x[:, ::10].tolist()
FAT = [3.5 + 2.25 * (at * 5 % 12) for at in range(12)]
TRIPLED = [FAT[at // 3] for at in range(12)]
NAMES = [f"s{at}" for at in range(12)]
BAGS = [f"B{at // 3}" for at in range(12)]
SETS = ["train"] * 8 + ["test"] * 4
KINDS = ["Durum", "Emmer", "Spelt"] * 4
DAYS = [f"2024-03-0{1 + at // 4}" for at in range(12)]


def beside(*pairs, **columns):
    """These columns, and then the spectra."""
    named = [[name, *cells] for name, cells in (*pairs, *columns.items())]
    return table(transposed([*named, *transposed([MEAT.axis[::10], *X])]))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("set", SETS),
        ("", SETS),
        ("Sample", ["Cal"] * 8 + ["Val"] * 4),
        ("variety", KINDS),
        ("Getreide", KINDS),
        ("sample", ["pork", "beef"] * 6),
        ("sample", KINDS),
        ("scanned", DAYS),
        ("scanned", [45352 + at // 4 for at in range(12)]),
        ("Tag", [f"{1 + at // 2}.3.2024" for at in range(12)]),
        ("when", [f"{at + 1:02}-Mar-24" for at in range(12)]),
        ("crop", ["wheat"] * 12),
    ],
)
def test_a_first_column_that_names_no_samples_is_no_id_and_no_group(heading, cells):
    samples = read(beside((heading, cells), fat=FAT)).samples
    assert (samples.ids[:2], samples.groups, samples.y[:, 0].tolist()) == (("1", "2"), None, FAT)
    samples = read(beside((heading, cells), tube=NAMES, fat=FAT)).samples
    assert (samples.ids, samples.groups) == (tuple(NAMES), None)


@pytest.mark.parametrize(
    "columns",
    [
        {"bag": BAGS, "fat": TRIPLED},
        {"bag": BAGS, "fat": [*TRIPLED[:-1], 99]},
        {"bag": BAGS, "fat": [value + at % 3 / 10 for at, value in enumerate(TRIPLED)]},
        {"bag": BAGS, "fat": [value if at % 3 == 0 else "" for at, value in enumerate(TRIPLED)]},
        {"bag": BAGS, "heat": FAT, "scan no": [1, 2, 3] * 4, "fat": TRIPLED},
        {"bag": BAGS},
        {"bag": [bag if at % 3 == 0 else "" for at, bag in enumerate(BAGS)], "fat": TRIPLED},
        {"sample": BAGS, "fat": FAT},
        {"variety": BAGS, "fat": TRIPLED},
        {"set": ["train"] * 9 + ["test"] * 3, "bag": BAGS, "fat": TRIPLED},
        {"scan name": NAMES, "bag": BAGS, "fat": TRIPLED},
        {"file": NAMES, "sample": BAGS, "fat": TRIPLED},
    ],
)
def test_true_replicates_stay_grouped(columns):
    reading = read(beside(**columns))
    assert reading.samples.groups == tuple(BAGS)
    assert "replicates_grouped" in codes(reading)


def test_the_same_rules_hold_for_a_table_on_its_side():
    for cells, values, groups in ((SETS, FAT, None), (KINDS, FAT, None), (BAGS, TRIPLED, (*BAGS,))):
        rows = [["", *cells], ["fat", *values], *transposed([MEAT.axis[::10], *X])]
        assert read(table(rows)).samples.groups == groups


def test_a_file_of_one_samples_scans_is_one_group():
    def scans(name, fat):
        return table([["bag", "fat", *MEAT.axis[::10]], *([name, fat, *x] for x in X[:2])])

    assert read({"a": scans("B7", 3), "b": scans("B8", 4)}).samples.groups == (
        "B7",
        "B7",
        "B8",
        "B8",
    )


def test_a_class_does_not_stand_in_the_way_of_the_id_that_references_go_by():
    lab = table([["tube", "fat"], *zip(NAMES, FAT, strict=True)])
    assert read(beside(Getreide=KINDS, tube=NAMES), lab).samples.y[:, 0].tolist() == FAT


def test_a_date_that_is_counted_in_days_is_a_target():
    assert read(beside(("flowering date", FAT))).samples.target_names == ("flowering date",)


def test_a_code_for_each_class_does_not_make_its_samples_replicates():
    assert read(beside(Getreide=KINDS, code=[1, 2, 3] * 4, fat=FAT)).samples.groups is None


def test_a_repeated_name_or_a_date_is_the_key_that_a_references_table_goes_by():
    days = [f"2024-03-{at + 1:02}" for at in range(12)]
    for cells, wanted in ((BAGS, TRIPLED), (days, FAT)):
        lab = table([["key", "fat"], *dict(zip(cells, wanted, strict=True)).items()])
        assert read(beside(key=cells), lab).samples.y[:, 0].tolist() == wanted


@pytest.mark.parametrize("gap", ["", "NA", "#N/A"])
def test_samples_without_an_id_are_numbered_and_are_no_group(gap):
    ids = [gap if at in (2, 7) else 4400 + at for at in range(12)]
    samples = read(beside(Nr=ids, date=DAYS, fat=FAT)).samples
    assert (samples.ids[:4], samples.groups) == (("4400", "4401", "spectra_3", "4403"), None)


def test_a_column_without_a_heading_is_named_by_its_place():
    assert read(beside(("", FAT))).samples.target_names == ("column 1",)
    assert read(beside(("id", NAMES), ("", FAT))).samples.target_names == ("column 2",)
    rows = [
        ["id", *MEAT.axis[::10], ""],
        *([a, *x, y] for a, x, y in zip(NAMES, X, FAT, strict=True)),
    ]
    samples = read(table(rows)).samples
    assert (samples.target_names, samples.y[:, 0].tolist()) == (("column 12",), FAT)
    assert read(beside(("", KINDS), fat=FAT), label_column="Column 1").samples.labels == (*KINDS,)


def test_a_lone_column_of_classes_is_the_label_where_there_are_no_targets():
    reading = read(beside(variety=KINDS))
    assert (reading.samples.labels, reading.samples.groups) == (tuple(KINDS), None)
    lab = table([["id", "flower"], *zip(NAMES[::-1], KINDS[::-1], strict=True)])
    reading = read(beside(id=NAMES), lab)
    assert (reading.samples.labels, codes(reading)) == (tuple(KINDS), {"labels_assumed"})
    assert read(beside(id=NAMES), lab.partition("\n")[2]).samples.labels == tuple(KINDS)
    assert read(beside(variety=KINDS, fat=FAT)).samples.labels is None


def test_na_is_a_class_only_among_other_codes():
    for others, wanted in ((["EU", "SA"], "NA"), (["pork", "beef"], "")):
        reading = read(beside(id=NAMES, kind=[*others, "NA"] * 4), label_column="kind")
        assert (reading.samples.labels[:3], codes(reading)) == ((*others, wanted), {"name_assumed"})


def test_the_reading_says_what_became_of_each_column():
    text = beside(id=NAMES, set=SETS, day=DAYS, kind=KINDS, bag=BAGS, fat=FAT, heat=FAT)
    hints = {"label_column": "kind", "group_column": "bag", "split_column": "set"}
    reading = read(text, ignore_columns=["heat"], **hints)
    assert [(c.name, c.last_name, c.count, c.role, c.reason) for c in reading.columns] == [
        ("id", None, 1, "id", None),
        ("set", None, 1, "split", None),
        ("day", None, 1, "unused", "it holds dates or times"),
        ("kind", None, 1, "label", None),
        ("bag", None, 1, "group", None),
        ("fat", None, 1, "target", None),
        ("heat", None, 1, "unused", "ignore_columns names it"),
        ("850.0", "1030.0", 10, "spectrum", None),
    ]


def test_files_that_were_read_alike_are_reported_once():
    files = {f"{name}.csv": "nm,abs\n400,1\n402,3\n404,2\n" for name in "abc"}
    reading = read(files, "file,fat\na,1\nb,2\nc,3\n")
    assert roles(reading) == {"nm": "axis", "abs": "spectrum", "file": "id", "fat": "target"}
    assert [column.file for column in reading.columns] == ["a.csv"] * 2 + ["lab.csv"] * 2


@pytest.mark.parametrize(
    ("heading", "training", "test", "hint"),
    [
        ("set", "train", "test", []),
        ("set", "Calibration", "VALIDATION", []),
        ("set", "cal", "Test set", []),
        ("train", 1, 0, []),
        ("is_test", "FALSE", "TRUE", []),
        ("year", 2023, 2024, ["2024"]),
        ("set", "", "x", ["X"]),
    ],
)
@pytest.mark.parametrize("in_references", [False, True])
def test_a_column_splits_training_from_test_rows(heading, training, test, hint, in_references):
    cells = [test if at % 4 == 1 else training for at in range(12)]
    text, lab = beside((heading, cells), id=NAMES, fat=FAT), None
    if in_references:
        text = beside(id=NAMES)
        lab = table([["id", heading, "fat"], *transposed([NAMES, cells, FAT])[::-1]])
    reading = read(text, lab, split_column=heading, test_values=hint)
    assert reading.test_samples.ids == tuple(NAMES[1::4])
    assert reading.test_samples.y.tolist() == [[value] for value in FAT[1::4]]
    assert reading.samples.x.tolist() == np.delete(X, [1, 5, 9], axis=0).tolist()


def test_without_the_hint_a_split_is_pointed_out_and_is_no_target_or_variable():
    reading = read(beside(id=NAMES, train=[1] * 8 + [0] * 4, fat=FAT))
    assert (reading.samples.n_samples, reading.samples.target_names) == (12, ("fat",))
    assert "split_column" in reading.columns[1].reason


def test_validation_rows_beside_test_rows_train_with_a_warning():
    reading = read(beside(set=["train", "val", "test"] * 4, fat=FAT), split_column="set")
    assert (reading.test_samples.n_samples, codes(reading)) == (4, {"split_assumed"})


def test_replicates_on_both_sides_of_a_split_draw_a_warning():
    reading = read(beside(set=SETS, bag=BAGS, fat=TRIPLED), split_column="set")
    assert "'B2'" in reading.warnings[-1].message


def test_a_split_that_cannot_be_understood_is_refused():
    def refused(cells, **hints):
        return refusal("invalid_split", beside(set=cells, fat=FAT), split_column="set", **hints)

    assert "line 13: 'tset'" in refused([*SETS[:-1], "tset"])
    assert "test_values" in refused([0, 1] * 6)
    assert "no sample" in refused(["train"] * 12)
    assert "'tests'" in refused(SETS, test_values=["test", "tests"])
    refusal("invalid_hint", beside(set=SETS), test_values=["test"])


def test_predictions_are_named_by_the_same_id():
    assert predicting(beside(set=SETS, day=DAYS, tube=NAMES, fat=FAT)).ids == tuple(NAMES)
