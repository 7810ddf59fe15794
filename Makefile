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
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

demo: $(INSTALLED)
	mkdir -p build
	$(BIN)/polycert stabilize examples/example2_data_only.toml -o build/example2.json
	$(BIN)/polycert check build/example2.json --problem examples/example2_data_only.toml

# Regenerates docs/benchmarks.md, or with PARTS="paper coq" only those sections of it.
bench: $(INSTALLED) $(if $(filter peers,$(or $(PARTS),peers)),.venv-peers/.installed)
	$(BIN)/python -m benchmarks.report $(PARTS)

.venv-peers/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv --clear .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
