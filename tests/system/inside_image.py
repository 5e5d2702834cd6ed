"""Run inside the container by .ci/image, which passes the image's health check as an argument."""

import csv
import json
import os
import secrets
import socket
import subprocess
import sys
import time
from importlib.resources import files
from pathlib import Path
from urllib.request import Request, urlopen

assert os.getuid() != 0, "the image runs as root"
refusal = subprocess.run(["krylov-pls", "serve"], capture_output=True, text=True, timeout=60)
assert "KRYLOV_PLS_API_KEY" in refusal.stderr, "the image serves with no key"

with socket.socket() as probe:
    probe.bind(("127.0.0.1", 0))
    port = probe.getsockname()[1]
key = secrets.token_urlsafe()
os.environ.update(KRYLOV_PLS_API_KEY=key, KRYLOV_PLS_PORT=str(port), KRYLOV_PLS_HOST="127.0.0.1")
server = subprocess.Popen(["krylov-pls", "serve", "--demo"])
try:
    deadline = time.monotonic() + 180
    while subprocess.run([sys.executable, "-c", sys.argv[1]], capture_output=True).returncode:
        assert server.poll() is None, "the service ended"
        assert time.monotonic() < deadline, "the health check never passed"
        time.sleep(0.5)
    table = files("krylov_pls_service").joinpath("demo/tecator.csv").read_text()
    _, _, fat, _, *spectrum = list(csv.reader(table.splitlines()))[1]
    body = json.dumps({"x": [list(map(float, spectrum))]}).encode()
    request = Request(f"http://127.0.0.1:{port}/v1/models/demo/predict", body, {"X-API-Key": key})
    (result,) = json.load(urlopen(request))["results"]
    assert result["lower"][0] < float(fat) < result["upper"][0], result
    assert Path("/data/krylov-pls.sqlite").exists()
finally:
    server.terminate()
assert server.wait(30) == 0
print(f"Predicted {result['values'][0]:.1f}% fat inside the image; the lab found {fat}%.")
