"""The sets of a pool's tours that one mode's vehicles can drive together, under a target."""

from collections.abc import Iterator

import numpy as np

from formulations.branch_and_price.bounds.labels import Integers
from formulations.branch_and_price.exact.fixing import Pool, sets_of
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats

_BATCH = 200_000


def fleets(pool: Pool, count: int, target: float, deadline: Deadline) -> Iterator[Integers]:
    """In batches, rows of `count` tours that share no site and whose bound is under `target`."""
    batch, size = [], 0
    for rows in _by_sets_of_sites(pool, count, target, deadline):
        batch.append(rows)
        if (size := size + len(rows)) >= _BATCH:
            yield np.concatenate(batch)
            batch, size = [], 0
    if batch:
        yield np.concatenate(batch)


def _by_sets_of_sites(
    pool: Pool, count: int, target: float, deadline: Deadline
) -> Iterator[Integers]:
    """Choose each vehicle's set of sites in turn, and with it all the tours through that set."""
    sites = pool.leads.shape[1]
    masks = sets_of(pool.leads)
    ranked = np.lexsort((pool.value, masks))
    sets, starts = np.unique(masks[ranked], return_index=True)
    groups, best = np.split(ranked, starts[1:]), pool.value[ranked[starts]]
    rest = _least_values(sets, best, sites, count - 1, deadline)

    def extend(rows: Integers, room: Floats, free: int, first: int) -> Iterator[Integers]:
        if rows.shape[1] == count:
            yield rows
            return
        deadline.check()
        after = rest[count - 1 - rows.shape[1]][free & ~sets]
        fitting = (sets & ~free == 0) & (best + after < room.max())
        for group in (first + np.flatnonzero(fitting[first:])).tolist():
            tours = groups[group]
            for old, new in _pairs(np.searchsorted(pool.value[tours], room - after[group])):
                longer = np.column_stack([rows[old], tours[new]])
                left = room[old] - pool.value[tours[new]]
                yield from extend(longer, left, free & ~sets[group], group + 1)

    return extend(np.empty((1, 0), np.int64), np.array([target - pool.base]), 2**sites - 1, 0)


def _least_values(
    sets: Integers, best: Floats, sites: int, most: int, deadline: Deadline
) -> list[Floats]:
    """For 0..`most` tours and each set of free sites, the least total value of tours within it."""
    tables = [np.zeros((2,) * sites)]  # an axis for each site, so that supersets are a slice
    for _ in range(most):
        deadline.check()
        table = np.full_like(tables[0], np.inf)
        for mask, value in zip(sets.tolist(), best, strict=True):
            bits = f"{mask:0{sites}b}"
            free, taken = (tuple(k if bit == "1" else slice(2) for bit in bits) for k in (1, 0))
            table[free] = np.minimum(table[free], value + tables[-1][taken])
        tables.append(table)
    return [table.ravel() for table in tables]


def _pairs(counts: Integers) -> Iterator[tuple[Integers, Integers]]:
    """In batches, each (i, j) with j < counts[i]."""
    ends = counts.cumsum()
    for first in range(0, ends[-1], _BATCH):
        numbers = np.arange(first, min(first + _BATCH, ends[-1]))
        owners = np.searchsorted(ends, numbers, side="right")
        yield owners, numbers - (ends - counts)[owners]
