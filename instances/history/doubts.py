"""Rows of a history that cannot be taken as they stand."""

from collections import defaultdict
from itertools import groupby
from math import inf, isnan, nan
from operator import attrgetter

from instances.errors import InputError, shown
from instances.history.ledger import Entry
from instances.history.usage import ItemName, Period

Doubts = defaultdict[str, list[int]]  # the numbers of the doubtful rows, by cause
_TIME = attrgetter("time")
_FEW = 0.05  # the share of a site's rows that may clash, as when the clocks go back
_SHORT_MONTH = 0.1  # February is up to this much shorter than a month: 28 days out are all of it


def by_time(entries: list[Entry]) -> list[list[Entry]]:
    """The entries of each time, in order, also where the table runs backwards."""
    forwards = entries if entries[0].time <= entries[-1].time else entries[::-1]
    return [list(same) for _, same in groupby(sorted(forwards, key=_TIME), _TIME)]


def are_lines(items: dict[ItemName, list[Entry]], repeats: set[int]) -> bool:
    """Whether several rows often give a use for one site and time, as the lines of a till do. Two
    that are alike in every cell are likelier a table that was pasted twice."""
    times = [same for entries in items.values() for same in by_time(entries)]
    uses = ([entry.row for entry in same if not isnan(entry.use)] for same in times)
    shared = sum(len(rows) > 2 or len(set(rows) - repeats) > 1 for rows in uses)
    return shared > max(1, _FEW * len(times))


def added(entries: list[Entry]) -> Entry:
    """Entries of one time as one, with the last of their counts."""
    if len(entries) == 1:
        return entries[0]
    use, stock, moved, out, within = (
        [figure for figure in figures if not isnan(figure)] or [nan]
        for figures in zip(*(entry[:-2] for entry in entries), strict=True)
    )
    return Entry(sum(use), stock[-1], sum(moved), sum(out), sum(within), *entries[0][-2:])


def distinct(name: ItemName, entries: list[Entry], doubts: Doubts) -> list[Entry]:
    """One entry for each time, in order. What was moved adds up; a use or a count must be alone."""
    kept, clashes, times = [], [], by_time(entries)
    for same in times:
        unlike = list({repr(entry[:-2]): entry for entry in reversed(same)}.values())[::-1]
        if len(unlike) < len(same):
            repeats = {entry.row for entry in same} - {entry.row for entry in unlike}
            doubts["the same as an earlier row, and counted once"] += repeats
        uses = [entry.row for entry in unlike if not isnan(entry.use)]
        counts = [entry.row for entry in unlike if not isnan(entry.stock) and not entry.moved]
        if len(rivals := max(uses, counts, key=len)) > 1:
            clashes.append(rivals)
        else:
            kept.append(added(unlike))
    if len(clashes) > max(1, _FEW * len(times)):
        raise InputError(
            f"rows {clashes[0][0]} and {clashes[0][1]} give {shown(name.label)} different figures "
            f"for the same time, as do {len(clashes) - 1:,} more pairs. If a column names "
            "products, head it Product"
        )
    for rows in clashes:
        doubts["different figures for one site and time, so neither is used"] += rows
    return kept


def while_in_stock(periods: list[tuple[float, Entry]], doubts: Doubts) -> list[Period]:
    """Each period, given its length, cut to the time in which the site had stock.

    Where that time is not known, a period that ends with none is left out, since use was then
    below demand. A site whose stock goes below 0 counts its backlog, and loses nothing.
    """
    periods = [
        (length, e if isnan(e.hours_in) else e._replace(hours_out=max(length - e.hours_in, 0)))
        for length, e in periods
    ]
    empty = {e for _, e in periods if e.hours_out == inf or (e.stock == 0 and isnan(e.hours_out))}
    if any(entry.stock < 0 for _, entry in periods):
        empty = set()
    if rows := [entry.row for entry in empty if entry.row]:
        if 2 * len(empty) > len(periods):
            doubts["the stock is mostly 0, so demand may be well above what was used"] += rows
            empty = set()
        else:
            doubts["the stock ran out, so use was below demand; left out"] += rows
    return [
        (entry.time, stocked, entry.use)
        for length, entry in periods
        for stocked in [length - entry.hours_out if entry.hours_out < inf else length]
        if entry not in empty and stocked > (0 if entry.use else _SHORT_MONTH * length)
    ]
