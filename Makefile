PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-browser lint

demo: .venv/installed
	$(BIN)/dsirp demo

test: .venv/installed-dev
	$(BIN)/pytest

# Needs Chromium on the PATH.
test-browser: .venv/installed-dev .venv/installed-browser
	$(BIN)/pytest -m browser tests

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
