"""The control chart, drift and suggestions."""

from itertools import count

import numpy as np
import pytest

from harness.api import metric, ok, refused, store, train
from harness.lab import Line, codes, fat_data, mixtures, train_fat
from harness.shared import split

NAMES = map(str, count(1))


def miss_by(line, *seps, **fields):
    """Scan samples, and report values that the model misses by so many times the chart's SEP."""
    sep, ids = line.chart()["targets"][0]["sep"], [next(NAMES) for _ in seps]
    results = line.scan(mixtures(len(ids), int(ids[0]))[0], ids, **fields)
    pairs = zip(results, seps, strict=True)
    line.report({found["sample_id"]: found["values"][0] - times * sep for found, times in pairs})
    return ids


def alarms(chart):
    return [(a["rule"], a["sample_id"], a["acknowledged"]) for a in chart["targets"][0]["alarms"]]


def acknowledge(line, **fields):
    return line.client.post(f"{line.path}/control/acknowledge", json={"reason": "lamp", **fields})


def test_the_state_follows_the_errors_until_someone_acknowledges(client, line, fat_model):
    def state():
        found = line.chart()["state"]
        assert metric(client, "krylov_pls_control_state", alias=line.alias, state=found) == 1
        return found

    assert (state(), codes(line.chart())) == ("no_references", ["no_references"])
    assert line.chart()["targets"][0]["sep"] == fat_model["summary"]["metrics"][0]["rmsecv"]
    miss_by(line, 1, -1)
    assert state() == "in_control"
    miss_by(line, 2.5)
    assert state() == "warning"
    _, second, far, _ = miss_by(line, 0.1, 2.5, -3.5, 0.1)
    assert state() == "action"
    refused(acknowledge(line, reason=" "), 422)
    chart = ok(acknowledge(line))
    assert alarms(chart) == [("two_of_three", second, True), ("beyond_action", far, True)]
    assert state() == "in_control"
    assert metric(client, "krylov_pls_control_state", alias=line.alias) == 1
    line.report({far: 1000})  # a correction is news, though its sample was acknowledged
    assert state() == "action"


def test_the_metrics_follow_each_result_and_acknowledgement(client, line):
    def is_in(state):
        return metric(client, "krylov_pls_control_state", alias=line.alias, state=state) == 1

    (result,) = line.scan(mixtures(1, 1)[0], "A")
    assert is_in("no_references")
    line.report({"A": result["values"][0] + 100})
    assert is_in("action")
    ok(acknowledge(line))
    assert is_in("warning")
    assert metric(client, "krylov_pls_drifting", alias=line.alias) == 0
    line.scan(mixtures(15, 2, shift=0.3)[0])
    assert metric(client, "krylov_pls_drifting", alias=line.alias) == 1


def test_a_late_result_takes_its_scans_place_and_raises_its_own_alarm(line):
    (late,) = line.scan(mixtures(1, 5)[0], ["late"])
    ids = miss_by(line, *[0.5] * 8)
    ok(acknowledge(line))
    line.report({"late": late["values"][0] - 0.01})
    assert [p["sample_id"] for p in line.chart()["targets"][0]["points"]] == ["late", *ids]
    assert alarms(line.chart()) == [("nine_on_one_side", ids[-1], False)]


def test_each_instrument_has_its_own_view_which_is_acknowledged_too(line):
    for _ in range(9):
        (last,) = miss_by(line, 0.5, instrument="high")
        miss_by(line, -0.5, instrument="low")
    assert alarms(line.chart()) == []
    assert alarms(line.chart(instrument="high")) == [("nine_on_one_side", last, False)]
    ok(acknowledge(line))
    assert line.chart(instrument="high")["state"] == "in_control"
    points = line.chart()["targets"][0]["points"]
    between = line.chart(since=points[3]["time"], until=points[5]["time"])
    assert between["targets"][0]["points"] == points[3:5]


def test_a_chart_starts_again_when_the_alias_moves_and_only_then(client, line, fat_model):
    miss_by(line, 4)
    line.point(fat_model["id"], record=False)
    assert (line.chart()["state"], codes(line.chart())) == ("action", ["not_recording"])
    line.point(train_fat(client)["id"])
    ok(client.post(f"{line.path}/rollback"))
    assert (line.chart()["state"], line.chart()["spectra"]["n"]) == ("no_references", 0)


def test_the_limits_are_from_the_latest_stored_evaluation(client):
    line = Line(client, train_fat(client, validation={"scheme": "none"})["id"])
    assert "no_limits" in codes(line.chart())
    for size, doubts in ((5, ["limits_doubtful"]), (30, [])):
        body = {"data": fat_data(size, 7)}
        stored = ok(client.post(f"{line.model_path}/evaluations", json=body), 201)
        (target,) = line.chart()["targets"]
        assert (target["sep"], target["sep_source"]) == (stored["metrics"][0]["sep"], stored["id"])
        assert codes(line.chart()) == ["no_references", *doubts]


@pytest.mark.parametrize("method", ["pls", "ridge", "kernel_pls"])
def test_spectra_of_another_instrument_drift_before_any_lab_result(client, method):
    line = Line(client, train(client, data=fat_data(60, 0), method=method)["id"])
    line.scan(mixtures(60, 1)[0])
    assert not line.chart()["spectra"]["drifting"]
    line.scan(mixtures(15, 2, shift=0.3)[0])
    assert "share_flagged" in line.chart()["spectra"]["reasons"]
    assert metric(client, "krylov_pls_drifting", alias=line.alias) == 1
    assert len(ok(client.get(f"{line.path}/suggestions?count=3"))["items"]) == 3
    ok(client.delete(line.path), 204)


def test_rescans_of_one_odd_sample_are_no_drift_but_a_stream_under_one_id_is(line):
    line.scan(mixtures(10, 1)[0] + mixtures(10, 2, shift=0.3)[0], [*"abcdefghij", *["odd"] * 10])
    assert not line.chart()["spectra"]["drifting"]
    line.scan(mixtures(60, 3, shift=0.3)[0], ["odd"] * 60)
    assert line.chart()["spectra"]["drifting"]


def test_a_samples_scans_count_once_by_their_mean(line):
    """Each sample is scanned as it warms up, so its last scan is always to one side."""
    x, fat = map(np.array, mixtures(500, 1))
    warming = np.linspace(-2, 2, 12)[:, None] * (x[fat > 11].mean(0) - x[fat < 9].mean(0)) / 2
    for row in range(30):
        line.scan((x[row] + warming).tolist(), [f"sample {row}"] * 12)
    spectra = line.chart()["spectra"]
    assert (spectra["n"], "scores_moved" in spectra["reasons"]) == (30, False)


def test_the_same_ids_on_a_changed_instrument_drift(line):
    for shift in (0, 0.3):
        line.scan(mixtures(10, 1, shift)[0], "abcdefghij")
        assert line.chart()["spectra"]["drifting"] == bool(shift)


def test_an_update_with_one_sample_leaves_moved_scores_in_sight(client, line):
    x, fat = map(np.array, mixtures(500, 1))
    line.scan([x[0].tolist()], "A")
    line.report({"A": fat[0]})
    line.point(ok(client.post(f"{line.model_path}/updates?wait=60"), 201)["id"])
    line.scan(x[(fat > 12.4) & (fat < 13.6)].tolist())
    assert "scores_moved" in line.chart()["spectra"]["reasons"]


def test_scores_that_move_within_the_limits_drift_until_they_are_accepted(line):
    refused(acknowledge(line, accept_spectra=True), 409, "not_available")
    x, fat = map(np.array, mixtures(500, 1))
    line.scan(x[(fat > 12.4) & (fat < 13.6)].tolist())
    assert line.chart()["spectra"]["reasons"] == ["scores_moved"]
    assert ok(acknowledge(line))["spectra"]["drifting"]
    assert not ok(acknowledge(line, accept_spectra=True))["spectra"]["drifting"]
    line.scan(x[(fat > 6.4) & (fat < 7.6)].tolist())
    assert line.chart()["spectra"]["reasons"] == ["scores_moved"]


def test_suggestions_are_new_kinds_of_sample_that_have_no_result_yet(client, line):
    def suggested(count):
        items = ok(client.get(f"{line.path}/suggestions?count={count}"))["items"]
        return [item["sample_id"] for item in items]

    assert codes(ok(client.get(f"{line.path}/suggestions"))) == ["nothing_to_suggest"]
    other_fault = np.array(mixtures(10, 3)[0]) + np.array([0.3, 0, 0, 0, 0, -0.3])
    x = mixtures(40, 1)[0] + mixtures(10, 2, shift=0.3)[0] + other_fault.tolist()
    kinds = ["usual"] * 40 + ["shifted"] * 10 + ["tilted"] * 10
    ids = [f"{kind} {row}" for row, kind in enumerate(kinds)]
    line.scan([*x, x[0], [50, 0, 0, 0, 0, 0]], [*ids, ids[0], "spike"])
    assert {name.split()[0] for name in suggested(2)} == {"shifted", "tilted"}
    line.report(dict.fromkeys(ids[40:43], 10))
    assert suggested(1)[0].startswith("tilted")
    assert sorted(suggested(100)) == sorted([*ids[:40], *ids[43:], "spike"])


def test_a_classifiers_spectra_are_watched_and_its_labels_can_update_it(client):
    def kinds(fat):
        return ["lean" if value < 10 else "rich" for value in fat]

    (old, fat), (new, new_fat) = mixtures(40, 0), mixtures(10, 1)
    dataset_id = store(client, {"x": old, "labels": kinds(fat)})
    model = ok(
        client.post("/v1/models?wait=60", json={"dataset_id": dataset_id, "method": "pls_da"}), 201
    )
    line, ids = Line(client, model["id"]), list("abcdefghij")
    said = [result["label"] for result in line.scan(new, ids)]
    table = "sample,class\n" + "".join(map("{},{}\n".format, ids, kinds(new_fat)))
    ok(client.post(f"{line.path}/references/upload", files={"file": table}))
    assert [m["reference_label"] for m in line.measurements()[::-1]] == kinds(new_fat)
    chart = line.chart()
    assert (codes(chart), chart["targets"], chart["spectra"]["n"]) == (["no_chart"], [], 10)
    update = ok(client.post(f"{line.model_path}/updates?wait=60"), 201)["update"]
    assert update["n_new_samples"] == 10
    assert update["parent_error_rate"] == np.mean(np.array(said) != kinds(new_fat))


def test_the_demo_has_a_chart_of_samples_that_it_was_not_trained_on(client):
    points = ok(client.get("/v1/aliases/demo/control"))["targets"][0]["points"]
    training, test = split("tecator")
    unseen = {row.tobytes() for row in test.x} - {row.tobytes() for row in training.x}
    assert len(points) == len(unseen) - 10  # which await the lab
    assert all(point["sample_id"].startswith("replay-test") for point in points)
    trained_on = [item["sample_id"] for item in ok(client.get("/v1/models/demo/samples"))["items"]]
    assert not any(name.startswith("test") for name in trained_on)
    items = ok(client.get("/v1/aliases/demo/suggestions"))["items"]
    assert {item["instrument"] for item in items} == {"replay of Tecator's test rows"}
