"""Completion bounds: the least that the rest of a route can cost, by dynamic programming.

A state is a site, a bucket of a resource (time, or load), and which of the site's nearest
neighbours the route remembers having visited (the ng-route relaxation). A leg moves a route on by
its length in whole buckets, or by one more. So each row of the table covers its own bucket and the
next, and holds a bound in each lane.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from formulations.branch_and_price.pricing.ng_sets import Memories
from formulations.runtime.compiled import entry, inlined
from formulations.runtime.lanes import (
    LANES,
    NO_MORE_STOPS,
    Lanes,
    add,
    any_below,
    any_length,
    bound_of,
    empty_lanes,
    everywhere,
    least,
    load,
    rounded_down,
    store,
    with_one_more,
)
from formulations.runtime.records import Byte, Float32, Grid, Int32, Record, unsigned
from instances.arrays import Flags, Floats, Ints


class Arc(Record):
    """A leg to another site, in sixteen bytes. A memory is a set of bits (see `Memories`)."""

    node: Int32  # where it leads
    steps: Int32  # its length in whole buckets
    toll: Float32  # its cost, rounded down
    barred: Byte  # the bit that forbids it, in the memory before it
    fewest: Byte  # the least that is remembered after it
    most: Byte  # and the most


class CostToGo(NamedTuple):
    """The states of one fleet's routes, and their bounds once `fill` has run."""

    width: int  # of a bucket
    may_wait: bool
    memories: Memories
    arcs: Grid[Arc]  # by node: the legs to other sites, shortest first
    arc_count: Ints  # by node
    sweeps: Ints  # by node: how many sites one bucket can hold, among those near it
    visit_rows: Ints  # by bucket and node: a row of the visits' lanes, or 0 for no visit
    endings: Lanes  # by bucket and node: the cost of going home
    alive: Flags  # by bucket and node: whether `values` holds anything
    values: Lanes  # by bucket, node and memory (see `row_of`)
    brief: Lanes  # by bucket and node: the rows for an empty memory, few enough to stay in cache
    ticks: Lanes  # in place of `values`, or empty; see `fine_completion`


def new_table(
    steps: Ints,
    tolls: Floats,
    memories: Memories,
    visit_rows: Ints,
    endings: Floats,
    width: int,
    may_wait: bool,
) -> CostToGo:
    """A table in which a leg takes `steps` buckets, or one more. It has no `values` yet."""
    nodes, bits, after = len(steps), memories.bits, memories.after
    usable = (tolls < np.inf) & (steps < len(visit_rows)) & visit_rows.any(axis=0)
    np.fill_diagonal(usable, False)
    order = np.argsort(np.where(usable, steps, len(visit_rows)), axis=1, kind="stable")
    arcs, legs = Arc.grid(nodes, nodes), (np.arange(nodes)[:, None], order)
    arcs[Arc.node], arcs[Arc.steps] = order, (steps * usable)[legs]
    arcs[Arc.toll], arcs[Arc.barred] = rounded_down(tolls, 2 * nodes)[legs], bits[legs]
    arcs[Arc.fewest], arcs[Arc.most] = after[..., 0][legs], after[..., -1][legs]
    instant = usable & (steps == 0)
    instant[0] = False
    groups = connected_components(instant, directed=False)[1]
    brief = empty_lanes(visit_rows.size)
    brief[:] = np.inf
    return CostToGo(
        width,
        may_wait,
        memories,
        arcs,
        usable.sum(axis=1),
        np.bincount(groups)[groups],
        np.ascontiguousarray(visit_rows),
        np.ascontiguousarray(rounded_down(endings, 2 * nodes)),
        np.zeros(visit_rows.shape, dtype=bool),
        empty_lanes(0),
        brief,
        empty_lanes(0),
    )


@inlined
def row_of(table: CostToGo, bucket: int, node: int) -> int:
    """The row of `values` for an empty memory."""
    offsets = table.memories.offsets
    return int(bucket * offsets[len(table.arcs)] + offsets[unsigned(node)])


@entry
def fill(table: CostToGo, visits: Lanes, first: int, last: int) -> None:
    """Fill the buckets from `last` down to `first`. The later ones must be filled already."""
    offsets = table.memories.offsets
    scratch = np.empty((table.memories.after.shape[2], LANES), np.float32)
    near = np.empty(len(table.arcs), np.int64)
    for bucket in range(last, first - 1, -1):
        # Legs shorter than a bucket may stay in it, and need a further sweep each.
        sweep, changed = 0, True
        while changed:
            changed = False
            for node in range(1, len(table.arcs)):
                if sweep < table.sweeps[node]:
                    best = scratch[: offsets[node + 1] - offsets[node]]
                    visited = _best_ways_on(table, bucket, node, best, near)
                    changed |= _record(table, visits, bucket, node, best, visited)
            sweep += 1


@inlined
def _best_ways_on(table: CostToGo, bucket: int, node: int, best: Lanes, near: Ints) -> bool:
    """Put the cost after a visit in `best`, by memory. Says whether there can be such a visit."""
    if not table.visit_rows[bucket, node]:
        return False
    anyhow, count = everywhere(np.inf), 0  # whatever is remembered
    for index in range(table.arc_count[node]):
        arc = table.arcs[unsigned(node), unsigned(index)]
        if bucket + arc.steps >= len(table.alive):
            break
        if not (arc.barred | arc.most):
            onward = load(table.brief, (bucket + arc.steps) * len(table.arcs) + arc.node)
            anyhow = least(anyhow, add(onward, everywhere(arc.toll)))
        elif table.alive[bucket + arc.steps, arc.node]:
            if not arc.barred:
                onward = load(table.values, row_of(table, bucket + arc.steps, arc.node) + arc.most)
                anyhow = least(anyhow, add(onward, everywhere(arc.toll)))
            if arc.barred or arc.most != arc.fewest:
                near[count], count = index, count + 1
    for memory in range(len(best)):
        store(best, memory, anyhow)
    for position in range(count):
        arc = table.arcs[node, near[position]]
        row, toll = row_of(table, bucket + arc.steps, arc.node), everywhere(arc.toll)
        if any_below(add(load(table.values, row + arc.fewest), toll), anyhow):
            after = table.memories.after[node, arc.node]
            for memory in range(len(best)):
                if not memory & arc.barred:
                    onward = add(load(table.values, row + after[unsigned(memory)]), toll)
                    store(best, memory, least(load(best, memory), onward))
    can_end: bool = table.endings[bucket, node] < np.inf
    return can_end or any_below(load(best, 0), everywhere(np.inf))


@inlined
def _record(
    table: CostToGo, visits: Lanes, bucket: int, node: int, best: Lanes, visited: bool
) -> bool:
    """Enter a visit in the two rows that cover its bucket. Says whether others must look again."""
    was_alive = table.alive[bucket, node]
    if not (visited or (was_alive and table.may_wait)):
        return False
    visit = load(visits, table.visit_rows[bucket, node])
    home = add(add(load(NO_MORE_STOPS, 0), everywhere(table.endings[bucket, node])), visit)
    row, earlier, changed = row_of(table, bucket, node), row_of(table, bucket - 1, node), False
    for memory in range(len(best)):
        own = add(with_one_more(load(best, memory)), visit) if visited else everywhere(np.inf)
        own = least(own, home) if visited else own
        later = load(table.values, row + memory) if was_alive else everywhere(np.inf)
        changed |= any_below(own, later)
        store(table.values, row + memory, least(own, later))
        if bucket:
            store(table.values, earlier + memory, least(own, later) if table.may_wait else own)
    for each in (bucket, max(bucket - 1, 0)):
        table.alive[each, node], values = True, load(table.values, row_of(table, each, node))
        store(table.brief, each * len(table.arcs) + node, values)
    return changed and bool(table.sweeps[node] > 1)


@entry
def bound_visits_and_legs(
    before: CostToGo, after: CostToGo, visits: Lanes, by_visit: Floats, by_leg: Floats
) -> None:
    """Lower `by_visit` (by row of `visits`) and `by_leg` to the least cost of a route that makes
    each visit, or takes each leg between sites. `before` is the table with time reversed."""
    last, credit = len(after.alive) - 1, load(visits, 0)
    for bucket in range(last + 1):
        for node in range(1, len(after.arcs)):
            visit = after.visit_rows[bucket, node]
            if not (visit and after.alive[bucket, node] and before.alive[last - bucket, node]):
                continue
            row, lowest = row_of(before, last - bucket, node), np.inf
            for index in range(after.arc_count[node]):
                arc = after.arcs[node, index]
                if bucket + arc.steps <= last and after.alive[bucket + arc.steps, arc.node]:
                    onward = row_of(after, bucket + arc.steps, arc.node) + arc.fewest
                    both = add(
                        any_length(load(before.values, row + arc.barred)),
                        load(after.values, onward),
                    )
                    value = bound_of(add(both, credit)) + arc.toll
                    by_leg[node, arc.node] = min(by_leg[node, arc.node], value)
                    lowest = min(lowest, value)
            home = bound_of(add(load(before.values, row), credit)) + after.endings[bucket, node]
            by_visit[visit] = min(by_visit[visit], lowest, home)
