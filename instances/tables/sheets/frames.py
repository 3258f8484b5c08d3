"""A pandas DataFrame in the place of a table file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from instances.tables.sheets.sheet import Cell, Line, Sheet, as_cell, spelt


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame or a Series. Its rows are numbered as in a file: the headings are row 1.

    Its index counts as its first column, unless that only numbers the rows and is not `indexed`.
    """

    frame: Any
    label: str = "DataFrame"
    indexed: bool = False

    def __str__(self) -> str:
        return self.label

    def sheet(self) -> Sheet:
        return Sheet(self._lines, lambda rows: len(self.frame) >= rows)

    def _lines(self) -> Iterator[Line]:
        frame = self.frame.to_frame() if self.frame.ndim == 1 else self.frame
        index = frame.index
        numbering = index.names == [None] and index.dtype.kind in "iu"
        levels = range(index.nlevels if self.indexed or not numbering else 0)
        headings = [*(index.names[level] for level in levels), *frame.columns]
        columns = [
            *(index.get_level_values(level) for level in levels),
            *(column for _, column in frame.items()),
        ]
        yield 1, list(map(_heading, headings))
        cells = (map(as_cell, column.tolist(), column.isna().tolist()) for column in columns)
        for row, line in enumerate(map(list, zip(*cells, strict=True)), 2):
            if any(cell != "" for cell in line):
                yield row, line


def _heading(label: object) -> Cell:
    parts = label if isinstance(label, tuple) else (label,)
    texts = (spelt(as_cell(part, part is None)) for part in parts)
    return " ".join(text for text in texts if text and not text.startswith("Unnamed: "))
