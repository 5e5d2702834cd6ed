"""The examples in the docs, run as they are written but for the service's address."""

import io
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl

from harness.server import environment
from harness.shared import ROOT, TECATOR, split
from harness.shell import rows_of, spc

_ADDRESS = "localhost:8000"
_PROGRAMS = Path(sys.executable).parent


def blocks(page, language, server=None):
    text = (ROOT / "docs" / page).read_text()
    if server is not None:
        text = text.replace(_ADDRESS, server.url.removeprefix("http://"))
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def commands(page, server):
    script = "".join(blocks(page, "sh", server)).replace("\\\n", "")
    return script.splitlines()


def run_line(folder, line, programs=_PROGRAMS, variables=None, **settings):
    """Its standard output. A refusal by the service fails it."""
    own = environment(**settings) | {"no_proxy": "*"} | (variables or {})
    own["PATH"] = f"{programs}:{own['PATH']}"
    script = f'curl() {{ command curl --silent --show-error --fail-with-body "$@"; }}\n{line}'
    options = {"cwd": folder, "env": own, "capture_output": True, "text": True, "timeout": 300}
    done = subprocess.run(["bash", "-c", script], check=False, **options)
    assert done.returncode == 0, f"{line}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def lay_out_a_lab(folder, n_training=60):
    """Tecator's spectra as the files that the examples name. Gives the samples of `new`."""
    training, test = split("tecator")
    training, new = training.take(np.arange(n_training)), test.take(np.arange(0, 40, 10))
    shutil.copy(TECATOR, folder)
    with zipfile.ZipFile(folder / "scans.zip", "w") as archive:
        for name, x in zip(training.ids, training.x, strict=True):
            archive.writestr(f"{name}.spc", spc(x, *training.axis[[0, -1]]))
    (folder / "new").mkdir()
    for name, x in zip(new.ids, new.x, strict=True):
        (folder / "new" / f"{name}.spc").write_bytes(spc(x, *new.axis[[0, -1]]))
    shutil.copy(folder / "new" / f"{new.ids[0]}.spc", folder / "A7.spc")
    results = [*zip(training.ids, training.y[:, 1], strict=True), ("A7", new.y[0, 1])]
    (folder / "lab.xlsx").write_bytes(_workbook([("sample", "fat"), *results]))
    return new


def walk_the_command_line(folder, server, programs=_PROGRAMS, variables=None):
    """Every command of command-line.md. Each road's values must be near the lab's."""
    new = lay_out_a_lab(folder)
    for line in commands("command-line.md", server):
        ending = " --once --settle 0" if " watch " in line else ""
        run_line(folder, line + ending, programs, variables)
    assert "<h1>" in (folder / "fat.html").read_text()
    for name in ("here.csv", "there.csv", "results.csv", "line-1.csv"):
        rows = sorted(rows_of(folder / name), key=lambda row: row["sample_id"])
        assert [row["sample_id"] for row in rows] == list(new.ids)
        errors = np.array([float(row["fat"]) for row in rows]) - new.y[:, 1]
        assert np.sqrt(np.mean(errors**2)) < new.y[:, 1].std() / 3, name


def _workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()
