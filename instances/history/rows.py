"""The rows of a history, however its table is laid out."""

from collections import defaultdict
from dataclasses import replace
from math import isnan
from typing import NamedTuple

from instances.errors import InputError, listed, shown, warn
from instances.history import columns
from instances.history.columns import DATE, FIGURES, HOUR, LABELS, MONTH, NAME, OPENING, USE, YEAR
from instances.history.ledger import Entry, entries, movements, uses
from instances.history.times import Stamp, Times, is_stamp, read_times
from instances.tables.columns import SITE, Column, matches
from instances.tables.names import loose
from instances.tables.sheets import Frame, spelt
from instances.tables.table import Dialect, Table
from instances.tables.units.words import key, split


class Rows(NamedTuple):
    """Each site's entries. Use is an amount in a row's period, or per hour if it `is_rate`."""

    sites: dict[str, list[Entry]]
    times: Times
    is_rate: bool
    counted: str | None  # when stock was counted, if the headings say
    repeats: set[int]  # the rows that are like an earlier one in every cell
    dashed: bool  # whether a dash stands for some amount used


_Cell = tuple[str, Stamp, int, int, Entry]  # a site, a stamp with its line and position, figures


def read_rows(data: bytes | Frame, dialect: Dialect, order: str | None, blank: float) -> Rows:
    """A row for each site and time, or a grid of consumption with the times along either edge."""

    def fit(row: list[str]) -> int:
        found = matches(row, (*LABELS, *FIGURES), dialect.headings)
        return len(found) and 2 * len(found) + (sum(map(is_stamp, row[:20])) > 2)

    table = Table(data, fit, dialect)
    across = [at for at, heading in enumerate(table.headings) if is_stamp(heading)]
    moves = movements(table)
    taken = {key(table.headings[at]) for at in moves}
    table.dialect = replace(dialect, ignored=dialect.ignored | taken)
    table.locate((*LABELS, *FIGURES) if len(across) < 3 else LABELS)
    stamps, position = _stamps(table)
    unit = key(table.headings[position]) if stamps else "hour"
    unit = unit if unit.startswith("week") else "day" if _has_days(table) else "hour"
    if stamps and len(across) < 3:
        _by_contents(table, stamps)
    has_figures = any(column.name in table for column in FIGURES)
    if "name" in table and stamps and has_figures:
        table.numeric += moves
        rows = zip(table.values(SITE), stamps, entries(table, moves, blank), strict=True)
        cells = [(site, at, line, position, row) for line, (site, at, row) in enumerate(rows)]
    elif "name" in table and len(across) > 2:
        cells = _times_across(table, stamps, across, blank)
    elif "name" not in table and stamps and not has_figures:
        cells = _sites_across(table, stamps, position, blank)
    else:
        absent = NAME if "name" not in table else USE if stamps else DATE
        raise InputError(
            "needs columns for the site, the date and the consumption (or the stock and what was "
            f"delivered), or a grid of sites and dates; {table.missing(absent)}"
        )
    if len(products := list(dict.fromkeys(filter(None, table.values(columns.PRODUCT))))) > 1:
        raise InputError(f"has several products, {listed(products, 5)}; keep the rows of one")
    cells = [cell for cell in cells if cell[0] and cell[1][0]]
    times = read_times({stamp: None for _, stamp, *_ in cells}, unit, order)
    sites: dict[str, list[Entry]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for site, stamp, line, at, entry in cells:
        if stamp in times.faults:
            table.complain(line, at, times.faults[stamp])
        else:
            entry = entry._replace(time=times.hours[stamp], row=table.row(line))
            sites[spellings.setdefault(loose(site), site)].append(entry)
    table.check()
    if all(isnan(e.use) and isnan(e.stock) for found in sites.values() for e in found):
        raise InputError("has no figures of consumption or of stock")
    closing = columns.CLOSING.name in table or (
        columns.STOCK.name in table and OPENING.name in table
    )
    counted = "after" if closing else "before" if OPENING.name in table else None
    firsts = {tuple(line): row for row, line in reversed(table.layout.lines)}
    repeats = {row for row, _ in table.layout.lines} - set(firsts.values())
    used = [table.positions[USE.name]] if USE.name in table else table.numeric * (not has_figures)
    dashed = any(not columns.DASHES.isdisjoint(table.cells(at)) for at in used)
    is_rate = table.factors.get(USE.name) is not None
    return Rows(dict(sites), times, is_rate, counted, repeats, dashed)


def _by_contents(table: Table, stamps: list[Stamp]) -> None:
    """Under headings that are not known, the site is what tells the rows of one time apart, and
    the consumption is the only column of numbers."""
    has_figures = any(column.name in table for column in FIGURES)
    if "name" not in table:
        apart = [
            (_is_numeric(table, at), len(set(table.cells(at))), at)
            for at in _spare(table)
            if len(set(zip(stamps, table.cells(at), strict=True))) > 1.5 * len(set(stamps))
        ]
        if not apart or (min(apart)[0] and len(apart) + has_figures < 2):
            return
        _assume(table, NAME, min(apart)[-1])
    numeric = [at for at in _spare(table) if _is_numeric(table, at)]
    if not has_figures and len(numeric) == 1:
        table.set_unit(USE, USE.unit(split(table.headings[numeric[0]])))
        _assume(table, USE, *numeric)


def _assume(table: Table, column: Column, position: int) -> None:
    heading = table.headings[position]
    table.positions[column.name] = position
    table.numeric += [position] * (column is USE)
    confirmed = f'{column.name} = "{heading}" under [columns] in the settings confirms it'
    warn(f"the column {shown(heading)} is read as {column.name}; {confirmed}")


def _spare(table: Table) -> list[int]:
    headings = table.dialect.heeded(table.headings)
    return [at for at, text in enumerate(headings) if text and at not in table.positions.values()]


def _is_numeric(table: Table, position: int) -> bool:
    texts = {spelt(cell).casefold() for cell in set(table.cells(position))} - {"", *columns.UNKNOWN}
    return 2 * sum(text.lstrip("-(")[:1].isdigit() for text in texts) > len(texts)


def _has_days(table: Table) -> bool:
    return "date" in table or "month" in table


def _stamps(table: Table) -> tuple[list[Stamp], int]:
    """Each row's stamp, and the position of the main column for it; no stamps if there is none."""
    present = [column for column in (DATE, MONTH, HOUR) if column.name in table]
    if not present:
        return [], 0
    main = present[0]
    texts = table.values(replace(main, required=True))
    if "month" in table and all(text.isdigit() and len(text) < 3 for text in filter(None, texts)):
        # Year, month and day have a column each.
        years, months = table.values(YEAR), table.values(MONTH)
        days = texts if main is DATE else ["1"] * len(table)
        parts = zip(years, months, days, strict=True)
        texts = [day and month and f"{year or 2000}-{month}-{day}" for year, month, day in parts]
    elif "year" in table:
        # A number is that of the period which the heading names.
        period = {"week": "W", "quar": "Q"}.get(key(table.headings[table.positions[main.name]])[:4])
        texts = [
            f"{year} {period if period and text.isdigit() else ''}{text}"
            if text and year and year not in text and (main is not HOUR or not text.isdigit())
            else text
            for text, year in zip(texts, table.values(YEAR), strict=True)
        ]
    times = table.values(HOUR) if main is not HOUR else [None] * len(table)
    stamps = [(text or "", time or "") for text, time in zip(texts, times, strict=True)]
    return stamps, table.positions[main.name]


def _times_across(
    table: Table, stamps: list[Stamp], across: list[int], blank: float
) -> list[_Cell]:
    """A row for each site; or for each site and day, with the hours across."""
    may_be_days = not stamps and len(across) < 32 and len(across) != 24
    if may_be_days and table.headings[across[0]].isdigit() and len(table.headings[across[0]]) < 3:
        warn("numbered columns are taken as hours; if they are days, head them Day 1, Day 2 ...")
    sites, table.numeric = table.values(SITE), across
    return [
        (site, (stamps[line][0], heading) if stamps else (heading, ""), line, at, Entry(use))
        for at in across
        for heading in [table.headings[at]]
        for line, (site, use) in enumerate(zip(sites, uses(table, at, blank), strict=True))
    ]


def _sites_across(table: Table, stamps: list[Stamp], position: int, blank: float) -> list[_Cell]:
    """A column for each site. Totals, and columns of text such as the weekday, are not sites."""
    table.numeric = [
        at
        for at in _spare(table)
        if key(table.headings[at]) not in {"total", "sum", "allsites"} and _is_numeric(table, at)
    ]
    return [
        (table.headings[at], stamp, line, position, Entry(use))
        for at in table.numeric
        for line, (stamp, use) in enumerate(zip(stamps, uses(table, at, blank), strict=True))
    ]
