# Every target builds the virtual environment first, if it is missing or older than pyproject.toml.
PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Marks that polycert is installed with what it needs to run, and with the developers' tools too.
RUNNABLE := .venv/.runnable
INSTALLED := .venv/.installed

.PHONY: install test lint demo bench

install: $(INSTALLED)

# Python compiles the few modules that a run imports, which is far quicker than pip compiling them all.
$(RUNNABLE): pyproject.toml
	@echo "Installing polycert, NumPy, SciPy and the solvers in .venv. Only the first run waits for this."
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv --clear .venv
	@$(PIP_INSTALL) --no-compile --editable .
	@touch $@

$(INSTALLED): $(RUNNABLE)
	@echo "Installing the extras, and the tools for tests and lint."
	@$(PIP_INSTALL) --editable '.[dev]'
	@touch $@

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

demo: $(RUNNABLE)
	@mkdir -p build
	@echo "Designing a controller from four noisy samples, then checking its certificate."
	$(BIN)/polycert stabilize examples/example2_data_only.toml -o build/example2.json
	$(BIN)/polycert check build/example2.json --problem examples/example2_data_only.toml

# Regenerates docs/benchmarks.md, or with PARTS="paper coq" only those sections of it.
bench: $(INSTALLED) $(if $(filter peers,$(or $(PARTS),peers)),.venv-peers/.installed)
	$(BIN)/python -m benchmarks.report $(PARTS)

.venv-peers/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv --clear .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	touch $@
