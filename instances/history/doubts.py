"""Rows of a history that cannot be taken as they stand."""

from collections import defaultdict
from typing import NamedTuple

from instances.errors import InputError, listed, shown, warn
from instances.history.rows import Entry

_FEW = 0.05  # the share of a site's rows that may clash, as when the clocks go back


class Doubts(NamedTuple):
    """The numbers of the doubtful rows, by cause."""

    rows: dict[str, list[int]]

    def warn(self) -> None:
        for cause, rows in self.rows.items():
            warn(f"row{'s' * (len(set(rows)) > 1)} {listed(sorted(set(rows)), 8)}: {cause}")


def distinct(site: str, entries: list[Entry], doubts: Doubts) -> list[Entry]:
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


def while_in_stock(entries: list[Entry], doubts: Doubts) -> list[Entry]:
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
