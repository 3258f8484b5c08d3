"""Input files for tests: the planner's pair, and the means to write it in other ways."""

import tomllib
import warnings

import pytest
from openpyxl import Workbook

import dsirp
from instances.examples import EXAMPLES

CSV = EXAMPLES["planner"].path.read_text(encoding="utf-8")
TOML = EXAMPLES["planner"].settings.read_text(encoding="utf-8")
FLEET = tomllib.loads(TOML)
ROWS = [line.split(",") for line in CSV.splitlines()]
DEFAULTS = {"stock": 0, "demand": 20, "deviation": 10, "holding_cost": 0.05, "shortage_cost": 2}

strict = pytest.mark.filterwarnings("error::dsirp.InputWarning")


def saved(path, contents):
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def joined(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def workbook(path, formats=(), **sheets):
    """Save sheets of rows. `formats` maps cells of the last sheet to number formats."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, style in dict(formats).items():
        sheet[cell].number_format = style
    book.save(path)
    return path


def read_quietly(*arguments):
    with warnings.catch_warnings(action="ignore", category=dsirp.InputWarning):
        return dsirp.read(*arguments)


def refusal(*arguments):
    """The message with which `read` refuses."""
    with pytest.raises(dsirp.InputError) as caught:
        read_quietly(*arguments)
    return str(caught.value)
