PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench translations

demo: $(VENV)/has-demo
	$(BIN)/python -m demo_app

# ARGS=-n0 runs them in one process, as a debugger needs.
test: $(VENV)/has-test
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=8 --dist=worksteal $(ARGS)

lint: $(VENV)/has-demo $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/has-bench
	$(BIN)/python -m tests.benchmarks $(ARGS)

# Run this after changing a message or a .po file.
translations: $(VENV)/has-test
	$(BIN)/python -m tests.support.catalogues

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One marker file for each extra that is installed.
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
