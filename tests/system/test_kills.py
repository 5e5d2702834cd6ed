import pytest

from harness.drills.kills import random_kills


@pytest.mark.extended
def test_random_kills_lose_and_duplicate_nothing(new_place):
    assert random_kills(new_place(), 8)["fits acknowledged, all ready"] >= 8
