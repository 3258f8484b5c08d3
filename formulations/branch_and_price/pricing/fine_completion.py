"""Completion bounds at one price of load, with a bucket's lanes spent on finer times.

A table by buckets lets each leg end up to a bucket early, which adds up over many stops. Here a
bucket has `TICKS` ticks, and a leg moves a route on by its length in whole ticks, or by one more.
The table's `ticks` are by state and tick, and each covers its own tick and the next.
"""

import numpy as np

from formulations.branch_and_price.pricing.completion import CostToGo
from formulations.runtime.compiled import entry, inlined, kernel
from formulations.runtime.lanes import LANES, Lanes, everywhere, store
from formulations.runtime.records import unsigned
from instances.arrays import Ints

TICKS = LANES  # so that such a table takes the memory of one by buckets


@inlined
def tick_of(table: CostToGo, seconds: int) -> int:
    return seconds * TICKS // table.width


@entry
def fill_ticks(
    table: CostToGo, visits: Lanes, legs: Ints, homes: Lanes, first: int, last: int
) -> None:
    """Like `fill`. The one row of `homes` has by tick what it costs to be back then."""
    best = np.full((table.memories.after.shape[2] + 1, TICKS + 1), np.inf, np.float32)
    for bucket in range(last, first - 1, -1):
        _fill_bucket(table, visits, legs, homes, bucket, best)


@kernel
def _fill_bucket(
    table: CostToGo, visits: Lanes, legs: Ints, homes: Lanes, bucket: int, best: Lanes
) -> None:
    nodes, sweep, changed = len(table.arcs), 0, True
    for node in range(1, nodes):  # as if there were no visit in this bucket
        if table.sweeps[node] > 1 or not table.visit_rows[bucket, node]:
            _record(table, bucket, node, best, np.float32(np.inf))
    while changed:
        changed = False
        for node in range(1, nodes):
            visit = table.visit_rows[bucket, node]
            if visit and sweep < table.sweeps[node]:
                _best_ways_on(table, legs, homes, bucket, node, best)
                is_lower = _record(table, bucket, node, best, visits[visit, 0])
                changed |= is_lower and table.sweeps[node] > 1
        sweep += 1
    for node in range(1, nodes):
        lowest, state = np.inf, table.memories.offsets[node]
        for tick in range(bucket * TICKS, (bucket + 2) * TICKS):
            lowest = min(lowest, table.ticks[unsigned(state), unsigned(tick)])
        table.alive[bucket, node] = lowest < np.inf
        store(table.brief, bucket * nodes + node, everywhere(lowest))


@inlined
def _best_ways_on(
    table: CostToGo, legs: Ints, homes: Lanes, bucket: int, node: int, best: Lanes
) -> None:
    """Put the cost after a visit in `best`, by memory."""
    offsets, now, count = table.memories.offsets, bucket * TICKS, 0
    anyhow = len(best) - 1  # the row for whatever is remembered
    for tick in range(TICKS):
        best[anyhow, tick] = np.inf
    if table.endings[bucket, node] < np.inf:
        back = now + tick_of(table, legs[node, 0])
        _lower(best, anyhow, homes, 0, back, table.endings[bucket, node])
    for index in range(table.arc_count[node]):
        arc = table.arcs[node, index]
        if bucket + arc.steps >= len(table.alive):
            break
        count += 1
        if not arc.barred:
            then = now + tick_of(table, legs[node, arc.node])
            _lower(best, anyhow, table.ticks, offsets[arc.node] + arc.most, then, arc.toll)
    memories = offsets[node + 1] - offsets[node]
    for memory in range(memories):
        for tick in range(TICKS):
            best[unsigned(memory), unsigned(tick)] = best[unsigned(anyhow), unsigned(tick)]
    for index in range(count):
        arc = table.arcs[node, index]
        if arc.barred or arc.most != arc.fewest:
            first, then = offsets[arc.node], now + tick_of(table, legs[node, arc.node])
            if _is_below(best, anyhow, table.ticks, first + arc.fewest, then, arc.toll):
                for memory in range(memories):
                    if not memory & arc.barred:
                        state = first + table.memories.after[node, arc.node, memory]
                        _lower(best, memory, table.ticks, state, then, arc.toll)


@inlined
def _lower(best: Lanes, row: int, onward: Lanes, state: int, then: int, toll: float) -> None:
    for tick in range(TICKS):
        at = unsigned(row), unsigned(tick)
        value = onward[unsigned(state), unsigned(then + tick)] + toll
        best[at] = _lesser(value, best[at])


@inlined
def _is_below(best: Lanes, row: int, onward: Lanes, state: int, then: int, toll: float) -> bool:
    is_below = False
    for tick in range(TICKS):
        value = onward[unsigned(state), unsigned(then + tick)] + toll
        is_below |= value < best[unsigned(row), unsigned(tick)]
    return is_below


@inlined
def _lesser(one: np.float32, other: np.float32) -> np.float32:
    return one if one < other else other  # `min` would keep a loop from being vectorised


@kernel
def _record(table: CostToGo, bucket: int, node: int, best: Lanes, visit: np.float32) -> bool:
    """Enter a visit, and say whether any value fell. Within a bucket a later start never costs
    less, so waiting can only pay until the next bucket."""
    offsets, now, is_lower = table.memories.offsets, bucket * TICKS, False
    for memory in range(offsets[node + 1] - offsets[node]):
        state, row = unsigned(offsets[node] + memory), unsigned(memory)
        later = table.ticks[state, now + TICKS]
        waited = later if table.may_wait else np.float32(np.inf)
        for tick in range(TICKS):
            value = _lesser(best[row, unsigned(tick)], best[row, unsigned(tick + 1)])
            value = _lesser(value + visit, waited)
            is_lower |= value < table.ticks[state, unsigned(now + tick)]
            table.ticks[state, unsigned(now + tick)] = value
        table.ticks[state, now + TICKS - 1] = _lesser(table.ticks[state, now + TICKS - 1], later)
    return is_lower
