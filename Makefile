PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo test lint bench

demo: $(VENV)/.installed
	$(BIN)/hamcli example her demo
	cd demo && $(BIN)/her && $(BIN)/hamcli report her

test: $(VENV)/.installed
	$(BIN)/pytest -n auto --maxprocesses 8

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The figures of docs/performance.md that need no outside files.
bench: $(VENV)/.installed
	$(BIN)/python -m compileall -q hamcli
	$(BIN)/python -m tests.benchmarks.programs
	$(BIN)/python -m tests.benchmarks.scale
	$(BIN)/python -m tests.benchmarks.by_hand
	$(BIN)/python -m tests.benchmarks.batch

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q hamcli
	touch $@
