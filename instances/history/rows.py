"""The rows of a history, however its table is laid out."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from instances.errors import InputError, listed, warn
from instances.history.columns import (
    CLOSING,
    COLUMNS,
    DATE,
    DELIVERED,
    EVENT,
    FIGURES,
    HOUR,
    MONTH,
    NAME,
    OPENING,
    PER_ROW,
    PRODUCT,
    STOCK,
    UNKNOWN,
    USE,
    YEAR,
)
from instances.history.times import Stamp, is_stamp, read_times
from instances.tables.columns import SITE, matches
from instances.tables.names import loose
from instances.tables.sheets import Frame, spelt
from instances.tables.table import Dialect, Table
from instances.tables.units.words import key


class Entry(NamedTuple):
    """What a row says of one site at one time."""

    time: float
    row: int
    use: float | None
    stock: float | None = None
    delivered: float = 0.0

    def merged(self, other: Self) -> Self | None:
        """Both in one, unless they give different figures for the use or for the stock."""
        uses, stocks = ({*pair} - {None} for pair in zip(self[2:4], other[2:4], strict=True))
        if len(uses) > 1 or len(stocks) > 1:
            return None
        use, stock = next(iter(uses), None), next(iter(stocks), None)
        return self._replace(use=use, stock=stock, delivered=self.delivered + other.delivered)


@dataclass(frozen=True)
class Rows:
    """Each site's entries. Use is an amount in a row's period, or per hour if it `is_rate`.

    A table that `counts_stock` has no use, and its headings may say when stock was `counted`.
    """

    sites: dict[str, list[Entry]]
    timed: bool
    on_the_clock: bool
    notes: list[str]
    is_rate: bool = False
    counts_stock: bool = False
    counted: str | None = None


class _Cell(NamedTuple):
    """An entry before its time is known. `line` and `position` locate its stamp in the table."""

    site: str
    stamp: Stamp
    line: int
    position: int
    figures: tuple[float | None, float | None, float]


def read_rows(data: bytes | Frame, dialect: Dialect, order: str | None) -> Rows:
    """A row for each site and time, or a grid of consumption with the times along either edge."""

    def fit(row: list[str]) -> int:
        found = matches(row, COLUMNS, dialect.headings)
        return len(found) and 2 * len(found) + (sum(map(is_stamp, row[:20])) > 2)

    table = Table(data, fit, dialect)
    across = [at for at, heading in enumerate(table.headings) if is_stamp(heading)]
    table.locate(COLUMNS if len(across) < 3 else COLUMNS[: -len(FIGURES)])
    stamps, position = _stamps(table)
    unit = key(table.headings[position]) if stamps else "hour"
    unit = unit if unit.startswith("week") else "day" if _has_days(table) else "hour"
    has_figures = any(column.name in table for column in FIGURES)
    if "name" in table and stamps and has_figures:
        cells = _listed(table, stamps, position)
    elif "name" in table and len(across) > 2:
        cells = _times_across(table, stamps, across)
    elif "name" not in table and stamps and not has_figures:
        cells = _sites_across(table, stamps, position)
    else:
        absent = NAME if "name" not in table else USE if stamps else DATE
        raise InputError(
            "needs columns for the site, the date and the consumption (or the stock and what was "
            f"delivered), or a grid of sites and dates; {table.missing(absent)}"
        )
    if len(products := list(dict.fromkeys(filter(None, table.values(PRODUCT))))) > 1:
        raise InputError(f"has several products, {listed(products, 5)}; keep the rows of one")
    times = read_times({cell.stamp: None for cell in cells}, unit, order)
    sites: dict[str, list[Entry]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for cell in cells:
        if cell.stamp in times.faults:
            table.complain(cell.line, cell.position, times.faults[cell.stamp])
        else:
            entry = Entry(times.hours[cell.stamp], table.row(cell.line), *cell.figures)
            sites[spellings.setdefault(loose(cell.site), cell.site)].append(entry)
    table.check()
    if not any(e.use is not None or e.stock is not None for found in sites.values() for e in found):
        raise InputError("has no figures of consumption or of stock")
    opening, closing = OPENING.name in table, CLOSING.name in table
    counts_stock = all(entry.use is None for found in sites.values() for entry in found)
    return Rows(
        dict(sites),
        times.timed,
        times.on_the_clock,
        times.notes,
        is_rate=table.factors.get(USE.name) is not None and not _balances(table),
        counts_stock=counts_stock,
        counted="after" if closing else "before" if opening else None,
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
    elif main is MONTH and "year" in table:
        texts = [
            month and f"{month} {y}" for month, y in zip(texts, table.values(YEAR), strict=True)
        ]
    times = table.values(HOUR) if main is not HOUR else [None] * len(table)
    stamps = [(text or "", time or "") for text, time in zip(texts, times, strict=True)]
    return stamps, table.positions[main.name]


def _balances(table: Table) -> bool:
    """Whether use is to be worked out within each row, from its opening and closing stock."""
    has_use = USE.name in table and any(
        cell != "" for cell in table.cells(table.positions[USE.name])
    )
    return not has_use and OPENING.name in table and CLOSING.name in table


def _listed(table: Table, stamps: list[Stamp], position: int) -> list[_Cell]:
    is_rate = table.factors.get(USE.name) is not None
    uses = table.values(USE if is_rate else replace(USE, units=PER_ROW))
    counted = next((column for column in (CLOSING, OPENING) if column.name in table), STOCK)
    stocks, deliveries = table.values(counted), [each or 0.0 for each in table.values(DELIVERED)]
    if (
        EVENT.name in table
        and key(table.headings[table.positions.get(USE.name, 0)]) in USE.vague_keys
    ):
        events = list(zip(table.values(replace(EVENT, required=True)), uses, strict=True))
        uses, stocks, arrivals = (
            [figure if event == column.name else None for event, figure in events]
            for column in (USE, STOCK, DELIVERED)
        )
        deliveries = [each or 0.0 for each in arrivals]
    elif _balances(table):
        uses = [
            None if None in (opening, closing) else round(opening + delivered - closing, 9)
            for opening, delivered, closing in zip(
                table.values(OPENING), deliveries, stocks, strict=True
            )
        ]
    table.pass_over(*(table.headings[table.positions[c.name]] for c in FIGURES if c.name in table))
    rows = zip(table.values(SITE), stamps, uses, stocks, deliveries, strict=True)
    return [
        _Cell(site, stamp, index, position, (use, stock, delivered))
        for index, (site, stamp, use, stock, delivered) in enumerate(rows)
        if site and stamp[0]
    ]


def _grid_values(table: Table, positions: list[int]) -> dict[int, list[float | None]]:
    table.numeric = positions
    return {at: table.values(replace(USE, units=PER_ROW), at) for at in positions}


def _times_across(table: Table, stamps: list[Stamp], across: list[int]) -> list[_Cell]:
    """A row for each site; or for each site and day, with the hours across."""
    if (
        not stamps
        and len(across) < 32
        and len(across) != 24
        and table.headings[across[0]].isdigit()
    ):
        warn(
            "the numbered columns are taken as hours; if they are days, head them Day 1, Day 2 ..."
        )
    sites = table.values(SITE)
    return [
        _Cell(
            site,
            (stamps[index][0], heading) if stamps else (heading, ""),
            index,
            at,
            (use, None, 0),
        )
        for at, uses in _grid_values(table, across).items()
        for heading in [table.headings[at]]
        for index, (site, use) in enumerate(zip(sites, uses, strict=True))
        if site
    ]


def _sites_across(table: Table, stamps: list[Stamp], position: int) -> list[_Cell]:
    """A column for each site. Totals, and columns of text such as the weekday, are not sites."""
    positions = [
        at
        for at, heading in enumerate(table.headings)
        if heading
        and at not in table.positions.values()
        and key(heading) not in {"total", "sum", "allsites"}
        and 2 * sum(spelt(cell)[:1].isdigit() for cell in table.cells(at))
        > sum(cell != "" and spelt(cell).casefold() not in UNKNOWN for cell in table.cells(at))
    ]
    return [
        _Cell(table.headings[at], stamp, index, position, (use, None, 0))
        for at, uses in _grid_values(table, positions).items()
        for index, (stamp, use) in enumerate(zip(stamps, uses, strict=True))
        if stamp[0]
    ]
