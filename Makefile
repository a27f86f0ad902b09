PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark benchmark-service faults

demo: .venv/installed
	@$(BIN)/forecaster demo

# Idle BLAS threads would spin against the other process.
test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-benchmarks
	$(BIN)/python -m benchmarks.routing

benchmark-service: .venv/installed-dev
	$(BIN)/python -m benchmarks.service

faults: .venv/installed-dev
	FAULTS=200 $(BIN)/pytest tests/forecaster/service/test_faults.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	@echo "Installing into .venv"
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	@echo "Installing into .venv"
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@ .venv/installed
