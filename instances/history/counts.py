"""What was used between stock counts."""

from itertools import pairwise
from math import isnan

import numpy as np

from instances.errors import warn
from instances.history.doubts import Doubts, added, while_in_stock
from instances.history.ledger import Entry
from instances.history.usage import ItemName, Period
from instances.tables.clock import DAY
from instances.tables.units.vocabulary import MONTH

COUNTS = ("before", "after")
LONGEST_GAP = 2 * MONTH  # past it, a date is likelier wrong than a site idle
_ROUNDING = 1e-9


def between_counts(entries: list[Entry], counted: str, timed: bool, doubts: Doubts) -> list[Period]:
    """What was used from one count to the next is the fall in stock plus all that was moved in."""
    # Without a time of day, a count after the day's delivery is at the end of the day.
    shift = DAY if counted == "after" and not timed else 0
    spans = []
    for first, last in pairwise(at for at, entry in enumerate(entries) if not isnan(entry.stock)):
        since, until, late = entries[first], entries[last], counted == "after"
        meanwhile = added(entries[first + late : last + late])
        use = since.stock + meanwhile.moved - until.stock
        if use < -_ROUNDING * max(abs(until.stock), 1):
            cause = "the stock rose by more than was delivered; the time since the last count"
            doubts[f"{cause} is left out"].append(until.row)
        else:
            ended = meanwhile._replace(use=max(use, 0.0), stock=until.stock, row=until.row)
            spans.append((until.time - since.time, ended._replace(time=since.time + shift)))
    longest = max(LONGEST_GAP, 20 * np.median([length for length, _ in spans] or [0]))
    if far := [entry.row for length, entry in spans if length > longest]:
        doubts["very long after the count before, so the time between is left out"] += far
    return while_in_stock([span for span in spans if span[0] <= longest], doubts)


def likelier_count(items: dict[ItemName, list[Entry]], notes: list[str]) -> str:
    """Under the wrong order, each delivery shows as a leap in use and a drop beside it."""
    if not any(e.moved and not isnan(e.stock) for found in items.values() for e in found):
        return "before"
    scatter = dict.fromkeys(COUNTS, 0.0)
    for entries in items.values():
        _, stocks, moved, *_, times, _ = np.array(entries).reshape(-1, len(Entry._fields)).T
        if (known := np.isfinite(stocks)).sum() > 2:
            used = np.cumsum(moved) - stocks - [moved, 0 * moved]  # so far, under each order
            spreads = (np.diff(used[:, known]) / np.diff(times[known])).std(axis=1)
            for order, spread in zip(COUNTS, spreads, strict=True):
                scatter[order] += spread / (spreads.sum() or 1)
    best, other = sorted(COUNTS, key=scatter.__getitem__)
    said = f"stock is taken as counted {best} the delivery in the same row"
    if scatter[other] < 1.5 * scatter[best] or not scatter[other]:
        warn(f"{said}, but the figures leave this in doubt; give --counted {' or '.join(COUNTS)}")
    else:
        notes.append(f"{said}, which the figures bear out")
    return best
