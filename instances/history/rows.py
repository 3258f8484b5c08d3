"""The rows of a history, however its table is laid out."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

from instances.errors import InputError, listed, warn
from instances.history.times import Stamp, is_stamp, read_times
from instances.tables.columns import SITE, Column, matches
from instances.tables.names import loose
from instances.tables.sheets import Frame, spelt
from instances.tables.table import Dialect, Table
from instances.tables.units import PER_HOUR, Units, vocabulary
from instances.tables.units.words import key

_PER_ROW = Units({}, "in the row's period", vocabulary.OF_RATES, goods=1)
_COUNT = Units({}, "units", vocabulary.OF_STOCKS, goods=1)
_UNKNOWN = frozenset(
    {
        "-",
        "--",
        "\N{EN DASH}",
        "?",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "null",
        "none",
        "missing",
        "no data",
    }
)
_figure = partial(Column, units=_COUNT, blanks=_UNKNOWN)

_DATE = Column(
    "date",
    "date time, timestamp, date and time, count date, date of count, report date, "
    "transaction date, datum, fecha, jour, day, day number, week starting, week",
    str,
)
_HOUR = Column("hour", "time, hours, hr, hour of day, time of day, t, period, uhrzeit, heure", str)
_YEAR, _MONTH = Column("year", parse=str), Column("month", parse=str)
_USE = _figure(
    "consumption",
    "consumed, used, usage, use, demand, issued, issues, dispensed, distributed, sales, sold, "
    "quantity used, qty used, amount used, units used, quantity consumed, quantity issued, "
    "quantity dispensed, units sold, stock used, stock issued, verbrauch, consommation, consumo",
    units=PER_HOUR,
    fillers="total",
    vague="quantity, qty, amount, value",
)
_STOCK = _figure(
    "stock",
    "stock count, counted stock, stock counted, stock on hand, stock level, physical count, count, "
    "counted, on hand, inventory, balance, stock balance, level, bestand",
)
_OPENING = _figure(
    "opening_stock",
    "opening balance, opening, beginning balance, starting stock, start stock, morning stock, "
    "stock before delivery",
)
_CLOSING = _figure(
    "closing_stock",
    "closing balance, closing, ending balance, ending stock, end stock, end of day stock, "
    "evening stock, stock after delivery",
)
_DELIVERED = _figure(
    "delivered",
    "delivery, deliveries, received, receipts, receipt, quantity received, qty received, "
    "quantity delivered, qty delivered, units received, units delivered, stock received, stock in, "
    "supplied, resupply, replenishment, restock, lieferung, geliefert, livraison",
    at_least=0,
    hints="loss, losses, adjustment, adjustments, transfer, transfers, shipment, expired",
)
_FIGURES = (_USE, _STOCK, _OPENING, _CLOSING, _DELIVERED)
_COLUMNS = (replace(SITE, required=False), _YEAR, _MONTH, _DATE, _HOUR, *_FIGURES)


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
        found = matches(row, _COLUMNS, dialect.headings)
        return len(found) and 2 * len(found) + (sum(map(is_stamp, row[:20])) > 2)

    table = Table(data, fit, dialect)
    across = [at for at, heading in enumerate(table.headings) if is_stamp(heading)]
    table.locate(_COLUMNS if len(across) < 3 else _COLUMNS[: -len(_FIGURES)])
    stamps, position = _stamps(table)
    unit = key(table.headings[position]) if stamps else "hour"
    unit = unit if unit.startswith("week") else "day" if _has_days(table) else "hour"
    has_figures = any(column.name in table for column in _FIGURES)
    if "name" in table and stamps and has_figures:
        cells = _listed(table, stamps, position)
    elif "name" in table and len(across) > 2:
        cells = _times_across(table, stamps, across)
    elif "name" not in table and stamps and not has_figures:
        cells = _sites_across(table, stamps, position)
    else:
        raise InputError(
            "needs columns for the site, the date and the consumption (or the stock and what was "
            f"delivered), or a grid of sites and dates; its headings are {listed(table.headings)}"
        )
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
    opening, closing = _OPENING.name in table, _CLOSING.name in table
    counts_stock = all(entry.use is None for found in sites.values() for entry in found)
    return Rows(
        dict(sites),
        times.timed,
        times.on_the_clock,
        times.notes,
        is_rate=table.factors.get(_USE.name) is not None and not _balances(table),
        counts_stock=counts_stock,
        counted="after" if closing else "before" if opening else None,
    )


def _has_days(table: Table) -> bool:
    return "date" in table or "month" in table


def _stamps(table: Table) -> tuple[list[Stamp], int]:
    """Each row's stamp, and the position of the main column for it; no stamps if there is none."""
    present = [column for column in (_DATE, _MONTH, _HOUR) if column.name in table]
    if not present:
        return [], 0
    main = present[0]
    texts = table.values(replace(main, required=True))
    if "month" in table and all(text.isdigit() and len(text) < 3 for text in filter(None, texts)):
        # Year, month and day have a column each.
        years, months = table.values(_YEAR), table.values(_MONTH)
        days = texts if main is _DATE else ["1"] * len(table)
        parts = zip(years, months, days, strict=True)
        texts = [day and month and f"{year or 2000}-{month}-{day}" for year, month, day in parts]
    elif main is _MONTH and "year" in table:
        texts = [
            month and f"{month} {y}" for month, y in zip(texts, table.values(_YEAR), strict=True)
        ]
    times = table.values(_HOUR) if main is not _HOUR else [None] * len(table)
    stamps = [(text or "", time or "") for text, time in zip(texts, times, strict=True)]
    return stamps, table.positions[main.name]


def _balances(table: Table) -> bool:
    """Whether use is to be worked out within each row, from its opening and closing stock."""
    has_use = _USE.name in table and any(
        cell != "" for cell in table.cells(table.positions[_USE.name])
    )
    return not has_use and _OPENING.name in table and _CLOSING.name in table


def _listed(table: Table, stamps: list[Stamp], position: int) -> list[_Cell]:
    is_rate = table.factors.get(_USE.name) is not None
    uses = table.values(_USE if is_rate else replace(_USE, units=_PER_ROW))
    counted = next((column for column in (_CLOSING, _OPENING) if column.name in table), _STOCK)
    stocks, deliveries = table.values(counted), [each or 0.0 for each in table.values(_DELIVERED)]
    if _balances(table):
        uses = [
            None if None in (opening, closing) else round(opening + delivered - closing, 9)
            for opening, delivered, closing in zip(
                table.values(_OPENING), deliveries, stocks, strict=True
            )
        ]
    table.pass_over(*(table.headings[table.positions[c.name]] for c in _FIGURES if c.name in table))
    rows = zip(table.values(SITE), stamps, uses, stocks, deliveries, strict=True)
    return [
        _Cell(site, stamp, index, position, (use, stock, delivered))
        for index, (site, stamp, use, stock, delivered) in enumerate(rows)
        if site and stamp[0]
    ]


def _grid_values(table: Table, positions: list[int]) -> dict[int, list[float | None]]:
    table.numeric = positions
    return {at: table.values(replace(_USE, units=_PER_ROW), at) for at in positions}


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
        > sum(cell != "" and spelt(cell).casefold() not in _UNKNOWN for cell in table.cells(at))
    ]
    return [
        _Cell(table.headings[at], stamp, index, position, (use, None, 0))
        for at, uses in _grid_values(table, positions).items()
        for index, (stamp, use) in enumerate(zip(stamps, uses, strict=True))
        if stamp[0]
    ]
