"""Clients are generated from the committed schema, and their programs run on a live server."""

import os
import re
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from harness.api import SMALL_AT_ONES, train
from harness.oracles import SMALL_X, SMALL_Y, centred
from harness.shared import ROOT

pytestmark = pytest.mark.xdist_group("clients")  # so that each is generated only once

PROGRAMS = Path(__file__).with_name("programs")
# The generator's jar also holds Jackson and HttpCore, which the Java client needs.
GENERATOR = files("openapi_generator_cli") / "openapi-generator.jar"
JARS = [Path("/usr/share/java", f"{name}.jar") for name in ("httpmime", "jakarta-annotation-api")]
QUICK_START = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]


def require(*needed):
    """Without these programs or files a test skips, or fails under CI."""
    if missing := [str(n) for n in needed if not (shutil.which(n) or Path("/", n).is_file())]:
        reason = f"not installed: {', '.join(missing)}. .ci/run names the packages"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def run(folder, *command):
    # The server is on loopback, whatever proxy this machine has.
    variables = os.environ | {"no_proxy": "*"}
    options = {"cwd": folder, "env": variables, "capture_output": True, "text": True}
    done = subprocess.run(list(map(str, command)), timeout=600, check=False, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def generate(folder, language, *options):
    require("java")
    schema = ROOT / "openapi/openapi.json"
    without = "--global-property=apiTests=false,modelTests=false,apiDocs=false,modelDocs=false"
    command = ["generate", "-i", schema, "-g", language, without, *options]
    run(folder, "java", *QUICK_START, "-jar", GENERATOR, *command)


def python(folder):
    generate(folder, "python", "--package-name", "krylov_pls_client")
    return lambda name: [sys.executable, f"{name}.py"]


def typescript(folder):
    require("node", "tsc")
    generate(folder, "typescript-fetch", "-o", "client")
    # Before TypeScript 4.9, the generator's own type guards have an implicit `any`.
    options = ["--strict", "--noImplicitAny", "false", "--skipLibCheck"]
    options += ["--target", "es2020", "--module", "node16"]
    run(folder, "tsc", *options, "example.ts", "files.ts")
    return lambda name: ["node", "-e", f"require('./{name}').main(...process.argv.slice(1))"]


def java(folder):
    require("javac", *JARS)
    generate(folder, "java", "--library", "native", "-p", "useJakartaEe=true,openApiNullable=false")
    path = ["-cp", os.pathsep.join(map(str, ["classes", GENERATOR, *JARS]))]
    options = [*(f"-J{flag}" for flag in QUICK_START), "-proc:none", "-encoding", "UTF-8"]
    run(folder, "javac", *options, *path, "-d", "classes", *folder.rglob("*.java"))
    return lambda name: ["java", *QUICK_START, *path, name.title()]


@pytest.fixture(scope="module", params=[python, typescript, java])
def program(request, keyed_server, tmp_path_factory):
    """Runs one of the language's programs, and gives the lines that it printed."""
    folder = shutil.copytree(PROGRAMS, tmp_path_factory.mktemp("client") / "programs")
    command, server = request.param(folder), (keyed_server.url, keyed_server.settings["api_key"])
    return lambda name, *arguments: run(folder, *command(name), *server, *arguments).splitlines()


@pytest.fixture(scope="module")
def model_id(keyed_server):
    return train(keyed_server.client, n_components=2)["id"]


@pytest.mark.extended
def test_a_client_trains_waits_predicts_and_reconstructs(program):
    answer, weights, has_gap = program("example")
    value, status = answer.split()
    first = centred(SMALL_Y) @ centred(SMALL_X)
    assert (float(value), status) == (pytest.approx(SMALL_AT_ONES), "ok")
    found = [float(number) for number in re.findall(r"[-+.\deE]+", weights)]
    assert found == pytest.approx(first / np.linalg.norm(first))
    assert has_gap.lower() == "true"


@pytest.mark.extended
def test_a_client_sends_and_takes_files(program, model_id, tmp_path):
    raw, table = tmp_path / "ones.bin", tmp_path / "ones.csv"
    raw.write_bytes(np.ones(3).tobytes())
    table.write_text("id,1,2,3\nA7,1,1,1\n")
    values = [float(line) for line in program("files", model_id, raw, table)]
    assert values == pytest.approx([SMALL_AT_ONES] * 2)


def test_raw_numbers_need_no_client(keyed_server, model_id):
    server = keyed_server.url, keyed_server.settings["api_key"]
    value, _ = run(PROGRAMS, sys.executable, "raw.py", *server, model_id).split()
    assert float(value) == pytest.approx(SMALL_AT_ONES)


def cpp_sources(folder, source, found):
    """A generated source and those whose headers it includes, since all would take minutes."""
    found[source] = None
    (header,) = folder.glob(f"client/include/**/{source.stem}.h")
    for name in re.findall(r'#include "\w+/(.*)\.h"', header.read_text() + source.read_text()):
        other = folder / f"client/src/{name}.cpp"
        if other.exists() and other not in found:
            cpp_sources(folder, other, found)
    return found


def as_one_file(path, sources):
    """The library's headers, which take most of the time, are then read only once."""
    path.write_text("".join(f'#include "{source}"\n' for source in sources))
    return path


@pytest.mark.extended
def test_the_cpp_client_compiles_predicts_and_uploads(keyed_server, model_id, tmp_path):
    require("g++", "usr/include/cpprest/http_client.h")
    generate(tmp_path, "cpp-restsdk", "-o", "client")
    (mend,) = re.findall(r"^sed -i .*", (ROOT / "docs/clients.md").read_text(), re.MULTILINE)
    run(tmp_path, "sh", "-c", mend)
    compiler = ["g++", "-std=c++17", "-O0", "-w", "-Iclient/include"]
    everything = as_one_file(tmp_path / "all.cpp", tmp_path.glob("client/src/**/*.cpp"))
    run(tmp_path, *compiler, "-fsyntax-only", everything)
    needed = cpp_sources(tmp_path, tmp_path / "client/src/api/PredictionsApi.cpp", {})
    program = as_one_file(tmp_path / "program.cpp", [*needed, PROGRAMS / "example.cpp"])
    run(tmp_path, *compiler, program, "-o", "example", "-lcpprest", "-lssl", "-lcrypto")

    (tmp_path / "ones.csv").write_text("id,1,2,3\nA7,1,1,1\n")
    server = keyed_server.url, keyed_server.settings["api_key"]
    words = run(tmp_path, "./example", *server, model_id, "ones.csv").split()
    assert [float(word) for word in words[::2]] == pytest.approx([SMALL_AT_ONES] * 2)
    assert words[1::2] == ["ok", "ok"]
    with pytest.raises(AssertionError, match="invalid_key"):
        run(tmp_path, "./example", keyed_server.url, "wrong", model_id, "ones.csv")


@pytest.mark.extended
def test_the_csharp_program_compiles_and_predicts(keyed_server, model_id, tmp_path):
    require("mcs", "mono")
    libraries = "-r:System.Net.Http", "-r:System.Runtime.Serialization"
    run(tmp_path, "mcs", *libraries, "-out:example.exe", PROGRAMS / "Example.cs")
    server = keyed_server.url, keyed_server.settings["api_key"]
    value, status = run(tmp_path, "mono", "example.exe", *server, model_id).split()
    assert (float(value.replace(",", ".")), status) == (pytest.approx(SMALL_AT_ONES), "ok")
    with pytest.raises(AssertionError, match="invalid_key"):
        run(tmp_path, "mono", "example.exe", keyed_server.url, "wrong", model_id)


@pytest.mark.extended
def test_the_csharp_client_is_generated_with_tables_of_doubles(tmp_path):
    generate(tmp_path, "csharp")
    (source,) = tmp_path.rglob("PredictRequest.cs")
    assert "List<List<double>>" in source.read_text()


@pytest.mark.parametrize(
    "name", ["example.py", "example.ts", "Example.java", "example.cpp", "Example.cs", "raw.py"]
)
def test_the_docs_show_the_programs_that_ran(name):
    assert (PROGRAMS / name).read_text() in (ROOT / "docs/clients.md").read_text()
