"""A matrix of legs from a table, matched to the depot and the sites by name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, closest, listed, refuse, shown, warn
from instances.tables.columns import FROM, TO, Column, matches
from instances.tables.names import Names
from instances.tables.numerals import NO_LIMIT
from instances.tables.sheets import Frame, spelt
from instances.tables.table import Dialect, Table
from instances.tables.units import HOURS, KILOMETRES, Unit, Units
from instances.tables.units.vocabulary import MONEY
from instances.tables.units.words import split, words

_Matcher = Callable[[Sequence[str | None], str], list[int | None]]
_NO_WAY = NO_LIMIT | {"x", "closed", "no way"}
_SHORT = {"h", "s", "d"}
_UNITS = HOURS | dict.fromkeys(("sekunden", "sek", "secondes", "segundos"), HOURS["s"])
_SPELT_OUT = _UNITS.keys() - _SHORT - {"m", "day", "tag", "jour", "dia", "hour", "second"}
_LENGTHS = {*KILOMETRES, "distance", "distances"}
_TIME = Column("time", "travel time, travel, duration, -", at_least=0, units=HOURS, blanks=_NO_WAY)
OTHER_MEASURES = {
    "leg_costs": replace(
        _TIME, name="cost", synonyms="leg cost, toll, price", units=Units({}, "a leg", MONEY)
    ),
    "leg_km": replace(_TIME, name="length", synonyms="distance, -", units=KILOMETRES),
}


def table_matrix(
    data: bytes | Frame, places: list[str], unit: str, dialect: Dialect, others: Sequence[str] = ()
) -> Floats:
    """The legs between `places`, from a grid (rows are origins) or from rows of from, to and time.

    Times are in `unit` unless the table says otherwise; or `unit` is one of OTHER_MEASURES. An
    empty cell is no way. The table may also have `others`, such as the bases of other fleets.
    """
    names, measure = Names(places), OTHER_MEASURES.get(unit, _TIME)

    def named(row: list[str]) -> int:
        return len(set(map(names.find, row)) - {None})

    def is_list(row: list[str]) -> bool:  # A and B may be a leg's ends, or two sites
        return len(matches(row[:30], [FROM, TO, measure], {})) == 3 and named(row) < len(places)

    def fit(row: list[str]) -> int:
        return len(places) + 1 if is_list(row) else named(row)

    if len(set(places)) < len(places):
        raise InputError("cannot be matched by name, since two places have the same name")
    if isinstance(data, Frame) and all(names.find(str(label)) for label in data.frame.columns):
        data = replace(data, indexed=True)  # the origins may well be named 0, 1, 2 ...
    table = Table(data, fit, dialect)
    matrix: Floats = np.full((len(places), len(places)), np.nan)
    fill = _fill_from_list if is_list(table.headings) else _fill_from_grid
    fill(matrix, table, partial(_nodes, places, Names(others)), places, unit)
    table.check()
    np.fill_diagonal(matrix, np.nan)
    if unit != "leg_costs" or not (matrix == 0).any():  # a cost of 0 is no padding
        matrix = _mirrored(matrix)
    np.fill_diagonal(matrix, 0)
    return np.where(np.isnan(matrix), np.inf, matrix)


def _mirrored(matrix: Floats) -> Floats:
    """A table with each pair in one direction only, such as a triangle, counts both ways."""
    from scipy.sparse.csgraph import connected_components

    timed = (matrix > 0) & np.isfinite(matrix)
    if not timed.any() or (timed.T & (matrix > 0)).any():
        return matrix
    is_ring = connected_components(timed, connection="strong")[0] < len(matrix)
    if is_ring and timed[0].any() and timed[:, 0].any():
        return matrix  # one-way legs that lead back to the depot
    padding = " and 0 for the other" * bool((timed.T & (matrix == 0)).any())
    warn(
        f"gives each pair in one direction only{padding}, so it is mirrored: the way back is "
        "taken to be the same"
    )
    mirrored: Floats = np.where(
        timed, matrix, np.where(timed.T, matrix.T, np.fmin(matrix, matrix.T))
    )
    return mirrored


def _nodes(
    places: list[str], others: Names, labels: Sequence[str | None], what: str
) -> list[int | None]:
    """The node of each label. Every place must have one; other labels are passed over."""
    names, node_of = Names(places), {name: node for node, name in enumerate(places)}
    found = {label: names.find(label) for label in labels if label}
    spare = [label for label, name in found.items() if name is None and not others.find(label)]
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


def _fill_from_list(
    matrix: Floats, table: Table, nodes_of: _Matcher, places: list[str], unit: str
) -> None:
    table.locate([FROM, TO, measure := OTHER_MEASURES.get(unit, _TIME)])
    if measure is _TIME:
        table.factors["time"] = table.factors["time"] or _unit(table, "", unit)
    ends, times = table.values(FROM) + table.values(TO), table.values(measure)
    table.check()
    nodes = nodes_of(ends, "row")
    for index, (start, end, time) in enumerate(
        zip(nodes, nodes[len(table) :], times, strict=False)
    ):
        if start is not None and end is not None:
            time = np.inf if time is None else time
            if matrix[start, end] != time and not np.isnan(matrix[start, end]):
                table.complain(index, measure.name, "an earlier row gives this leg another value")
            matrix[start, end] = time


def _fill_from_grid(
    matrix: Floats, table: Table, nodes_of: _Matcher, places: list[str], unit: str
) -> None:
    names = Names(places)
    spare = [p for p, text in enumerate(table.headings) if not p or not names.find(text)]
    edge = max(spare[:20], key=lambda p: len({names.find(spelt(cell)) for cell in table.cells(p)}))
    corner = table.headings[edge]
    minutes_first = "mmss" in words(" ".join([corner, *table.titles]))
    if (measure := OTHER_MEASURES.get(unit, _TIME)) is _TIME:
        table.set_unit(_TIME, Unit(_unit(table, corner, unit), minutes_first=minutes_first))
    else:
        table.set_unit(measure, measure.unit(split(f"({corner})")))
    table.numeric = [position for position in range(len(table.headings)) if position != edge]
    columns = nodes_of([table.headings[position] for position in table.numeric], "column")
    rows = nodes_of(table.values(replace(FROM, required=False), edge), "row")
    for what, nodes in (("column", columns), ("row", rows)):
        for node in np.flatnonzero(np.bincount([n for n in nodes if n is not None]) > 1)[:1]:
            raise InputError(f"there is more than one {what} for {shown(places[node])}")
    used = [index for index, node in enumerate(rows) if node is not None]
    origins = np.array([rows[index] for index in used])
    for position, column in zip(table.numeric, columns, strict=True):
        if column is not None:
            matrix[origins, column] = np.array(table.values(measure, position), dtype=float)[used]
    sides = [word for word in words(corner) if word in {"from", "origin", "to", "destination"}]
    if sides[:1] in (["to"], ["destination"]) and not np.array_equal(matrix, matrix.T, True):
        warn(f"the corner says {shown(corner)}, but each row is read as the times from its place")


def _unit_in(text: str) -> float | None:
    """The hours in the unit of time that a grid's corner or a title names, if it names one."""
    said = split(re.sub(r"['\N{RIGHT SINGLE QUOTATION MARK}]s\b", "", text))
    factors = {
        _UNITS[word.text]
        for word in said
        if word.text in _SPELT_OUT or (word.text in _SHORT and (word.bracketed or word is said[-1]))
    }
    if len(factors) > 1:
        raise InputError(f"{shown(text)} names more than one unit of time")
    return next(iter(factors), None)


def _unit(table: Table, corner: str, unit: str) -> float:
    """The hours in one of the table's numbers: as its `corner` or a title says, or else `unit`."""
    texts = [corner, *table.titles]
    for text in texts:
        if factor := _unit_in(text):
            if factor != HOURS[unit]:
                warn(f"says {shown(text)}, which is followed, but the settings say travel_{unit}")
            return factor
    for text in (text for text in texts if _LENGTHS.intersection(words(text))):
        doubt = f"{shown(text)} speaks of distances, but the table must hold times"
        if text == corner:
            raise InputError(f"{doubt}. A table of from, to and km can be given under [roads]")
        warn(doubt)
    remarks = {word.text for word in split(corner) if word.bracketed}
    if strays := sorted(remarks - {"from", "to", "/", "hh", "mm", "ss", "row", "rows"}):
        warn(f"{listed(strays)} in the corner is not understood, so times are read as {unit}")
    return HOURS[unit]
