import pytest

from harness.api import ok
from harness.drills import cluster as drills
from harness.server import until

pytestmark = pytest.mark.extended


def test_two_apis_and_two_workers_act_as_one_through_a_death_and_an_outage(tmp_path):
    with drills.cluster(tmp_path, worker_timeout_seconds=6, stale_seconds=8) as cluster:
        until(lambda: ok(cluster.apis[1].client.get("/health/ready"))["workers"] == 2)
        drills.spread_of_changes(cluster.apis, 2)
        drills.outage(cluster.postgres, cluster.apis, cluster.workers)
        drills.takeover(cluster.apis, cluster.workers)
