"""The rows of a history, however its table is laid out."""

from collections import defaultdict
from dataclasses import replace
from math import isnan
from typing import NamedTuple

from instances.errors import InputError, warn
from instances.history import columns
from instances.history.columns import DATE, FIGURES, HOUR, LABELS, MONTH, NAME, USE, YEAR
from instances.history.ledger import Entry, Ledger
from instances.history.locating import is_numeric, locate, locate_by_contents, spare_columns
from instances.history.times import Stamp, Times, is_stamp, read_times
from instances.history.usage import ItemName
from instances.tables.columns import SITE, matches
from instances.tables.names import loose
from instances.tables.sheets import Frame
from instances.tables.table import Dialect, Table
from instances.tables.units.words import key


class Rows(NamedTuple):
    """Each item's entries, and how to take them."""

    items: dict[ItemName, list[Entry]]
    times: Times
    rates: set[ItemName]  # those whose use is per hour, and not an amount in a row's period
    counted: str | None  # when stock was counted, if the headings say
    repeats: set[int]  # the rows that are like an earlier one in every cell
    dashed: bool  # whether a dash stands for some amount used


class _Cell(NamedTuple):
    """An entry before its time is known. `line` and `position` locate its stamp in the table."""

    site: str
    stamp: Stamp
    line: int
    position: int
    entry: Entry
    product: str | None = None  # as its column names it


def read_rows(data: bytes | Frame, dialect: Dialect, order: str | None, blank: float) -> Rows:
    """A row for each site and time, or a grid of consumption with the times along either edge."""

    def fit(row: list[str]) -> int:
        found = matches(row, (*LABELS, *FIGURES), dialect.headings)
        return len(found) and 2 * len(found) + (sum(map(is_stamp, row[:20])) > 2)

    table = Table(data, fit, dialect)
    across = [at for at, heading in enumerate(table.headings) if is_stamp(heading)]
    ledgers = locate(table, is_grid=len(across) > 2)
    stamps, position = _stamps(table)
    if stamps and len(across) < 3:
        locate_by_contents(table, stamps, ledgers)
    cells = _cells(table, ledgers, stamps, position, across, blank)
    cells = [cell for cell in cells if cell.site and cell.stamp[0]]
    unit = key(table.headings[position]) if stamps else "hour"
    unit = unit if unit.startswith("week") else "day" if _has_days(table) else "hour"
    times = read_times({cell.stamp: None for cell in cells}, unit, order)
    items: dict[ItemName, list[Entry]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for site, stamp, line, at, entry, product in cells:
        if stamp in times.faults:
            table.complain(line, at, times.faults[stamp])
        else:
            site = spellings.setdefault(loose(site), site)
            name = ItemName(site, product or table.products[line])
            items[name].append(entry._replace(time=times.hours[stamp], row=table.row(line)))
    table.check()
    # With a column for each product, a site that does not keep one leaves its column empty.
    empty = [n for n, own in items.items() if all(isnan(e.use) and isnan(e.stock) for e in own)]
    if len(empty) == len(items):
        raise InputError("has no figures of consumption or of stock")
    for name in empty if ledgers[0].product else ():
        del items[name]
    firsts = {tuple(line): row for row, line in reversed(table.layout.lines)}
    repeats = {row for row, _ in table.layout.lines} - set(firsts.values())
    dashed = any(isnan(cell.entry.use) for cell in cells) and any(
        not columns.DASHES.isdisjoint(table.cells(at)) for at in table.numeric
    )
    by_hour = {ledger.product for ledger in ledgers if ledger.is_rate}
    rates = {name for name in items if by_hour & {name.product, None}}
    return Rows(dict(items), times, rates, ledgers[0].counted, repeats, dashed)


def _cells(
    table: Table,
    ledgers: list[Ledger],
    stamps: list[Stamp],
    position: int,
    across: list[int],
    blank: float,
) -> list[_Cell]:
    """Every figure in the table, under whichever layout it has."""
    has_figures = any(column in ledger for ledger in ledgers for column in FIGURES)
    if "name" in table and stamps and has_figures:
        sites = table.values(SITE)
        return [
            _Cell(sites[line], stamps[line], line, position, entry, ledger.product)
            for ledger in ledgers
            for line, entry in enumerate(ledger.entries(blank))
        ]
    if "name" in table and len(across) > 2:
        return _times_across(ledgers[0], stamps, across, blank)
    if "name" not in table and stamps and not has_figures:
        return _sites_across(ledgers[0], stamps, position, blank)
    absent = NAME if "name" not in table else USE if stamps else DATE
    raise InputError(
        "needs columns for the site, the date and the consumption (or the stock and what was "
        f"delivered), or a grid of sites and dates; {table.missing(absent)}"
    )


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
    ledger: Ledger, stamps: list[Stamp], across: list[int], blank: float
) -> list[_Cell]:
    """A row for each site; or for each site and day, with the hours across."""
    table = ledger.table
    may_be_days = not stamps and len(across) < 32 and len(across) != 24
    if may_be_days and table.headings[across[0]].isdigit() and len(table.headings[across[0]]) < 3:
        warn("numbered columns are taken as hours; if they are days, head them Day 1, Day 2 ...")
    sites, table.numeric = table.values(SITE), across
    return [
        _Cell(site, (stamps[line][0], heading) if stamps else (heading, ""), line, at, Entry(use))
        for at in across
        for heading in [table.headings[at]]
        for line, (site, use) in enumerate(zip(sites, ledger.uses(blank, at), strict=True))
    ]


def _sites_across(ledger: Ledger, stamps: list[Stamp], position: int, blank: float) -> list[_Cell]:
    """A column for each site. Totals, and columns of text such as the weekday, are not sites."""
    table = ledger.table
    table.numeric = [
        at
        for at in spare_columns(table)
        if key(table.headings[at]) not in {"total", "sum", "allsites"} and is_numeric(table, at)
    ]
    return [
        _Cell(table.headings[at], stamp, line, position, Entry(use))
        for at in table.numeric
        for line, (stamp, use) in enumerate(zip(stamps, ledger.uses(blank, at), strict=True))
    ]
