"""Results as files: tables in Markdown and CSV, in which a user's names stay text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from instances.errors import InputError, refuse
from instances.files import FilePath, write_text


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """A table that also reads well as plain text. All but the first `left` columns align right.

    >>> print(markdown(["site", "cost"], [["a|b", "1.5"]]))
    | site | cost |
    | :--- | ---: |
    | a\\|b |  1.5 |
    """
    cells = [[escaped(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    rule = [":".ljust(w, "-") if k < left else ":".rjust(w, "-") for k, w in enumerate(widths)]

    def line(row: list[str]) -> str:
        padded = (c.ljust(widths[k]) if k < left else c.rjust(widths[k]) for k, c in enumerate(row))
        return f"| {' | '.join(padded)} |"

    return "\n".join(map(line, [cells[0], rule, *cells[1:]]))


def escaped(text: str) -> str:
    """`text` on one line, without the power to make Markdown cells, tags or links."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return re.sub(r"([|<\[])", r"\\\1", shown)


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = io.StringIO()
    csv.writer(table).writerows(map(defused, row) for row in (header, *rows))
    write_text(path, table.getvalue())


def write_each(*files: tuple[Path | None, Callable[[Path], object]]) -> list[Path]:
    """Call the writer of each path that is given. One that fails does not lose the others."""
    written, failures = [], []
    for path, write in files:
        try:
            if path:
                write(path)
                written.append(path)
        except InputError as error:
            failures.append(str(error))
    if failures and written:
        failures[-1] += f". Still written: {', '.join(map(str, written))}"
    refuse(failures)
    return written


def looks_like_formula(cell: object) -> bool:
    return isinstance(cell, str) and (
        cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    )


def defused(cell: object) -> object:
    """CSV has no types, so only an apostrophe keeps a spreadsheet from running a name."""
    return f"'{cell}" if looks_like_formula(cell) else cell
