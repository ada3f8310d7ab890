PYTHON ?= python3
CORES ?= all
VENV ?= .venv
BIN := $(VENV)/bin
RUNNABLE := $(VENV)/.runnable
INSTALLED := $(VENV)/.installed
LOWEST := $(VENV)-lowest
DOCS := $(VENV)-docs
CONDA := $(abspath $(VENV)-conda)
INSTALL := install --quiet --disable-pip-version-check --no-compile
CHECK_PYTHON = $(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=/path/to/python3")'
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
TEST_TOOLS := hypothesis pytest pytest-xdist scikit-learn selenium

# Python compiles just the modules that are used, as it meets them. It must be allowed to keep them.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs install lint format
.PHONY: test test-compatibility test-conda test-lowest test-recovery test-slow test-slurm
.PHONY: test-tutorial test-wheel

demo: $(RUNNABLE)
	$(BIN)/screen-trex demo --out results/demo --cores $(CORES)

install: $(INSTALLED)

$(RUNNABLE): requirements.txt pyproject.toml
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip $(INSTALL) --constraint requirements.txt --editable .
	touch $@

$(INSTALLED): requirements.txt pyproject.toml
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip $(INSTALL) --requirement requirements.txt --editable .
	touch $(RUNNABLE) $@

# The kernels are compiled first, so that no test process waits for another to do it.
test: $(INSTALLED)
	$(BIN)/python -c 'import trex_core; trex_core.warm_up()'
	$(ONE_THREAD) $(BIN)/pytest --numprocesses 2 --dist loadfile

test-compatibility: $(INSTALLED)
	$(BIN)/pytest -m compatibility tests/compatibility

test-recovery: $(INSTALLED)
	$(BIN)/pytest --numprocesses 2 -m recovery tests/workflow

test-slow: $(INSTALLED)
	$(ONE_THREAD) $(BIN)/pytest -m slow tests/trex_core

test-tutorial: $(INSTALLED)
	$(BIN)/pytest -m tutorial tests/manual

test-wheel: $(INSTALLED)
	$(BIN)/pytest -m wheel tests/workflow

test-slurm: $(INSTALLED)
	bash .ci/with-slurm $(BIN)/pytest -m slurm tests/workflow

# Snakemake creates environments with conda itself. Where there is none, micromamba can install it.
$(CONDA)/.installed:
	@command -v micromamba >/dev/null || { echo "conda or micromamba must be on the PATH." >&2; exit 1; }
	rm -rf $(CONDA)
	micromamba create --yes --quiet --prefix $(CONDA) --override-channels --channel conda-forge conda
	touch $@

test-conda: $(INSTALLED) $(if $(shell command -v conda),,$(CONDA)/.installed)
	PATH="$$PATH:$(CONDA)/condabin" $(BIN)/pytest -m conda tests/workflow/test_conda.py

$(LOWEST)/.installed: pyproject.toml .ci/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest_versions.py >$(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip $(INSTALL) --constraint $(LOWEST)/lowest.txt --editable '.[formats]' \
		$$(for tool in $(TEST_TOOLS); do grep "^$$tool==" requirements.txt; done)
	touch $@

test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/python -c 'import trex_core; trex_core.warm_up()'
	$(ONE_THREAD) $(LOWEST)/bin/pytest --numprocesses 2 --dist loadfile

$(DOCS)/.installed: requirements-docs.txt
	$(PYTHON) -m venv --clear $(DOCS)
	$(DOCS)/bin/pip $(INSTALL) --requirement requirements-docs.txt
	touch $@

docs: $(DOCS)/.installed
	$(DOCS)/bin/mkdocs build --strict

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow/Snakefile rules
	$(BIN)/mypy
	$(BIN)/snakemake --lint

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile workflow/Snakefile rules
