"""The columns that a history may have.

A ledger balances: closing stock = opening stock + delivered - removed + adjusted - consumption.
"""

import re
from dataclasses import replace
from functools import partial

from instances.errors import InputError, shown
from instances.tables.columns import PRODUCT as _PRODUCT
from instances.tables.columns import SITE, Column, matches
from instances.tables.units import PER_HOUR, QUANTITY, UNIT_WORDS, Units, is_goods, vocabulary
from instances.tables.units.words import key, words

PER_ROW = Units({}, "in the row's period", vocabulary.OF_RATES, goods=1)
DASHES = frozenset({"-", "--", "\N{EN DASH}", "\N{EM DASH}"})
UNKNOWN = DASHES | {"?", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "no data"}
_figure = partial(Column, units=QUANTITY, blanks=UNKNOWN, fillers="stock total")

DATE = Column(
    "date",
    "date time, timestamp, date and time, count date, date of count, report date, "
    "transaction date, datum, fecha, jour, day, day number, week starting, week, quarter, when",
    str,
)
HOUR = Column("hour", "time, hours, hr, hour of day, time of day, t, period, uhrzeit, heure", str)
YEAR, MONTH = Column("year", parse=str), Column("month", parse=str)
USE = _figure(
    "consumption",
    "consumed, used, usage, use, demand, dispensed, issued, issue, issues, distributed, sales, "
    "sale, sold, verbrauch, consommation, consumo, out",
    units=PER_HOUR,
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
    "stock before delivery, beginning, initial, start, balance brought forward, brought forward",
)
CLOSING = _figure(
    "closing_stock",
    "closing balance, closing, ending balance, ending stock, end stock, end of day stock, "
    "evening stock, stock after delivery, ending, end, final, carried forward",
)
DELIVERED, REMOVED, ADJUSTED = _figure("delivered"), _figure("removed"), _figure("adjusted")
OUT_OF_STOCK, IN_STOCK = Column("out_of_stock", blanks=UNKNOWN), Column("in_stock", blanks=UNKNOWN)

# A ledger has any number of these columns, so they are told by a word in the heading.
_NO_GOODS = (
    r"\b(ids?|refs?|codes?|dates?|notes?|reasons?|costs?|value|price|days?|hours?|ordered"
    r"|requested|sales|demand|consumption|rate|percent)\b|%|\b(no|nr|number)$"
)
_EITHER_WAY = r"adjust|ajust|correct|transf|return|redistrib|loan|other (facilit|site|store)"
_LOSS = (
    r"\blos[st]|expired|expiries|damage|discard|wast|spoil|stolen|theft|dispos|destroy"
    r"|writ\w+ ?off|broken|breakage|shrink|perte|perime|perdid|verlust"
)
_RULES = (
    (r"\b(days|hours) (in stock|with stock|stocked$|available)", IN_STOCK),
    (r"stock(ed)? ?outs?\b|(out of|without|no|zero) stock|sold out|\boos\b|rupture", OUT_OF_STOCK),
    (_NO_GOODS, None),
    (rf"(?=.*({_EITHER_WAY}))(?=.*\b(in|from|positive|plus|received)\b)(?!.*\bout\b)", DELIVERED),
    (rf"(?=.*({_EITHER_WAY}))(?=.*\b(out|to|negative|minus|sent)\b)(?!.*\bin\b)", REMOVED),
    (_EITHER_WAY, ADJUSTED),
    (_LOSS, REMOVED),
    (r"receiv|receipt|deliver|suppl(y|ied)|replenish|restock|purchase|liefer|livr|recu", DELIVERED),
    (r"^((stock|qty|quantity) )?in$", DELIVERED),
)


def movement(text: str) -> Column | None:
    """What a heading says has happened to the stock, other than use.

    >>> [movement(text).name for text in ("Transfers in", "Expired (kg)", "Adjustment (-)")]
    ['delivered', 'removed', 'removed']
    """
    signed = re.sub(r"(?<![\w/])-(?![\w/])", " minus ", re.sub(r"\+(?!/?-)", " plus ", text))
    plain = " ".join(words(signed))
    return next((column for rule, column in _RULES if re.search(rule, plain)), None)


def product_in(heading: str) -> str:
    """A heading without its brackets, its units and the words of a ledger.

    >>> product_in("Cooking oil issued (litres)"), product_in("Closing stock")
    ('Cooking oil', '')
    """
    usual = {
        word for c in FIGURES for word in words(f"{c.name} {c.synonyms} {c.vague}")
    } | UNIT_WORDS
    tokens = re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", heading))
    return " ".join(
        t for t in tokens if key(t) not in usual and not (movement(t) or is_goods(key(t)))
    )


def _event(text: str) -> str:
    """The name of the column that a word such as "count" or "delivery" stands for."""
    found = matches([text], FIGURES, {})
    if (flow := movement(text)) and flow in FLOWS:
        return flow.name
    if found:
        return USE.name if USE.name in found else STOCK.name
    raise InputError(f"{shown(text)} is none of consumption, count, delivery, loss and adjustment")


# In a log of events, one column has the figures, and this one says what each of them is.
EVENT = Column(
    "event",
    parse=_event,
    vague="type, kind, record, record type, transaction, transaction type, movement, movement type",
)
COUNTS = (OPENING, STOCK, CLOSING)
FIGURES = (USE, *COUNTS)
FLOWS = (DELIVERED, REMOVED, ADJUSTED)
MOVEMENTS = (*FLOWS, OUT_OF_STOCK, IN_STOCK)
NAME = replace(
    SITE,
    synonyms=f"{SITE.synonyms}, clinic, hospital, health centre, camp, shelter, school, shop",
    required=False,
)
PRODUCT = replace(_PRODUCT, fillers="code id")
LABELS = (NAME, PRODUCT, YEAR, MONTH, DATE, HOUR, EVENT)
