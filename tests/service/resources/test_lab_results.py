"""Lab results, and the scans that they are matched to."""

import io

import openpyxl
import pytest

from harness.api import ok, refused, train
from harness.lab import Line, backdate, codes, fat_data, mixtures, train_fat

X, FAT = mixtures(6, 1)


def references(line):
    return [(m["sample_id"], m.get("references")) for m in line.measurements()[::-1]]


def post(line, *items, **fields):
    return line.client.post(f"{line.path}/references", json={"items": items, **fields})


def upload(line, content, **hints):
    return line.client.post(f"{line.path}/references/upload", files={"file": content}, data=hints)


def test_rescans_are_one_point_against_their_mean(line):
    values = [line.scan([x], [name])[0]["values"][0] for x, name in zip(X, "ABA", strict=False)]
    assert line.report({"A": 9.0}) == {"matched": 1, "unmatched": [], "warnings": []}
    (point,) = line.chart()["targets"][0]["points"]
    assert (point["n_scans"], point["error"]) == (2, pytest.approx((values[0] + values[2]) / 2 - 9))


def test_ids_match_as_in_an_upload_and_the_others_are_named(line):
    line.scan(X[:5], ["007", "Tank 3", "b.spc", "ab", "AB"])
    reply = line.report({"7": 1, " TANK  3": 2, "b": 3, "AB": 4, "Ab": 5, "nobody": 6})
    assert (reply["matched"], reply["unmatched"]) == (4, ["Ab", "nobody"])
    assert [notice["sample_ids"] for notice in reply["warnings"]] == [["Ab"], ["nobody"]]
    assert [values for _, values in references(line)] == [[1], [2], [3], None, [4]]


def test_a_correction_keeps_the_earlier_value_and_a_repeat_changes_nothing(client, line):
    first, _ = line.scan(X[:2], "AA")
    line.report({"A": 95.0})
    by_scan = {"measurement_id": first["measurement_id"], "values": [9.5]}
    assert codes(ok(post(line, by_scan, reason="slipped point"))) == ["references_corrected"]
    assert codes(line.report({"A": 9.5})) == []
    assert references(line) == [("A", [9.5])] * 2
    history = ok(client.get(f"/v1/measurements/{first['measurement_id']}"))["reference_history"]
    found = [(each["references"], each.get("reason")) for each in history]
    assert found == [([9.5], "slipped point"), ([95.0], None)]


def test_an_id_that_is_used_again_does_not_reach_the_old_scans(server, line):
    line.scan(X[:3], "ABC")
    line.report({"C": 3})
    backdate(server, line.alias, 100)
    line.scan(X[:1], "D")
    backdate(server, line.alias, 2)
    line.scan(X[3:], "ACD")
    reply = line.report({"A": 4, "B": 5, "C": 6, "D": 7})
    assert (reply["unmatched"], codes(reply)) == (
        ["B"],
        ["unmatched_references", "sample_id_reused"],
    )
    assert "30 days" in reply["warnings"][0]["message"]
    assert [values for _, values in references(line)] == [None, None, [3], None, [4], [6], [7]]
    old_b = {"measurement_id": line.measurements(sample_id="B")[0]["id"], "values": [5]}
    assert ok(post(line, old_b))["matched"] == 1


def test_a_streams_name_is_not_taken_for_a_sample(line):
    results = line.scan(X * 20, ["line 1"] * 120)
    assert line.report({"line 1": 10})["unmatched"] == ["line 1"]
    ok(post(line, *({"measurement_id": r["measurement_id"], "values": [10]} for r in results[:2])))
    assert [point["n_scans"] for point in line.chart()["targets"][0]["points"]] == [1, 1]


def test_a_retry_is_not_matched_to_later_scans(client, line):
    def send():
        body = {"items": [{"sample_id": name, "values": [1]} for name in "AB"]}
        return ok(
            client.post(f"{line.path}/references", json=body, headers={"Idempotency-Key": "1"})
        )

    line.scan(X[:1], "A")
    first = send()
    line.scan(X[:1], "B")
    assert (send(), references(line)) == (first, [("A", [1]), ("B", None)])


def test_another_aliases_measurement_is_not_matched(client, line, fat_model):
    other = Line(client, fat_model["id"]).scan(X[:1], "A")[0]["measurement_id"]
    items = {"measurement_id": other, "values": [1]}, {"sample_id": "A", "values": [1]}
    assert ok(post(line, *items))["unmatched"] == [other, "A"]


@pytest.mark.parametrize(
    ("item", "fields", "code"),
    [
        ({"sample_id": "B", "values": [1]}, {"target_units": ["g/kg"]}, "target_unit_mismatch"),
        ({"sample_id": "a", "values": [2]}, {}, "conflicting_references"),
        ({"sample_id": "B", "values": [1, 2]}, {}, "length_mismatch"),
        ({"sample_id": "B", "values": [1e300]}, {}, "out_of_range"),
        ({"sample_id": "B", "label": "pork"}, {}, "invalid_request"),
        ({"values": [1]}, {}, "invalid_request"),
    ],
)
def test_one_bad_result_stores_nothing(line, item, fields, code):
    line.scan(X[:2], "AB")
    refused(post(line, {"sample_id": "A", "values": [1]}, item, **fields), 422, code)
    assert line.measurements(has_reference=True) == []


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["Sample", "Fat (%)"], [7, 9.5], ["B", 11.25]):
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        ("Report 12\n\nSample;Water;FAT [%]\n7;60,1;9,5\nB;58,2;11,25\nC;1;\n", {}),
        ("lab id,sample,fat\nL1,007,9.5\nL2,b,11.25\nL3,b,11.25\n", {}),
        ("Probe\tFett\n7\t9.5\nB\t11.25\n", {"target_names": "Fett"}),
        ("007,9.5\nB,11.25\n", {}),
        (workbook(), {}),
        ("Sample,Water %,Fat %\n7,60,9.5\nB,58,11.25\n", {}),
        ("Sample,% fat\n7,9.5\nB,11.25\n", {}),
    ],
    ids=["German", "two kinds of id", "another name", "no header", "workbook", "% last", "% first"],
)
def test_the_labs_own_table_is_read(line, content, hints):
    line.scan(X[:3], ["007", "B", "C"])
    reply = ok(upload(line, content, **hints))
    assert (reply["matched"], reply["unmatched"]) == (2, [])
    assert references(line) == [("007", [9.5]), ("B", [11.25]), ("C", None)]


@pytest.mark.parametrize(
    ("content", "code", "named"),
    [
        ("sample,fat (g/kg)\nA,95\nB,90\n", "target_unit_mismatch", "g/kg"),
        ("sample,protein\nA,9.5\nB,9.1\n", "unknown_column", "protein"),
        ("sample,fat\nA,9.5\nB,9.1\nA,9.7\n", "conflicting_references", "line 4"),
        ("sample,fat\nA,9.5\nB,<0.1\n", None, "line 3"),
        ("", "empty_file", "empty"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused_whole(line, content, code, named):
    line.scan(X[:2], "AB")
    assert named in refused(upload(line, content), 422, code)["detail"]
    assert line.measurements(has_reference=True) == []


def test_targets_may_be_reported_on_different_days(client):
    data = fat_data(30, 0)
    data["targets"].append({"name": "water", "values": [row[0] for row in data["x"]]})
    line = Line(client, train(client, data=data, target_names=["fat", "water"])["id"])
    line.scan(X[:1], "A")
    ok(post(line, {"sample_id": "A", "values": [9.5, None]}))
    assert [target["state"] == "no_references" for target in line.chart()["targets"]] == [
        False,
        True,
    ]
    reply = ok(upload(line, "sample,water (g)\nA,5.5\n"))
    assert codes(reply) == ["missing_references", "unit_not_checked"]
    assert references(line) == [("A", [9.5, 5.5])]


def test_a_value_in_a_later_models_unit_is_not_shown_beside_an_earlier_ones(client, line):
    line.scan(X[:1], "A")
    moved = line.point(train_fat(client, data=fat_data(60, 0, unit="g/kg"))["id"])
    assert codes(moved) == ["targets_changed"]
    assert all(unit in moved["warnings"][0]["message"] for unit in ("fat (%)", "fat (g/kg)"))
    line.report({"A": 95})
    assert references(line) == [("A", [None])]
    assert codes(ok(client.post(f"{line.path}/rollback"))) == ["targets_changed"]
    assert codes(line.point(train_fat(client, n_components=1)["id"])) == []
