PYTHON ?= python3
BIN := .venv/bin

OLDEST := .venv-oldest

.PHONY: demo test test-bounds test-browser test-oldest lint docs

demo: .venv/installed
	$(BIN)/dsirp demo

test: .venv/installed-dev
	$(BIN)/pytest $(TESTS)

# The kernels' tests, with every index checked.
test-bounds: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/heuristics tests/formulations/branch_and_price \
		tests/formulations/inventory

# Needs Chromium and pdftotext on the PATH.
test-browser: .venv/installed-dev .venv/installed-browser
	$(BIN)/pytest -m browser tests

# The tests again, with each dependency at the lowest version that pyproject.toml allows.
test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/pytest $(TESTS)

docs: .venv/installed-dev
	$(BIN)/python -m docs.make_reference

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@

$(OLDEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(OLDEST)
	grep -oE '[a-z0-9_-]+(\[[a-z]+\])?>=[0-9.]+' pyproject.toml \
		| sed 's/\[.*\]//; s/>=/==/' > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/pins.txt --editable '.[test]'
	@touch $@
