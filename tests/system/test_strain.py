"""Short forms of the drills in benchmarks/production.py. They check the outcome, not the time."""

import sys

import pytest

from harness.drills.strain import past_the_limits, soak

pytestmark = pytest.mark.extended


def test_predictions_stay_right_while_both_queues_are_busy(new_place):
    figures = soak(new_place(), 3)
    assert figures["predictions"] >= 3
    assert figures["fits"] >= 2


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory of a running process")
def test_input_past_each_limit_is_refused_within_capped_memory(new_place):
    past_the_limits(new_place(), max_waiting_fits=5)  # it checks the status and code of each
