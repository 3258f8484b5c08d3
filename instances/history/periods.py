"""From a history's rows to the amount that each site used in each period."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from instances.errors import InputError, listed, warn
from instances.history.counts import between_counts, likelier_count
from instances.history.doubts import Doubts, distinct, while_in_stock
from instances.history.rows import Entry, Rows
from instances.history.usage import History, Period, Usage, commonest
from instances.tables.clock import DAY
from instances.tables.units.vocabulary import MONTH

WEEK = 7 * DAY
GAPS = ("unknown", "zero")
_ROUNDING = 1e-9


def history_of(rows: Rows, gaps: str, counted: str | None) -> History:
    """`gaps` is what a missing row of consumption means. `counted` says whether stock was counted
    before or after a delivery in the same row."""
    doubts, notes = Doubts(defaultdict(list)), list(rows.notes)
    if rows.counts_stock:
        sites = {name: distinct(name, entries, doubts) for name, entries in rows.sites.items()}
        counted = counted or rows.counted or likelier_count(sites, notes)
        periods = {
            name: list(between_counts(entries, counted, rows.timed, doubts))
            for name, entries in sites.items()
        }
    else:
        periods = _consumption(rows, gaps, doubts, notes)
    doubts.warn()
    usage = {name: Usage.of(found) for name, found in periods.items()}
    return History(usage, rows.on_the_clock, tuple(notes))


def _consumption(
    rows: Rows, gaps: str, doubts: Doubts, notes: list[str]
) -> dict[str, list[Period]]:
    sites = {name: distinct(name, entries, doubts) for name, entries in rows.sites.items()}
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


def _amounts(entries: list[Entry], step: float, is_rate: bool, doubts: Doubts) -> list[Period]:
    known = [entry for entry in entries if entry.use is not None]
    for entry in (entry for entry in known if (entry.use or 0) < 0):
        doubts.rows["a negative amount, perhaps a correction, is left out"].append(entry.row)
    known = [entry for entry in known if (entry.use or 0) >= 0]
    return [
        (_start(entry.time, step), step, (entry.use or 0.0) * (step if is_rate else 1))
        for entry in while_in_stock(known, doubts)
    ]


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
