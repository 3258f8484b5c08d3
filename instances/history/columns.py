"""The columns that a history may have."""

from dataclasses import replace
from functools import partial

from instances.errors import InputError, shown
from instances.tables.columns import SITE, Column
from instances.tables.units import PER_HOUR, Units, vocabulary
from instances.tables.units.words import key

PER_ROW = Units({}, "in the row's period", vocabulary.OF_RATES, goods=1)
_COUNT = Units({}, "units", vocabulary.OF_STOCKS, goods=1)
UNKNOWN = frozenset(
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
_figure = partial(Column, units=_COUNT, blanks=UNKNOWN)

DATE = Column(
    "date",
    "date time, timestamp, date and time, count date, date of count, report date, "
    "transaction date, datum, fecha, jour, day, day number, week starting, week, when",
    str,
)
HOUR = Column("hour", "time, hours, hr, hour of day, time of day, t, period, uhrzeit, heure", str)
YEAR, MONTH = Column("year", parse=str), Column("month", parse=str)
USE = _figure(
    "consumption",
    "consumed, used, usage, use, demand, issued, issue, issues, dispensed, distributed, sales, "
    "sold, quantity used, qty used, amount used, units used, quantity consumed, quantity issued, "
    "quantity dispensed, units sold, stock used, stock issued, verbrauch, consommation, consumo",
    units=PER_HOUR,
    fillers="total",
    vague="quantity, qty, amount, value",
)
STOCK = _figure(
    "stock",
    "stock count, stocktake, counted stock, stock counted, stock on hand, stock level, "
    "physical count, count, counted, on hand, inventory, balance, stock balance, level, bestand",
)
OPENING = _figure(
    "opening_stock",
    "opening balance, opening, beginning balance, starting stock, start stock, morning stock, "
    "stock before delivery",
)
CLOSING = _figure(
    "closing_stock",
    "closing balance, closing, ending balance, ending stock, end stock, end of day stock, "
    "evening stock, stock after delivery",
)
DELIVERED = _figure(
    "delivered",
    "delivery, deliveries, received, receipts, receipt, quantity received, qty received, "
    "quantity delivered, qty delivered, units received, units delivered, stock received, stock in, "
    "delivered since last count, received since last count, supply, "
    "supplied, resupply, replenishment, restock, lieferung, geliefert, livraison",
    at_least=0,
    hints="loss, losses, adjustment, adjustments, transfer, transfers, shipment, expired",
)


def _event(text: str) -> str:
    """The name of the column that a word such as "count" or "delivery" stands for."""
    for column in (USE, STOCK, DELIVERED):
        if key(text) in column.ranks:
            return column.name
    raise InputError(f"{shown(text)} is none of consumption, count and delivery")


# In a log of events, one column has the figures, and this one says what each of them is.
EVENT = Column(
    "event",
    parse=_event,
    vague="type, kind, record, record type, transaction, transaction type, movement",
)
FIGURES = (USE, STOCK, OPENING, CLOSING, DELIVERED)
NAME = replace(
    SITE,
    synonyms=f"{SITE.synonyms}, clinic, hospital, health centre, camp, shelter, school, shop",
    required=False,
)
PRODUCT = Column("product", "item, commodity, sku, article", str)
COLUMNS = (NAME, PRODUCT, YEAR, MONTH, DATE, HOUR, EVENT, *FIGURES)
