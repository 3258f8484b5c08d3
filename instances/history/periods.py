"""From a history's rows to the amount that each site used in each period."""

from collections import defaultdict
from itertools import pairwise
from math import ceil, isclose, isnan

import numpy as np

from instances.errors import listed, warn
from instances.history.counts import LONGEST_GAP, between_counts, likelier_count
from instances.history.doubts import Doubts, added, are_lines, by_time, distinct, while_in_stock
from instances.history.ledger import Entry
from instances.history.rows import Rows
from instances.history.usage import WEEK, History, ItemName, Period, Usage, commonest, labels
from instances.tables.clock import DAY
from instances.tables.units.vocabulary import MONTH

GAPS = ("unknown", "zero")
_ROUNDING = 1e-9
_ROUND_STEPS = np.array([1, 2, 5, 10, 15, 20, 30, 60]) / 60
_LATE = 0.1  # of a step, or of an hour at most: how far a logger's stamp may be off
_REGULAR = 0.4  # the least share of rows that follow one another by a step


def history_of(rows: Rows, gaps: str, counted: str | None) -> History:
    """`gaps` is what a missing row of consumption means. `counted` says whether stock was counted
    before or after a delivery in the same row."""
    doubts, notes = Doubts(list), list(rows.times.notes)
    items = {name: _punctual(entries) for name, entries in rows.items.items()}
    if all(isnan(entry.use) for entries in items.values() for entry in entries):
        items = {name: distinct(name, entries, doubts) for name, entries in items.items()}
        counted = counted or rows.counted or likelier_count(items, notes)
        periods = {
            name: between_counts(entries, counted, rows.times.timed, doubts)
            for name, entries in items.items()
        }
    else:
        if (counted or rows.counted) == "before":
            items = {name: _with_closing_stocks(entries) for name, entries in items.items()}
        periods = _consumption(rows, items, gaps, doubts, notes)
    for cause, numbers in doubts.items():
        warn(f"row{'s' * (len(set(numbers)) > 1)} {listed(sorted(set(numbers)), 8)}: {cause}")
    usage = {name: Usage.of(found) for name, found in periods.items()}
    return History(usage, rows.times.on_the_clock, rows.times.monday, tuple(notes))


def _punctual(entries: list[Entry]) -> list[Entry]:
    """The entries at their round times, if nearly all are stamped within moments of one."""
    times = np.array([entry.time for entry in entries])
    apart = np.diff(np.unique(times))
    usual = commonest(apart) if len(apart) else DAY
    step = _ROUND_STEPS[np.abs(_ROUND_STEPS - usual).argmin()]
    grid = step if step < 0.5 else 0.25
    due = np.round(times / grid) * grid
    closes_days = usual > DAY / 2 and (times % DAY > _LATE).all()  # 23:59 belongs to its day
    if closes_days or np.mean(np.abs(times - due) <= _LATE * step) < 0.9:
        return entries
    return [entry._replace(time=time) for entry, time in zip(entries, due.tolist(), strict=True)]


def _with_closing_stocks(entries: list[Entry]) -> list[Entry]:
    """A period closes with the stock that the next one opens with."""
    *earlier, last = sorted(entries, key=lambda entry: entry.time)
    closed = [entry._replace(stock=later.stock) for entry, later in pairwise([*earlier, last])]
    return [*closed, last._replace(stock=abs(last.stock + last.moved - last.use))]


def _consumption(
    rows: Rows, items: dict[ItemName, list[Entry]], gaps: str, doubts: Doubts, notes: list[str]
) -> dict[ItemName, list[Period]]:
    """Rows are totals of regular periods, or else lines, each for one sale or issue."""
    timelines = {name: sorted({entry.time for entry in own}) for name, own in items.items()}
    usual = _step(list(timelines.values()), rows.times.timed)
    lines = not rows.rates and (not usual or are_lines(items, rows.repeats))
    complete = lines or _balances(items)
    if lines:
        warn("rows are added up, as lines of a till; if a column names products, head it Product")
    if complete and (usual or DAY) <= WEEK:
        notes.append("every sale or issue has a row, so nothing was used where there is none")
    days_at: dict[str, set[float]] = defaultdict(set)  # with a row for any product
    for name, times in timelines.items():
        days_at[name.site] |= {time // DAY for time in times}
    every_day = set().union(*days_at.values())
    periods, steps = {}, set()
    for name, entries in items.items():
        own = rows.times.timed and not lines and len(timelines[name]) > 9
        step = (own and _step([timelines[name]], True)) or usual
        if not step or (lines and step < 1):
            step = 1 if rows.times.timed and lines else DAY
        if lines or step >= DAY:  # a row covers its hour or day, whenever in it it was written
            entries = [e._replace(time=e.time - e.time % min(step, DAY)) for e in entries]
        entries = list(map(added, by_time(entries))) if lines else distinct(name, entries, doubts)
        if (gaps == "zero" or complete) and step <= WEEK and entries:
            days = every_day if gaps == "zero" else days_at[name.site]
            entries = _filled(entries, step, sorted(days))
        amounts = _amounts(entries, step, name in rows.rates, doubts)
        periods[name] = _whole_hours(amounts) if step < 1 else amounts
        steps.add(step)
    if unknown := sum(isnan(e.use) and not e.moved for own in items.values() for e in own):
        notes.append(f"{unknown:,} of the rows give no amount used")
    notes.append(f"each period is {' or '.join(map(_length, sorted(steps)))}")
    if gaps == "unknown" and not complete:
        _say_regular_gaps(items, periods)
        if rows.dashed:
            warn("a dash is taken as unknown, and left out; if it means 0, give --gaps zero")
    return periods


def _step(timelines: list[list[float]], timed: bool) -> float | None:
    """The hours that a row covers, going by the times between rows; None if they are irregular."""
    apart = np.array([later - time for times in timelines for time, later in pairwise(times)])
    if not len(apart):
        return DAY
    days = np.round(apart / DAY)
    if days.min() >= 7 and not (days % 7).any():
        return float(days.min()) * DAY
    for period, slack in ((MONTH, 7), (WEEK, 2)):
        count = round(float(np.quantile(apart, 0.25)) / period)
        if count and days.min() >= count * period / DAY - slack:
            return count * period
    step = DAY if not timed or np.median(apart) > 0.75 * DAY else commonest(apart)
    alike = days == 1 if step == DAY else np.abs(apart - step) < step / 20
    fills_days = step and isclose(DAY / step, round(DAY / step))
    return step if fills_days and alike.mean() >= _REGULAR else None


def _balances(items: dict[ItemName, list[Entry]]) -> bool:
    """Whether the stock carries over from row to row, also across days that have none."""
    carried = [
        isclose(before.stock + entry.moved - np.nan_to_num(entry.use), entry.stock, abs_tol=1e-6)
        for entries in items.values()
        for before, entry in pairwise(map(added, by_time(entries)))
        if entry.time - before.time > DAY or (isnan(entry.use) and entry.moved)
    ]
    return sum(carried) > 0.8 * len(carried)


def _filled(entries: list[Entry], step: float, days: list[float]) -> list[Entry]:
    """An entry for each period in and between `days`: one that had no row used nothing."""
    phase = entries[0].time % step
    slots = {
        slot
        for day, later in pairwise([*days, days[-1] + 1])
        for end in [later if (later - day) * DAY <= LONGEST_GAP else day + 1]
        for slot in range(*(ceil((DAY * edge - phase) / step - _ROUNDING) for edge in (day, end)))
    }
    given = {round((entry.time - phase) / step): entry for entry in entries}
    filled, stock = [], np.nan
    for slot in sorted(slots | given.keys()):
        entry = given.get(slot) or Entry(0.0, stock, time=phase + slot * step)
        filled.append(entry._replace(use=0.0) if isnan(entry.use) and entry.moved else entry)
        stock = entry.stock
    return filled


def _length(hours: float) -> str:
    names = {1: "an hour", DAY: "a day", WEEK: "a week", MONTH: "a month", 3 * MONTH: "a quarter"}
    return names.get(hours) or (f"{60 * hours:g} minutes" if hours < 1 else f"{hours:g} hours")


def _amounts(entries: list[Entry], step: float, is_rate: bool, doubts: Doubts) -> list[Period]:
    for entry in (entry for entry in entries if entry.use < 0):
        doubts["a negative amount, perhaps a correction, is left out"].append(entry.row)
    known = [(step, e._replace(use=e.use * step) if is_rate else e) for e in entries if e.use >= 0]
    return while_in_stock(known, doubts)


def _whole_hours(periods: list[Period]) -> list[Period]:
    parts: dict[float, list[Period]] = defaultdict(list)
    for period in periods:
        parts[(period[0] + _ROUNDING) // 1].append(period)
    return [
        (hour, 1.0, sum(amount for *_, amount in found) / sum(length for _, length, _ in found))
        for hour, found in parts.items()
    ]


def _say_regular_gaps(
    items: dict[ItemName, list[Entry]], periods: dict[ItemName, list[Period]]
) -> None:
    """Hours of the day that never have a row become 0. Missing days stay unknown."""
    by_day, by_week = [], []
    for name, found in periods.items():
        days = {entry.time // DAY for entry in items[name]}
        step = max((length for _, length, _ in found), default=DAY)
        if step < DAY and not DAY % step and len(days) > 2:
            hours = {start % DAY for start, _, _ in found}
            missing = set(np.arange(min(hours) % step, DAY, step).tolist()) - hours
            found += [(day * DAY + hour, step, 0.0) for day in days for hour in missing]
            by_day += [name] * bool(missing)
        if step <= DAY and len(days) > 9 and len(days) < 0.9 * (max(days) - min(days) + 1):
            by_week.append(name)
    if by_day:
        warn(f"{labels(by_day)}: some hours of the day are never recorded, and are taken as 0")
    if by_week:
        warn(
            f"{labels(by_week)}: many days are not recorded, and are taken to be "
            "like the others; if nothing is used on them, give --gaps zero"
        )
