"""The walks that collect the most reward: labelling in order of time, in exact seconds."""

import numpy as np

from formulations.bounds.labels import (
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
    can_end,
    is_dominated,
    leader_memory,
    record_endings,
)
from formulations.compiled import entry, inlined, kernel
from instances.travel import HOUR

RUNNING, DONE, FULL = range(3)
_SLOTS_AHEAD = 45  # further on, the rivals prune as well as `to_beat` would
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
            if labels[space.settled[position]]["next"] != NONE:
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
    if parent != NONE:
        time = HOUR * search.next_better[node, label["time"] // HOUR]
        _offer(graph, search, space, node, time, memory, parent)
    if is_dominated(space, node, index, memory, search.slack):
        label["next"], space.counters[FREE] = space.counters[FREE], index
        return work
    label["next"] = index  # anything but NONE
    space.settled[space.counters[SETTLED]] = index
    space.counters[SETTLED] += 1
    add_rival(space, node, index, 0 if search.slack else memory)
    return work * len(graph.legs)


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
        # Within an hour, sites in one place are visited in order, so that no loop is endless.
        together = arrival == time and node < sites and graph.legs[site, node] == 0
        if together and (site < node) == (search.backward == NONE):
            arrival = (time // HOUR + 1) * HOUR
        _offer(graph, search, space, site, arrival, (memory | graph.bit[node]) & kept, index)


@inlined
def _offer(
    graph: Graph, search: Search, space: Workspace, site: int, time: int, memory: int, parent: int
) -> None:
    """Queue a visit to `site`, at `time` or else at the first better lead that is undominated."""
    values, offered = space.values, len(space.values) - 1
    toll = graph.tolls[space.labels[parent]["node"], site]
    while 0 <= time <= graph.latest[site]:
        lead, slot = time // HOUR, time // SLOT
        for price in range(values.shape[1] if search.backward == NONE else 0):
            needed = search.threshold + toll - values[parent, price]
            if not can_end(space.endings[price, slot, site], needed, memory):
                return
        rewards = search.rewards[site, lead]
        if values[parent, -1] + rewards[-1] - toll > space.to_beat[site, slot]:
            # More stops only raise a walk's best price, so no value counts above a later one.
            least = np.inf
            for price in range(len(rewards) - 1, -1, -1):
                least = min(least, values[parent, price] + rewards[price] - toll)
                values[offered, price] = least
            memory &= search.worth_remembering[site, lead]
            if not is_dominated(space, site, offered, memory, search.slack):
                _queue(space, site, time, memory, parent, search.slack)
                return
        time = HOUR * search.next_better[site, lead]


@kernel
def _queue(space: Workspace, site: int, time: int, memory: int, parent: int, slack: float) -> None:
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
    if memory == 0 or slack:
        first, value = (time + SLOT - 1) // SLOT, space.values[index, 0] + slack
        for slot in range(first, min(first + _SLOTS_AHEAD, space.to_beat.shape[1])):
            if space.to_beat[site, slot] >= value:
                break
            space.to_beat[site, slot] = value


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
