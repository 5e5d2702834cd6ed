"""Two real workers on loopback: the command line, a service that imports its model, and a loss."""

import logging
import os
import signal
from dataclasses import replace
from functools import partial

import numpy as np
import pandas
import pytest

from harness import large
from harness.api import ok
from harness.shell import shell
from krylov_pls import Samples, calibrate, load
from krylov_pls_service.cli import train
from krylov_pls_service.cli.arguments import parser
from krylov_pls_service.errors import SetupError

da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")
zarr = pytest.importorskip("zarr")
pytestmark = [pytest.mark.extended, pytest.mark.xdist_group("dask-cluster")]

SAMPLES = Samples(large.spectra(3, 1200, 20), y=large.references(3, 1200)[:, 0])


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path_factory.mktemp("workers"),
        silence_logs=logging.CRITICAL,
    ) as running:
        yield running


def test_a_zarr_store_becomes_a_model_that_the_service_imports(cluster, client, tmp_path):
    zarr.save_group(tmp_path / "s.zarr", x=SAMPLES.x, y=SAMPLES.y)
    options = "--scheduler", cluster.scheduler_address, "--out", "m.json"
    done = shell(tmp_path, "train", "s.zarr", *options)
    assert done.returncode == 0, done.stderr
    assert cluster.scheduler.n_tasks > 0
    expected = calibrate("pls", SAMPLES)
    assert max(large.differences(load(tmp_path / "m.json"), expected).values()) < 1e-8
    model = ok(client.post("/v1/models/import", content=(tmp_path / "m.json").read_bytes()), 201)
    reply = ok(client.post(f"/v1/models/{model['id']}/predict", json={"x": SAMPLES.x[:5].tolist()}))
    upper = [result["upper"] for result in reply["results"]]
    np.testing.assert_allclose(upper, expected.predict(SAMPLES.x[:5]).upper, rtol=1e-8)


def test_a_parquet_store_is_fitted_on_threads(tmp_path):
    frame = pandas.DataFrame(SAMPLES.x, columns=[str(1000 + 2 * at) for at in range(20)])
    frame.assign(fat=SAMPLES.y[:, 0]).to_parquet(tmp_path / "s.parquet", row_group_size=500)
    options = "--scheduler", "threads", "--out", "m.json", "--report", "m.html"
    done = shell(tmp_path, "train", "s.parquet", *options)
    assert done.returncode == 0, done.stderr
    assert b"reading" in done.stderr  # a stage that a fit in memory has not
    found, expected = load(tmp_path / "m.json"), calibrate("pls", SAMPLES)
    np.testing.assert_allclose(found.validation().rmsecv, expected.validation().rmsecv, rtol=1e-8)


def test_a_fit_survives_the_loss_of_a_worker(cluster, tmp_path):
    def die_once(mark, block, block_id=None):
        if block_id[0] == 8 and not mark.exists():
            mark.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    x = da.from_array(SAMPLES.x, chunks=(100, -1))
    x = x.map_blocks(partial(die_once, tmp_path / "died"), meta=np.empty((0, 0)))
    with distributed.Client(cluster) as client:
        workers = client.run(os.getpid).values()
        found = calibrate("pls", replace(SAMPLES, x=x))
        values = found.predict(x).values
    assert int((tmp_path / "died").read_text()) in workers
    assert max(large.differences(found, calibrate("pls", SAMPLES)).values()) < 1e-8
    np.testing.assert_allclose(values, found.training.fitted, rtol=1e-10)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [(["--scheduler", "fast"], "the word threads"), (["--references", "lab.csv"], "Leave out")],
)
def test_options_that_a_store_cannot_take_are_refused(tmp_path, options, remedy):
    zarr.save_group(tmp_path / "s.zarr", x=SAMPLES.x, y=SAMPLES.y)
    arguments = parser().parse_args(["train", str(tmp_path / "s.zarr"), *options])
    with pytest.raises(SetupError, match=remedy):
        train.run(arguments)
