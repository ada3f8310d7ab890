PYTHON ?= python3
CORES ?= all
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: demo install test test-recovery test-slurm test-wheel lint format

demo: $(INSTALLED)
	$(BIN)/screen-trex demo --out results/demo --cores $(CORES)

install: $(INSTALLED)

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=/path/to/python3")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --compile --requirement requirements.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@

# The kernels are compiled first, so that no test process waits for another to do it.
test: $(INSTALLED)
	$(BIN)/python -c 'import trex_core; trex_core.warm_up()'
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile

test-recovery: $(INSTALLED)
	$(BIN)/pytest --numprocesses 2 -m recovery tests/workflow

test-wheel: $(INSTALLED)
	$(BIN)/pytest -m wheel tests/workflow

test-slurm: $(INSTALLED)
	bash .ci/with-slurm $(BIN)/pytest -m slurm tests/workflow

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/mypy
	$(BIN)/snakemake --lint

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile rules
