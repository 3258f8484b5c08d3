"""The walks that collect the most reward: labelling in order of time, in exact seconds."""

import numpy as np

from formulations.branch_and_price.bounds.labels import (
    CLOCK,
    FREE,
    NONE,
    SETTLED,
    SLOT,
    USED,
    Graph,
    Integers,
    Records,
    Search,
    Workspace,
    add_rival,
    beats_bar,
    can_end,
    is_dominated,
    leader_memory,
    raise_bar,
    record_endings,
)
from formulations.runtime.compiled import entry, inlined, kernel
from instances.arrays import Floats
from instances.model.travel import HOUR

RUNNING, DONE, FULL = range(3)
_SLOTS_AHEAD = 45  # further on, the rivals prune as well as `to_beat` would
_STRICT_SLOTS = 3
_STOPS_PER_FRESH_VISIT = 16


@entry
def extend_labels(graph: Graph, search: Search, space: Workspace, work: int) -> int:
    """Go on from the clock, for about `work` comparisons of labels."""
    labels, counters = space.labels, space.counters
    while counters[CLOCK] < len(space.queue):
        index = space.queue[counters[CLOCK]]
        if index == NONE:
            counters[CLOCK] += 1
            if search.backward != NONE and counters[CLOCK] % SLOT == 0:
                record_endings(space, space.endings[search.backward, -(counters[CLOCK] // SLOT)])
            continue
        # Labels that waited for the hour arrive together: settle many before extending any.
        first = counters[SETTLED]
        while index != NONE and work > 0:
            if counters[USED] + 1 >= len(labels):
                return FULL
            space.queue[counters[CLOCK]] = labels[index]["next"]
            work -= _settle(graph, search, space, index)
            index = space.queue[counters[CLOCK]]
        for position in range(first, counters[SETTLED]):
            if counters[USED] + len(graph.legs) >= len(labels):
                return FULL
            if counters[CLOCK] < graph.strict_until:
                _extend_strictly(graph, search, space, space.settled[position])
            elif labels[space.settled[position]]["next"] != NONE:
                _extend(graph, search, space, space.settled[position])
        if work <= 0:
            return RUNNING
    return DONE


@kernel
def _settle(graph: Graph, search: Search, space: Workspace, index: int) -> int:
    """Let a label wait for a better lead; then keep it as a rival, or free it if dominated.

    Returns a rough count of the comparisons that this, and extending the label, may take.
    """
    label = space.labels[index]
    node, memory, parent = label["node"], label["memory"], label["parent"]
    work: int = space.rival_count[node] + 10
    if parent != NONE and space.labels[parent]["time"] >= graph.strict_until:
        time = HOUR * search.next_better[node, label["time"] // HOUR]
        _offer(graph, search, space, node, time, memory, parent)
    if is_dominated(space, node, index, memory, search.slack):
        label["next"], space.counters[FREE] = space.counters[FREE], index
        return work
    label["next"] = index  # anything but NONE
    space.settled[space.counters[SETTLED]] = index
    space.counters[SETTLED] += 1
    if label["time"] >= graph.strict_until:
        add_rival(
            space,
            node,
            index,
            0 if search.slack else memory,
            _floors(search, space, node, label["time"]),
        )
    return work * len(graph.legs)


@inlined
def _floors(search: Search, space: Workspace, node: int, time: int) -> tuple[float, float]:
    """The least first and last values that a promising label can have here and now."""
    if search.backward != NONE:
        return -np.inf, -np.inf
    rewards, slot = search.strict_rewards[node, time // HOUR], time // SLOT
    first, last = space.endings[0, slot, node, 0], space.endings[len(rewards) - 1, slot, node, 0]
    least = search.threshold - search.slack
    return least + rewards[0] - first["value"], least + rewards[-1] - last["value"]


@kernel
def _extend(graph: Graph, search: Search, space: Workspace, index: int) -> None:
    label, sites = space.labels[index], len(graph.latest)
    node, time, memory = label["node"], label["time"], label["memory"]
    hindrance = leader_memory(space, node, index) & ~memory
    for site in range(sites):
        kept, barred = graph.kept[node, site], graph.barred[node, site]
        # A leader has gone ahead on every leg where the rest of its memory is no hindrance.
        if site == node or memory & barred or (hindrance >= 0 and hindrance & (kept | barred) == 0):
            continue
        arrival = time + graph.legs[node, site]
        together = arrival == time and node < sites and graph.legs[site, node] == 0
        if graph.ordered and together and (site < node) == (search.backward == NONE):
            arrival = (time // HOUR + 1) * HOUR
        _offer(graph, search, space, site, arrival, (memory | graph.bit[node]) & kept, index)


@kernel
def _extend_strictly(graph: Graph, search: Search, space: Workspace, index: int) -> None:
    """Take every direct leg to a site not yet visited, without waiting."""
    label, earlier = space.labels[index], index
    node = label["node"]
    while earlier != NONE:
        space.visitor[space.labels[earlier]["node"]] = index
        earlier = space.labels[earlier]["parent"]
    for site in range(len(graph.latest)):
        time, toll = label["time"] + graph.direct[node, site], graph.tolls[node, site]
        if space.visitor[site] == index or time > graph.latest[site]:
            continue
        memory = (label["memory"] | graph.bit[node]) & graph.kept[node, site]
        if not _is_promising(search, space, index, toll, site, time, memory):
            continue
        _add_visit(space.values, index, toll, search.strict_rewards[site, time // HOUR])
        if time >= graph.strict_until:
            _admit(search, space, site, time, memory, index)
        elif beats_bar(space, site, time) and (
            not search.slack or raise_bar(space, site, time // SLOT, _STRICT_SLOTS, search.slack)
        ):  # nothing dominates a strict label, but the heuristic keeps only the best of a few slots
            _queue(space, site, time, memory, index)


@inlined
def _offer(
    graph: Graph, search: Search, space: Workspace, site: int, time: int, memory: int, parent: int
) -> None:
    """Queue a visit to `site`, at `time` or else at the first better lead that is undominated."""
    toll = graph.tolls[space.labels[parent]["node"], site]
    while 0 <= time <= graph.latest[site]:
        if search.backward == NONE and not _is_promising(
            search, space, parent, toll, site, time, memory
        ):
            return
        lead = time // HOUR
        _add_visit(space.values, parent, toll, search.rewards[site, lead])
        if _admit(search, space, site, time, memory, parent):
            return
        time = HOUR * search.next_better[site, lead]


@inlined
def _admit(
    search: Search, space: Workspace, site: int, time: int, memory: int, parent: int
) -> bool:
    """Queue the label on offer, unless it is dominated already."""
    memory &= search.worth_remembering[site, time // HOUR]
    offered = len(space.values) - 1
    if not beats_bar(space, site, time) or is_dominated(space, site, offered, memory, search.slack):
        return False
    _queue(space, site, time, memory, parent)
    if memory == 0 or search.slack:
        raise_bar(space, site, (time + SLOT - 1) // SLOT, _SLOTS_AHEAD, search.slack)
    return True


@inlined
def _is_promising(
    search: Search, space: Workspace, parent: int, toll: float, site: int, time: int, memory: int
) -> bool:
    """Whether going on to `site` can end above the threshold, at every price."""
    for price in range(space.values.shape[1]):
        needed = search.threshold + toll - space.values[parent, price]
        if not can_end(space.endings[price, time // SLOT, site], needed, memory):
            return False
    return True


@inlined
def _add_visit(values: Floats, parent: int, toll: float, rewards: Floats) -> None:
    """Work out the values on offer. More stops only raise the price at which a walk is worth
    least, so no value need count above one at a higher price."""
    least = np.inf
    for price in range(len(rewards) - 1, -1, -1):
        least = min(least, values[parent, price] + rewards[price] - toll)
        values[-1, price] = least


@kernel
def _queue(space: Workspace, site: int, time: int, memory: int, parent: int) -> None:
    index = space.counters[FREE]
    if index == NONE:
        index = space.counters[USED]
        space.counters[USED] += 1
    else:
        space.counters[FREE] = space.labels[index]["next"]
    label = space.labels[index]
    label["node"], label["time"], label["memory"], label["parent"] = site, time, memory, parent
    label["next"], space.queue[time] = space.queue[time], index
    for price in range(space.values.shape[1]):
        space.values[index, price] = space.values[-1, price]


@entry
def pick_varied(labels: Records, ranked: Integers, seen: Integers, picked: Integers) -> int:
    """Fill `picked` with labels whose walks each make visits that those before did not make."""
    count = 0
    for last in ranked:
        index, stops, fresh = last, 0, 0
        while labels[index]["parent"] != NONE:
            stops += 1
            fresh += seen[labels[index]["node"], labels[index]["time"] // HOUR] == 0
            index = labels[index]["parent"]
        if count < len(picked) and _STOPS_PER_FRESH_VISIT * fresh >= stops:
            picked[count], index = last, last
            count += 1
            while labels[index]["parent"] != NONE:
                seen[labels[index]["node"], labels[index]["time"] // HOUR] = 1
                index = labels[index]["parent"]
    return count
