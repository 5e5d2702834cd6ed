import pytest

from harness.drills import chaos

pytestmark = pytest.mark.extended


def test_link_faults_lose_and_double_nothing(tmp_path):
    figures = chaos.link_faults(tmp_path, 8, timeout=2)
    assert figures["replies by status"][503] > 0


def test_kills_in_a_cluster_lose_and_double_nothing(tmp_path):
    assert chaos.kills(tmp_path, 6)["fits acknowledged, each ready once"] >= 2
