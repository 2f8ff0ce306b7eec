PYTHON ?= python3
VENV ?= .venv
REPORTS ?= reports
BIN := $(VENV)/bin
# Each core has a process already, so threads within NumPy would only compete.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist worksteal

.PHONY: run app test test-long lint docs notebooks

# Fit the curated datasets into ./correlations, with a report on each.
run: $(VENV)/.run
	$(BIN)/fitkit build --out $(REPORTS)

# Open fitkit in the browser. Pass options as in: make app OPTIONS="--port 8080 --no-browser"
app: $(VENV)/.app
	$(BIN)/fitkit app $(OPTIONS)

test: $(VENV)/.dev
	$(PYTEST) -m "not long"

test-long: $(VENV)/.dev
	$(PYTEST) -m long

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Build the manual into ./site. A broken link or a docstring that cannot be read is an error.
docs: $(VENV)/.dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# Run each notebook in a scratch folder. Add SAVE=--save to keep the new outputs.
notebooks: $(VENV)/.dev
	$(BIN)/python tools/run_notebooks.py $(SAVE)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.app: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[app]"
	touch $@ $(VENV)/.run

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[app,dev,docs]"
	touch $@ $(VENV)/.run $(VENV)/.app
