# Every target builds the virtual environment first, if it is missing or older than pyproject.toml.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install test lint demo bench

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

test: $(INSTALLED)
	$(BIN)/python -m pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

demo: $(INSTALLED)
	mkdir -p build
	$(BIN)/polycert stabilize examples/example2_data_only.toml -o build/example2.json
	$(BIN)/polycert check build/example2.json --problem examples/example2_data_only.toml

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.paper
	$(BIN)/python -m benchmarks.inequalities
	$(BIN)/python -m benchmarks.samples
