PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock

.PHONY: run test lint lock openapi

run: .venv/run.stamp ## Serve on port 8000 with the Tecator demo model
	$(BIN)/krylov-pls serve --demo $(ARGS)

test: .venv/test.stamp ## Run the tests
	$(BIN)/pytest -n 2 $(ARGS)

lint: .venv/test.stamp ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/run.stamp ## Regenerate the schema
	$(BIN)/krylov-pls openapi > openapi/openapi.json

lock: $(BIN)/python ## Pin what pyproject.toml asks for, keeping the pins that still fit
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip compile --quiet --universal --all-extras --python-version 3.11 \
		--no-header --no-annotate pyproject.toml -o requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("krylov-pls needs Python 3.11 or newer: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) -e '.[fast]'
	touch $@

.venv/test.stamp: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) -e '.[fast,sklearn,dev]'
	touch $@ .venv/run.stamp
