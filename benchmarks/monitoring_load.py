"""The parts of monitoring.py that measure speed: the rate of recording, and a million rows."""

import os
import statistics
import time
from contextlib import ExitStack

import numpy as np
import psutil
import sqlalchemy as sa

from harness.api import ok, train
from harness.lab import Line, backdate, database_of, mixtures, train_fat
from harness.server import Server
from harness.timing import random_walks
from krylov_pls_service.storage.tables import lab_results, measurements
from serving import ORDER, TRAINING, VARIABLES, Route, as_rows, compact, singles, with_verdicts

SECONDS = 3  # of each turn
REAL = 1000  # measurements that are sent through the service, and then copied


def rate(place, options):
    """Single spectra over 16 connections, by wrk. The contestants take turns."""
    x, y = random_walks(TRAINING + 1, VARIABLES)
    x, folder = x.round(6), place["data_dir"].parent
    data = {"x": x[:-1].tolist(), "y": y[:-1].tolist()}

    def route(name, server, **fields):
        model_id = train(server.client, data=data, n_components=ORDER)["id"]
        ok(server.client.put(f"/v1/aliases/{name}", json={"model_id": model_id, **fields}))
        where = psutil.Process(server.process.pid), server.client.base_url.port
        return Route(name, *where, f"/v1/models/{name}/predict", as_rows, with_verdicts)

    with ExitStack() as stack:
        server = stack.enter_context(Server(**place))
        routes = [route("unrecorded", server), route("recorded", server, record=True)]
        if options.earlier:
            code = os.pathsep.join(
                str(options.earlier.resolve() / p) for p in ("service", "solver")
            )
            earlier = Server(folder / "earlier", variables={"PYTHONPATH": code})
            routes.append(route("earlier", stack.enter_context(earlier)))
        body = compact({"x": x[-1:].tolist(), "sample_ids": ["A7"]})
        rounds = [
            [singles(each, body, SECONDS, folder) for each in routes] for _ in range(options.rounds)
        ]
        assert "krylov_pls_not_recorded_total 0.0" in server.client.get("/metrics").text
    times = dict(zip((each.name for each in routes), np.median(rounds, axis=0), strict=True))
    for name, (clock, cpu) in times.items():
        yield name, f"{1 / clock:,.0f} a second, {1e3 * cpu:.3f} ms of the server's CPU each"
    for one, other in (("recorded", "unrecorded"), ("unrecorded", "earlier")):
        if other in times:
            clock, cpu = times[other] / times[one]
            yield f"{one} over {other}", f"{clock:.2f} by the clock, {cpu:.2f} by CPU"


def million(place, options):
    with Server(**place) as server:
        client, process = server.client, psutil.Process(server.process.pid)
        line = Line(client, train_fat(client)["id"])
        (x, fat), ids = mixtures(REAL, 1), [f"sample {row}" for row in range(REAL)]
        line.scan(x, ids, instrument="line 3")
        line.report(dict(zip(ids[::100], fat[::100], strict=True)))
        multiply(server, line, options.measurements // REAL)
        oldest_day = time.time() - 364 * 86_400
        for path in (
            "measurements",
            f"measurements?until={oldest_day:.0f}",
            "measurements?status=outlier&instrument=line 3",
            "measurements?status=invalid",
            "measurements?instrument=none",
            "measurements?sample_id=sample 5",
            "measurements?has_reference=true",
            "measurements?has_reference=false",
            "control",
            "control?instrument=line 3",
            "suggestions",
        ):
            yield path, timed(client, process, f"{line.path}/{path}")
        yield "the chart's points", len(line.chart()["targets"][0]["points"])
        yield "/metrics", timed(client, process, "/metrics")
        yield "CSV", streamed(client, process, f"{line.path}/measurements")


def multiply(server, line, times):
    """Copy the rows back over a year, by SQL. Each copy has its own ids and lab results.

    The copies have no spectra, which are in a table that neither the list nor the CSV reads.
    """
    backdate(server, line.alias, 365)
    rows, step = measurements.c, round(365 * 86_400e6 / times)
    with database_of(server) as database:
        with database.read() as connection:
            first, last = connection.execute(
                sa.select(*(f(rows.position) for f in (sa.func.min, sa.func.max)))
            ).one()
            n_results = connection.scalar(sa.select(sa.func.count()).select_from(lab_results))
        for copy in range(1, times):
            shifts = {"position": copy * step, "sample_key": copy, "lab_result": copy * n_results}
            with database.write() as connection:
                _copy(connection, measurements, rows.position.between(first, last), shifts)
                own = {"position": copy * n_results, "sample": copy * step}
                _copy(connection, lab_results, lab_results.c.position <= n_results, own)
        with database.write() as connection:
            if not database.is_sqlite:  # as its autovacuum would have, over that year
                connection.exec_driver_sql("ANALYZE")
    line.scan(mixtures(REAL // 2, 2)[0], instrument="line 3")  # the latest do have spectra
    assert ok(line.client.get(f"{line.path}/measurements?limit=1"))["items"]


def _copy(connection, table, condition, shifts):
    columns = [
        c + sa.literal(shifts[c.name], sa.BigInteger) if c.name in shifts else c for c in table.c
    ]
    connection.execute(
        table.insert().from_select(table.c.keys(), sa.select(*columns).where(condition))
    )


def timed(client, process, path, times=5):
    seconds, cpu = [], sum(process.cpu_times()[:2])
    for _ in range(times):
        began = time.perf_counter()
        client.get(path).raise_for_status()
        seconds.append(time.perf_counter() - began)
    cpu = (sum(process.cpu_times()[:2]) - cpu) / times
    return (
        f"median {statistics.median(seconds):.3f} s, longest {max(seconds):.3f} s, CPU {cpu:.3f} s"
    )


def streamed(client, process, path):
    before, cpu = process.memory_info().rss, sum(process.cpu_times()[:2])
    peak, n_lines, n_bytes = before, 0, 0
    with client.stream("GET", path, headers={"Accept": "text/csv"}) as response:
        for piece in response.iter_bytes():
            n_lines, n_bytes = n_lines + piece.count(b"\n"), n_bytes + len(piece)
            peak = max(peak, process.memory_info().rss)
    cpu = sum(process.cpu_times()[:2]) - cpu
    return (
        f"{n_lines - 1:,} rows, {n_bytes / 1e6:.0f} MB, CPU {cpu:.0f} s; "
        f"the server grew by {(peak - before) / 1e6:.1f} MB"
    )
