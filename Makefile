PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: figures test lint benchmarks test-cluster environment

figures: .venv/ready  ## all figures at reduced size, in figures/quick
	$(BIN)/snakemake --cores $(CORES) --rerun-incomplete --config preset=quick

test: .venv/ready-dev  ## all tests, the smoke run included
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

benchmarks: .venv/ready .venv-rival/ready  ## results/benchmarks/report.md
	$(PIP) --no-build-isolation --editable '.[benchmarks]'
	$(BIN)/snakemake --cores $(CORES) benchmarks

test-cluster: .venv/ready-dev  ## needs root: a private one-node Slurm
	tests/cluster/with-slurm $(BIN)/python -m pytest -m cluster tests/cluster

environment: .venv/ready

.venv/ready: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("Python 3.11 to 3.14 is needed: make PYTHON=python3.11")'
	@PYTHONPATH=workflow $(PYTHON) -m lanczos_pascal --version > /dev/null  # refuses other platforms
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --requirement envs/requirements.txt
	$(PIP) --no-deps --no-build-isolation --editable .
	touch $@

.venv-rival/ready:  # its requirements clash with Snakemake's
	$(PYTHON) -m venv .venv-rival
	.venv-rival/bin/python -m pip install --quiet bloqade-ppvm==0.1.1
	touch $@

.venv/ready-dev: .venv/ready envs/requirements-dev.txt
	$(PIP) --requirement envs/requirements-dev.txt
	touch $@
