"""The README's commands do what it says, and the docs' links lead somewhere."""

import json
import os
import re
import shutil
import subprocess

import pytest

from harness.shared import ROOT, dataset

README = (ROOT / "README.md").read_text()
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def block(language):
    return re.search(rf"```{language}\n(.*?)```", README, re.DOTALL)[1]


def documents(text):
    while text := text.strip():
        document, end = json.JSONDecoder().raw_decode(text)
        yield document
        text = text[end:]


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_worked_example_trains_predicts_and_reconstructs(server):
    script = block("bash").replace("http://localhost:8000", server.url)
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=ROOT,
        env=os.environ | {"no_proxy": "*"},
        capture_output=True,
        text=True,
        check=True,
    )
    model, prediction, components = documents(done.stdout)
    assert model["status"] == "ready"
    assert model["summary"]["n_zero_coefficients"] > 0
    for result, fat in zip(prediction["results"], dataset("tecator").y[:2, 1], strict=True):
        assert result["lower"][0] < fat < result["upper"][0]
    for name, shown in json.loads(block("json")).items():
        is_word = isinstance(shown, str)
        assert prediction["results"][0][name] == (shown if is_word else pytest.approx(shown, 0.005))
    assert components["origin"] == "exact"
    assert components["components"][-1]["coefficient_error"] < 1e-9


def test_the_set_up_commands_are_targets_of_the_makefile():
    targets = re.findall(r"^make (\S+)", block("sh"), re.MULTILINE)
    assert targets == ["run", "test"]
    plan = subprocess.check_output(["make", "--dry-run", *targets], cwd=ROOT, text=True)
    assert "krylov-pls serve --demo" in plan


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
