"""What was used between stock counts."""

from collections.abc import Iterator

import numpy as np

from instances.errors import warn
from instances.history.doubts import Doubts, while_in_stock
from instances.history.rows import Entry
from instances.history.usage import Period
from instances.tables.clock import DAY
from instances.tables.units.vocabulary import MONTH

COUNTS = ("before", "after")
_ROUNDING = 1e-9


def between_counts(
    entries: list[Entry], counted: str, timed: bool, doubts: Doubts
) -> Iterator[Period]:
    """What was used from one count to the next is the fall in stock plus the deliveries."""
    # Without a time of day, a count after the day's delivery is at the end of the day.
    shift = DAY if counted == "after" and not timed else 0
    spans, previous, delivered = [], None, 0.0
    for entry in entries:
        delivered += entry.delivered if counted == "after" else 0.0
        if entry.stock is not None:
            if previous is not None and previous.stock is not None:
                use = previous.stock + delivered - entry.stock
                if use < -_ROUNDING * max(abs(entry.stock), 1):
                    cause = "the stock rose by more than was delivered; the time since the last "
                    doubts.rows[cause + "count is left out"].append(entry.row)
                else:
                    spans.append((previous.time, entry._replace(use=max(use, 0.0))))
            previous, delivered = entry, 0.0
        delivered += entry.delivered if counted == "before" else 0.0
    kept = {entry.time for entry in while_in_stock([entry for _, entry in spans], doubts)}
    usual = np.median([entry.time - since for since, entry in spans] or [0])
    for since, entry in spans:
        if entry.time - since > max(2 * MONTH, 20 * usual):
            doubts.rows["very long after the count before, so the time between is left out"].append(
                entry.row
            )
        elif entry.time in kept:
            yield since + shift, entry.time - since, entry.use or 0.0


def likelier_count(sites: dict[str, list[Entry]], notes: list[str]) -> str:
    """Under the wrong order, each delivery shows as a leap in use and a drop beside it."""
    shared = any(e.delivered and e.stock is not None for found in sites.values() for e in found)
    if not shared:
        return "before"
    scatter = dict.fromkeys(COUNTS, 0.0)
    for entries in sites.values():
        counts = np.array([index for index, e in enumerate(entries) if e.stock is not None], int)
        if len(counts) > 2:
            times, stocks = np.array([(entries[i].time, entries[i].stock) for i in counts]).T
            so_far = np.cumsum([0, *(entry.delivered for entry in entries)])
            rates = {
                order: np.diff(so_far[counts + (order == "after")] - stocks) / np.diff(times)
                for order in COUNTS
            }
            spread = {order: rates[order].std() for order in COUNTS}
            for order in COUNTS if any(spread.values()) else ():
                scatter[order] += spread[order] / sum(spread.values())
    best, other = sorted(COUNTS, key=scatter.__getitem__)
    said = f"stock is taken as counted {best} the delivery in the same row"
    if scatter[other] < 1.5 * scatter[best] or not scatter[other]:
        warn(f"{said}, but the figures leave this in doubt; give --counted {' or '.join(COUNTS)}")
    else:
        notes.append(f"{said}, which the figures bear out")
    return best
