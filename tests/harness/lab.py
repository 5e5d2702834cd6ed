"""A lab with a model in use: an alias that records, its scans, and the results for them."""

import secrets
import time
from contextlib import contextmanager

import numpy as np

from harness.api import everything, ok, train
from krylov_pls_service.settings import Settings
from krylov_pls_service.storage import tables
from krylov_pls_service.storage.database import Database

AXIS = [1000.0, 1010.0, 1020.0, 1030.0, 1040.0, 1050.0]
_PURE = np.array([[1, 3, 5, 3, 1, 0], [4, 2, 0, 1, 3, 5]]) / 10


def mixtures(count, seed, shift=0.0):
    """Spectra of two substances, and the amount of the first. `shift` is another instrument."""
    random = np.random.default_rng(seed)
    amounts = random.normal(10, 2, (count, 2))
    x = amounts @ _PURE + random.normal(0, 0.01, (count, len(AXIS)))
    x[:, 2] += shift
    return x.tolist(), (amounts[:, 0] + random.normal(0, 0.1, count)).tolist()


def fat_data(count, seed, shift=0.0, unit="%", prefix=None):
    x, fat = mixtures(count, seed, shift)
    ids = [f"{prefix or f's{seed}'}-{row}" for row in range(count)]
    targets = [{"name": "fat", "unit": unit, "values": fat}]
    return {"x": x, "axis": AXIS, "axis_unit": "nm", "sample_ids": ids, "targets": targets}


def train_fat(client, **request):
    return train(client, **{"data": fat_data(60, 0), "n_components": 2, **request})


class Line:
    """A new alias that records."""

    def __init__(self, client, model_id):
        self.client, self.alias = client, f"line-{secrets.token_hex(4)}"
        self.path, self.model_path = f"/v1/aliases/{self.alias}", f"/v1/models/{self.alias}"
        self.point(model_id, record=True)

    def point(self, model_id, **fields):
        return ok(self.client.put(self.path, json={"model_id": model_id, **fields}))

    def scan(self, x, sample_ids=None, **fields):
        body = {"x": x, **({"sample_ids": list(sample_ids)} if sample_ids else {}), **fields}
        return ok(self.client.post(f"{self.model_path}/predict", json=body))["results"]

    def report(self, values, **fields):
        """`values` holds each sample id's one value."""
        items = [{"sample_id": name, "values": [value]} for name, value in values.items()]
        return ok(self.client.post(f"{self.path}/references", json={"items": items, **fields}))

    def measurements(self, **query):
        return list(everything(self.client, f"{self.path}/measurements", **query))

    def chart(self, **query):
        return ok(self.client.get(f"{self.path}/control", params=query))


def codes(reply):
    return [notice["code"] for notice in reply["warnings"]]


@contextmanager
def database_of(server):
    """The running server's own database."""
    url = server.settings.get("database_url")
    database = Database(Settings(data_dir=server.data_dir, database_url=url).database)
    try:
        yield database
    finally:
        database.engine.dispose()


def backdate(server, alias, days):
    """Make an alias, and all that it has recorded today, so many days older."""
    step, rows = round(days * 86_400e6), tables.measurements.c
    today = (rows.alias == alias) & (rows.position > round((time.time() - 3600) * 1e6))
    with database_of(server) as database, database.write() as connection:
        positions = connection.scalars(tables.measurements.select().where(today)).all()
        for table in (tables.measurements, tables.spectra):
            moved = table.update().where(table.c.position.in_(positions))
            connection.execute(moved.values(position=table.c.position - step))
        own = tables.aliases.update().where(tables.aliases.c.name == alias)
        connection.execute(own.values(updated_at=tables.aliases.c.updated_at - step / 1e6))
