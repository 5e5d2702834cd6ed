"""Live servers. With `--postgres` each gets a PostgreSQL database in place of SQLite."""

from contextlib import ExitStack

import pytest

from harness.api import train
from harness.lab import Line, train_fat
from harness.postgres import Postgres
from harness.server import Process, Server

ADMIN_KEY = "the-admin-key-of-the-tests"


def pytest_addoption(parser):
    parser.addoption(
        "--postgres", action="store_true", help="run the tests of servers on PostgreSQL"
    )
    parser.addoption("--extended", action="store_true", help="also run the tests marked extended")


def pytest_configure(config):
    Process.forks_by_default = True
    config.addinivalue_line(
        "markers", "extended: slow, or needs PostgreSQL, the `ci` extra or a package index"
    )


@pytest.hookimpl(tryfirst=True)  # xdist reads the groups in this hook too
def pytest_collection_modifyitems(config, items):
    def is_wanted(item):
        if config.getoption("postgres") and "new_place" not in item.fixturenames:
            return False  # the option would change nothing for it
        return config.getoption("extended") or not item.get_closest_marker("extended")

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)
    for item in items:
        if not item.get_closest_marker("xdist_group") and (group := _sharing(item)):
            item.add_marker(pytest.mark.xdist_group(group))


def _sharing(item):
    """Tests that share costly set-up run in one process, so that it is done once."""
    if "client" in item.fixturenames and hasattr(item.module, "zoo"):
        return "zoo"
    fixtures = item._fixtureinfo.name2fixturedefs.values()
    return item.path.stem if any(each[-1].scope == "module" for each in fixtures) else None


@pytest.fixture(scope="session")
def new_place(request, tmp_path_factory):
    """Makes the settings of an empty installation: `Server(**new_place())`."""
    with ExitStack() as stack:
        postgres = stack.enter_context(Postgres()) if request.config.getoption("postgres") else None
        yield lambda: {
            "data_dir": tmp_path_factory.mktemp("service") / "data",
            "database_url": postgres.new_database() if postgres else None,
        }


@pytest.fixture(scope="session")
def server(new_place):
    """Shared by many tests, so leave what is not yours alone. It has no key, and has the demo."""
    with Server(**new_place(), demo=True) as running:
        yield running


@pytest.fixture(scope="session")
def client(server):
    return server.client


@pytest.fixture(scope="session")
def keyed_server(new_place):
    """Shared, with an admin key, which its `client` sends, and with the demo."""
    with Server(**new_place(), demo=True, api_key=ADMIN_KEY) as running:
        yield running


@pytest.fixture(scope="session")
def small_model(client):
    """Two components on `harness.api.SMALL`."""
    return train(client, n_components=2)


@pytest.fixture(scope="session")
def fat_model(client):
    """Two components on 60 of `harness.lab.mixtures`."""
    return train_fat(client)


@pytest.fixture
def line(client, fat_model):
    """A new alias of `fat_model` that records."""
    line = Line(client, fat_model["id"])
    yield line
    client.delete(line.path)  # or every later scrape of the metrics would draw its chart
