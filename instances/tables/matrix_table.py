"""Travel times from a table, matched to the depot and the sites by name."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from instances.arrays import Floats
from instances.checks import check_size
from instances.errors import InputError, closest, listed, refuse, shown, warn
from instances.tables.columns import FROM, HOURS, TO, Column, matches
from instances.tables.names import Names
from instances.tables.sheets import spelt
from instances.tables.table import Dialect, Table, table_file

_NO_WAY = {
    "-",
    "\N{EN DASH}",
    "—",
    "x",
    "inf",
    "∞",
    "null",
    "none",
    "na",
    "n/a",
    "closed",
    "no way",
}
_TIME = Column(
    "time", "travel time, travel, duration, -", at_least=0, units=HOURS, blanks=frozenset(_NO_WAY)
)


def read_matrix(places: list[str], path: Path, unit: str, dialect: Dialect) -> Floats:
    """Hours between `places`, from a grid (rows are origins) or from rows of from, to and time.

    Times are in `unit` unless a heading says otherwise. An empty cell is no way.
    """
    names = Names(places)

    def fit(row: list[str]) -> int:
        return len(places) + 1 if _is_list(row) else len(set(map(names.find, row)) - {None})

    with table_file(path, dialect) as (data, dialect):
        check_size(len(places) - 1, matrix=True)
        if len(set(places)) < len(places):
            raise InputError("cannot be matched by name, since two places have the same name")
        table = Table(data, fit, dialect)
        hours = np.full((len(places), len(places)), np.nan)
        if _is_list(table.headings):
            _fill_from_list(hours, table, places, HOURS[unit])
        else:
            _fill_from_grid(hours, table, places, HOURS[unit])
        table.check()
        np.fill_diagonal(hours, np.nan)
        given = ~np.isnan(hours)
        if (
            given.any()
            and not (given & given.T).any()
            and not (given[0].any() and given[:, 0].any())
        ):
            warn("gives each pair in one direction only, so the way back is taken to be the same")
            hours = np.fmin(hours, hours.T)
    np.fill_diagonal(hours, 0)
    return np.where(np.isnan(hours), np.inf, hours)


def _is_list(headings: list[str]) -> bool:
    return len(matches(headings[:30], [FROM, TO, _TIME], {})) == 3


def _nodes(labels: Sequence[str | None], places: list[str], what: str) -> list[int | None]:
    """The node of each label. Every place must have one; other labels are passed over."""
    names, node_of = Names(places), {name: node for node, name in enumerate(places)}
    found = {label: names.find(label) for label in labels if label}
    spare = [label for label, name in found.items() if name is None]
    missing = sorted(node_of.keys() - found.values(), key=node_of.__getitem__)
    slips = {name: closest(name, spare) for name in missing[:20]}
    refuse(
        [
            f"there is no {what} for {'the depot, ' * (name == places[0])}{shown(name)}"
            + (f"; is {shown(slips[name])} meant to be it?" if slips.get(name) else "")
            for name in missing
        ]
    )
    if spare:
        warn(f"the {what} for {listed(spare)} matches no site, and is not used")
    return [node_of.get(found.get(label or "") or "") for label in labels]


def _fill_from_list(hours: Floats, table: Table, places: list[str], scale: float) -> None:
    table.locate([FROM, TO, _TIME])
    table.factors["time"] = table.factors["time"] or scale
    ends, times = table.values(FROM) + table.values(TO), table.values(_TIME)
    table.check()
    nodes = _nodes(ends, places, "row")
    for index, (start, end, time) in enumerate(
        zip(nodes, nodes[len(table) :], times, strict=False)
    ):
        if start is not None and end is not None:
            time = np.inf if time is None else time
            if hours[start, end] != time and not np.isnan(hours[start, end]):
                table.complain(index, "time", "an earlier row gives this leg another time")
            hours[start, end] = time


def _fill_from_grid(hours: Floats, table: Table, places: list[str], scale: float) -> None:
    names = Names(places)
    spare = [p for p, text in enumerate(table.headings) if not p or not names.find(text)]
    edge = max(spare[:20], key=lambda p: len({names.find(spelt(cell)) for cell in table.cells(p)}))
    table.factors["time"] = scale
    table.numeric = [position for position in range(len(table.headings)) if position != edge]
    columns = _nodes([table.headings[position] for position in table.numeric], places, "column")
    rows = _nodes(table.values(replace(FROM, required=False), edge), places, "row")
    for what, nodes in (("column", columns), ("row", rows)):
        for node in np.flatnonzero(np.bincount([n for n in nodes if n is not None]) > 1)[:1]:
            raise InputError(f"there is more than one {what} for {shown(places[node])}")
    used = [index for index, node in enumerate(rows) if node is not None]
    origins = np.array([rows[index] for index in used])
    for position, column in zip(table.numeric, columns, strict=True):
        if column is not None:
            hours[origins, column] = np.array(table.values(_TIME, position), dtype=float)[used]
