import gc
import signal
import sys
from types import SimpleNamespace

import pytest

from harness.api import SMALL
from krylov_pls import Recipe, Samples, calibrate
from krylov_pls_service.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsysbinary):
    """Runs a command line in `tmp_path`, in this process, which spares the imports."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KRYLOV_PLS_API_KEY", raising=False)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["krylov-pls", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsysbinary.readouterr()
        return SimpleNamespace(code=ended.value.code, out=out, err=err.decode())

    yield run
    gc.unfreeze()
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.fixture
def small_file(tmp_path):
    """Two components on `harness.api.SMALL`, at 1, 2 and 3 nm."""
    calibrate(Recipe(n_components=2), Samples(**SMALL, axis=[1, 2, 3])).save(
        tmp_path / "small.json"
    )
    return tmp_path / "small.json"
