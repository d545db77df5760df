PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench reproduce-all docs

install: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[fast,baselines,cluster,hdf5,dev]"
	$(BIN)/python -c "from socbench.cones.compiler import compile_all; compile_all()"
	$(BIN)/python -m compileall -q socbench
	touch $@

demo: install
	$(BIN)/socbench run configs/tau_sweep.yaml
	$(BIN)/socbench profile results/tau_sweep

test: install
	$(BIN)/pytest --numprocesses 2 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/python -m benchmarks $(ONLY)

reproduce-all: install
	$(BIN)/socbench run configs/papers/*.yaml --out results/papers --skip-missing-data
	$(BIN)/socbench report results/papers

docs: install
	$(BIN)/socbench list --markdown > docs/reference.md
