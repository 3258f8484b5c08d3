PYTHON ?= python3
BIN := .venv/bin

OLD := .venv-old

.PHONY: demo test test-bounds test-browser test-intel-mac lint docs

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

# The tests again, on the last Python and Numba that Intel Macs have. pip would not allow that
# Numba here, so it goes in afterwards.
test-intel-mac:
	python3.13 -m venv $(OLD)
	$(OLD)/bin/python -m pip install --quiet --editable '.[test]'
	$(OLD)/bin/python -m pip install --quiet --no-warn-conflicts 'numba<0.63'
	$(OLD)/bin/pytest $(TESTS)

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
