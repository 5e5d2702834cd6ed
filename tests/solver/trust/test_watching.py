"""The checks' limits, the chart's rules, drift and the paired test."""

import numpy as np
import pytest
from scipy import stats

from krylov_pls.trust import drift
from krylov_pls.trust.acceptance import Promise, coverage_check, error_checks
from krylov_pls.trust.control import alarms_of, state_of
from krylov_pls.trust.paired_test import paired_p_value


def test_the_limits_of_the_published_example():
    """155 samples in each set, 4 components, SEC 4.33 and SEP 4.272."""
    y, errors = np.arange(155.0), 4.272 * stats.zscore(np.sin(np.arange(155)), ddof=1)
    bias, sep, _ = error_checks("assay", y, y + errors, Promise(4.33, 155 - 4 - 1))
    assert (round(bias.limit, 5), round(sep.limit, 4)) == (0.67786, 4.9508)


@pytest.mark.parametrize(("n", "confidence"), [(1, 0.95), (20, 0.95), (155, 0.9), (5000, 0.99)])
def test_coverage_passes_from_the_binomials_lower_point(n, confidence):
    least = int(stats.binom.ppf(0.05, n, confidence))
    found = [coverage_check("y", np.arange(n) < k, confidence).passed for k in (least - 1, least)]
    assert found == [least == 0, True]


def test_the_rules_agree_with_their_wording():
    errors, expected = np.random.default_rng(0).normal(0.4, 1.4, 3000).round(1), set()
    for at, error in enumerate(errors):
        side = np.sign(error) * errors[: at + 1]
        if abs(error) > 3:
            expected.add(("beyond_action", at))
        if abs(error) > 2 and sum(side[-3:] > 2) >= 2:
            expected.add(("two_of_three", at))
        if at >= 8 and all(side[-9:] > 0):
            expected.add(("nine_on_one_side", at))
    assert len({rule for rule, _ in expected}) == 3
    assert {(alarm.rule, alarm.point) for alarm in alarms_of(errors, 1.0)} == expected
    runs = {found for found in expected if found[0] == "nine_on_one_side"}
    assert {(alarm.rule, alarm.point) for alarm in alarms_of(errors, None)} == runs
    assert alarms_of(np.zeros(0), 1.0) == alarms_of(np.zeros(20), 1.0) == []


def test_only_the_latest_point_makes_a_warning():
    found = [state_of(np.array(errors), 1.0, False) for errors in ([], [2.5, 0], [0, -2.5], [2.0])]
    assert found == ["no_references", "in_control", "warning", "in_control"]


def test_flagged_spectra_drift_from_the_beta_binomials_upper_point():
    least = int(stats.betabinom.isf(0.001, 20, 0.08 * 40, 0.92 * 40)) + 1
    found = [drift.too_many_flagged(np.arange(20) < k, 0.08, 200) for k in (least - 1, least)]
    assert found == [False, True]


def test_scores_move_only_together_and_away_from_every_known_centre():
    scores = np.random.default_rng(0).normal(size=(100, 5))
    training, shift = drift.Centre(np.zeros(5), 200), np.array([2, 0, 0, 0, 0])
    assert drift.have_moved(scores[:20] + shift, [training])
    assert not drift.have_moved(scores + shift, [training, drift.Centre(shift, 50)])
    scores[-1] = 1e6
    assert not drift.have_moved(scores, [training])


def test_scores_that_only_scatter_more_than_in_training_have_not_moved():
    runs = np.random.default_rng(0).normal(0, 1.6, (200, 20, 15))
    assert not any(drift.have_moved(scores, [drift.Centre(np.zeros(15), 150)]) for scores in runs)


@pytest.mark.parametrize("copies", [1, 10])
def test_replicates_in_training_count_once(copies):
    scores = np.random.default_rng(0).normal(size=(50, 40))
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0, ddof=1)
    rows = np.repeat(np.arange(50), copies)
    assert drift.independent_count(scores[rows], rows % 10) == pytest.approx(50, rel=0.15)


@pytest.mark.parametrize(("n", "slack"), [(10, 1e-12), (40, 0.01)])
def test_the_paired_test_agrees_with_scipys(n, slack):
    differences = np.random.default_rng(n).normal(0.3, 1, n)
    options = {"permutation_type": "samples", "n_resamples": 20_000, "random_state": 0}
    expected = stats.permutation_test([differences], np.sum, **options).pvalue
    assert 0.01 < expected < 0.9
    assert paired_p_value(differences, np.arange(n)) == pytest.approx(expected, abs=slack)


def test_many_samples_give_the_paired_t_tests_answer():
    differences = np.random.default_rng(0).normal(0.05, 1, 3000)
    expected = stats.ttest_1samp(differences, 0).pvalue
    assert paired_p_value(differences, np.arange(3000)) == pytest.approx(expected, rel=0.01)


def test_rescans_add_no_evidence():
    assert paired_p_value(np.ones(30), np.arange(30) // 10) == 2 / 2**3
