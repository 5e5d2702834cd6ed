PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements.lock

# Without cached bytecode, each of the tests' processes would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

# The tests whose outcome can depend on the database.
ON_POSTGRES := tests/service tests/system/test_kills.py tests/system/test_records.py \
	tests/compatibility/test_models_in_use.py

.PHONY: run test test-extended test-lowest test-newest lint lock openapi image image-test
.PHONY: bench bench-accuracy bench-serving

run: .venv/run.stamp ## Serve on port 8000 with the Tecator demo model
	$(BIN)/krylov-pls serve --demo $(ARGS)

test: .venv/test.stamp ## Run the tests
	$(BIN)/pytest -n 2 $(ARGS)

test-extended: .venv/ci.stamp ## Run all tests marked extended, and the service's on PostgreSQL
	$(BIN)/pytest -n 2 --extended -m extended $(ARGS)
	$(BIN)/pytest -n 2 --extended --postgres $(ON_POSTGRES) $(ARGS)
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

test-lowest: .venv/uv.stamp ## Run the tests at the lowest versions that pyproject.toml allows
	$(call test-apart,lowest,$(BIN)/python,lowest-direct)

test-newest: .venv/uv.stamp ## Run them at the newest versions, on PYTHON=python3.14 for example
	$(call test-apart,newest,$(PYTHON),highest)

# From wheels alone, since a user may have no compiler. Compiled as pip would, or a warning about
# a dependency's syntax fails the test that imports it.
define test-apart
$(BIN)/uv venv --quiet --clear --seed --python $(2) .venv/$(1)
$(BIN)/uv pip install --quiet --python .venv/$(1) --resolution $(3) --only-binary :all: \
	--compile-bytecode -e '.[fast,formats,sklearn,dev]'
.venv/$(1)/bin/pytest -n 2 $(ARGS)
endef

image: ## Build the image with Docker
	docker build --tag krylov-pls .

image-test: ## Build the image with buildah alone, and predict from inside it
	.ci/image

lint: .venv/test.stamp ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/run.stamp ## Regenerate the schema
	$(BIN)/krylov-pls openapi > openapi/openapi.json

lock: .venv/uv.stamp ## Pin what pyproject.toml asks for, keeping the pins that still fit
	$(BIN)/uv pip compile --quiet --universal --all-extras --python-version 3.11 \
		--no-header --no-annotate pyproject.toml -o requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("krylov-pls needs Python 3.11 or newer: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	@$(PYTHON) -c 'import sys; sys.exit("The pinned orjson and h5py have no wheels past Python 3.14: make PYTHON=python3.14" if sys.version_info >= (3, 15) else 0)'
	$(PYTHON) -m venv .venv

.venv/uv.stamp: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	touch $@

.venv/run.stamp: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) -e '.[fast,formats]'
	touch $@

.venv/test.stamp: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) -e '.[fast,formats,sklearn,dev]'
	touch $@ .venv/run.stamp

.venv/ci.stamp: .venv/test.stamp
	$(INSTALL) -e '.[s3,dask,ci]'
	touch $@

bench: .venv/bench/stamp ## Time the solver beside its peers
	.venv/bench/bin/python benchmarks/speed.py

.venv/bench/stamp: pyproject.toml requirements.lock | $(BIN)/python
	$(PYTHON) -m venv .venv/bench
	.venv/bench/bin/pip install --quiet --disable-pip-version-check -c requirements.lock \
		-e '.[fast,sklearn]' clarabel pytest ikpls==6.1.2
	touch $@

bench-accuracy: .venv/test.stamp .venv/aom/stamp ## Measure accuracy on real tasks, beside AOM-Ridge
	$(BIN)/python benchmarks/accuracy.py --peer .venv/aom/bin/python $(ARGS)

# AOM-Ridge is under the AGPL, so it has an environment of its own.
.venv/aom/stamp: | $(BIN)/python
	$(PYTHON) -m venv .venv/aom
	.venv/aom/bin/pip install --quiet --disable-pip-version-check nirs4all-aom==0.10.4
	touch $@

bench-serving: .venv/test.stamp .venv/peers/stamp ## Time predictions beside other servers; needs wrk
	$(BIN)/python benchmarks/serving.py .venv/peers/bin/python $(ARGS)

.venv/peers/stamp: | $(BIN)/python
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/pip install --quiet --disable-pip-version-check \
		mlserver==1.7.1 mlserver-sklearn==1.7.1 'uvicorn[standard]'
	touch $@
