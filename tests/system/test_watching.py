import pytest

from harness.drills.watching import watch_through_kills
from harness.server import Server


@pytest.mark.extended
def test_a_thousand_files_give_a_thousand_rows_through_kills_and_a_restart(new_place, tmp_path):
    with Server(**new_place()) as server:
        found = watch_through_kills(server, tmp_path, n_files=1000, n_kills=20)
    assert found.pop("kills with files still to do") >= 15
    assert found == {"rows": 1000, "lost": 0, "doubled": 0, "wrong": 0, "recorded": 1000}
