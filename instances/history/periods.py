"""From a history's rows to the amount that each site used in each period."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from instances.errors import InputError, listed, shown, warn
from instances.history.rows import Entry, Rows
from instances.history.usage import History, Usage, commonest
from instances.tables.clock import DAY
from instances.tables.units.vocabulary import MONTH

Period = tuple[float, float, float]  # start, length, amount
WEEK = 7 * DAY
GAPS = ("unknown", "zero")
COUNTS = ("before", "after")
_FEW = 0.05  # the share of a site's rows that may clash, as when the clocks go back
_ROUNDING = 1e-9


class _Doubts(NamedTuple):
    """Rows that cannot be taken as they stand, by cause."""

    rows: dict[str, list[int]]

    def warn(self) -> None:
        for cause, rows in self.rows.items():
            warn(f"row{'s' * (len(set(rows)) > 1)} {listed(sorted(set(rows)), 8)}: {cause}")


def history_of(rows: Rows, gaps: str, counted: str | None) -> History:
    """`gaps` is what a missing row of consumption means. `counted` says whether stock was counted
    before or after a delivery in the same row."""
    doubts, notes = _Doubts(defaultdict(list)), list(rows.notes)
    if rows.counts_stock:
        sites = {name: _distinct(name, entries, doubts) for name, entries in rows.sites.items()}
        counted = counted or rows.counted or _likelier_count(sites, notes)
        periods = {
            name: list(_between_counts(entries, counted, rows.timed, doubts))
            for name, entries in sites.items()
        }
    else:
        periods = _consumption(rows, gaps, doubts, notes)
    doubts.warn()
    usage = {name: Usage.of(found) for name, found in periods.items()}
    return History(usage, rows.on_the_clock, tuple(notes))


def _distinct(site: str, entries: list[Entry], doubts: _Doubts) -> list[Entry]:
    """One entry for each time, in order. Deliveries add up; other figures must agree."""
    at_time: dict[float, list[Entry]] = defaultdict(list)
    for entry in entries:
        at_time[entry.time].append(entry)
    kept, clashes = [], []
    for _, (first, *others) in sorted(at_time.items()):
        for other in others:
            if other[2:] == first[2:]:
                doubts.rows["the same as an earlier row, and counted once"].append(other.row)
            elif merged := first.merged(other):
                first = merged
            else:
                clashes.append((first.row, other.row))
                break
        else:
            kept.append(first)
    if len(clashes) > max(1, _FEW * len(at_time)):
        raise InputError(
            f"rows {clashes[0][0]} and {clashes[0][1]} give {shown(site)} different figures for "
            f"the same time, as do {len(clashes) - 1:,} more pairs. A history holds one product, "
            "and one row for each site and time"
        )
    for pair in clashes:
        doubts.rows["different figures for one site and time, so neither is used"] += pair
    return kept


def _consumption(
    rows: Rows, gaps: str, doubts: _Doubts, notes: list[str]
) -> dict[str, list[Period]]:
    sites = {name: _distinct(name, entries, doubts) for name, entries in rows.sites.items()}
    usual = _step([[entry.time for entry in entries] for entries in sites.values()], rows.timed)
    every_time = [entry.time for entries in rows.sites.values() for entry in entries]
    first, last = min(every_time), max(every_time)
    periods, steps = {}, set()
    for name, entries in sites.items():
        times = [entry.time for entry in entries]
        step = _step([times], True) if rows.timed and len(times) > 9 else usual
        steps.add(step)
        amounts = _amounts(entries, step, rows.is_rate, doubts)
        if gaps == "zero" and step <= WEEK:
            expected = np.arange(first - first % min(step, DAY), last + _ROUNDING, step)
            present = {round(start / step) for start in (_start(time, step) for time in times)}
            amounts += [
                (start, step, 0.0) for start in expected if round(start / step) not in present
            ]
        periods[name] = _whole_hours(amounts) if step < 1 else amounts
    notes.append(f"each row covers {' or '.join(map(_length, sorted(steps)))}")
    if gaps == "unknown":
        _say_regular_gaps(sites, periods)
    return periods


def _step(timelines: list[list[float]], timed: bool) -> float:
    """The hours that a row covers, going by the times from one row to the next."""
    apart = np.array([later - time for times in timelines for time, later in pairwise(times)])
    if not len(apart):
        return DAY
    step = commonest(apart)
    days = np.round(apart / DAY)
    if days.min() >= 28 and np.median(days) <= 31 and (days % 7).any():
        return MONTH
    if days.min() >= 7 and not (days % 7).any():
        return float(days.min()) * DAY
    if not timed or np.median(apart) > 0.75 * DAY:
        if np.median(days) > 2:
            warn(
                f"rows are typically {np.median(days):g} days apart, but each is taken as one "
                "day's use. If they are totals since the row before, give stock counts and "
                "deliveries instead"
            )
        return DAY
    if not step or np.mean(np.abs(apart - step) < step / 20) < 0.4:
        raise InputError(
            "the rows are at irregular times, so the period of each amount is not known; add "
            "them up by hour or by day"
        )
    return step


def _length(hours: float) -> str:
    names = {1: "an hour", DAY: "a day", WEEK: "a week", MONTH: "a month"}
    return names.get(hours) or (f"{60 * hours:g} minutes" if hours < 1 else f"{hours:g} hours")


def _start(time: float, step: float) -> float:
    """A row for a day or more covers it from midnight, whenever it was written."""
    return time - time % DAY if step >= DAY else time


def _amounts(entries: list[Entry], step: float, is_rate: bool, doubts: _Doubts) -> list[Period]:
    known = [entry for entry in entries if entry.use is not None]
    for entry in (entry for entry in known if (entry.use or 0) < 0):
        doubts.rows["a negative amount, perhaps a correction, is left out"].append(entry.row)
    known = [entry for entry in known if (entry.use or 0) >= 0]
    return [
        (_start(entry.time, step), step, (entry.use or 0.0) * (step if is_rate else 1))
        for entry in _while_in_stock(known, doubts)
    ]


def _while_in_stock(entries: list[Entry], doubts: _Doubts) -> list[Entry]:
    """A site that ran out used less than it needed, unless its stock shows a backlog."""
    stocks = [entry.stock for entry in entries if entry.stock is not None]
    empty = [entry.row for entry in entries if entry.stock == 0]
    if not empty or min(stocks) < 0:
        return entries
    if 2 * len(empty) > len(entries):
        doubts.rows["the stock is mostly 0, so demand may be well above what was used"] += empty
        return entries
    doubts.rows["the stock ran out, so use was below demand; left out"] += empty
    return [entry for entry in entries if entry.stock != 0]


def _whole_hours(periods: list[Period]) -> list[Period]:
    parts: dict[float, list[Period]] = defaultdict(list)
    for period in periods:
        parts[(period[0] + _ROUNDING) // 1].append(period)
    return [
        (hour, 1.0, sum(amount for *_, amount in found) / sum(length for _, length, _ in found))
        for hour, found in parts.items()
    ]


def _say_regular_gaps(sites: dict[str, list[Entry]], periods: dict[str, list[Period]]) -> None:
    """Hours of the day that never have a row become 0. Such days of the week stay unknown."""
    by_day, by_week = [], []
    for name, found in periods.items():
        days = {start // DAY for start, _, _ in found}
        step = found[0][1] if found else DAY
        if step < DAY and not DAY % step and len(days) > 2:
            hours = {start % DAY for start, _, _ in found}
            missing = set(np.arange(min(hours) % step, DAY, step).tolist()) - hours
            found += [(day * DAY + hour, step, 0.0) for day in days for hour in missing]
            by_day += [name] * bool(missing)
        if step <= DAY and len(days) > 9 and len({day % 7 for day in days}) < 7:
            by_week.append(name)
    if by_day:
        warn(f"{listed(by_day)}: some hours of the day are never recorded, and are taken as 0")
    if by_week:
        warn(
            f"{listed(by_week)}: some days of the week are never recorded, and are taken to be "
            "like the others; if nothing is used on them, give --gaps zero"
        )


def _between_counts(
    entries: list[Entry], counted: str, timed: bool, doubts: _Doubts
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
    kept = {entry.time for entry in _while_in_stock([entry for _, entry in spans], doubts)}
    usual = np.median([entry.time - since for since, entry in spans] or [0])
    for since, entry in spans:
        if entry.time - since > max(2 * MONTH, 20 * usual):
            doubts.rows["very long after the count before, so the time between is left out"].append(
                entry.row
            )
        elif entry.time in kept:
            yield since + shift, entry.time - since, entry.use or 0.0


def _likelier_count(sites: dict[str, list[Entry]], notes: list[str]) -> str:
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
