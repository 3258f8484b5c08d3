"""The rows of CSV and its like."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from instances.errors import InputError
from instances.tables.sheets.sheet import Cell, Line, Sheet, tidy

_END = "\0"


def delimited(text: str, delimiter: str) -> Sheet:
    def lines() -> Iterator[Line]:
        source = (match[0] for match in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))
        reader = csv.reader(chain(source, [_END]), delimiter=delimiter, skipinitialspace=True)
        row = 0
        try:
            for row, cells in enumerate(reader, 1):
                if cells == [_END]:
                    return
                if cells and cells[-1].endswith(_END):
                    raise InputError(f"row {row}: a quotation mark is opened and never closed")
                tidied: list[Cell] = list(map(tidy, cells))
                if any(tidied):
                    yield row, tidied
        except csv.Error:
            raise InputError(
                f"row {row + 1}: a cell is too long; is a quotation mark never closed?"
            ) from None

    def longer_than(rows: int) -> bool:
        may_be = max(text.count("\n"), text.count("\r")) >= rows
        return may_be and next(islice(lines(), rows, None), None) is not None

    return Sheet(lines, longer_than, delimiter=delimiter)
