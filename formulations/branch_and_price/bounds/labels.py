"""The data of a labelling search, and dominance among the labels at a node.

A label holds its value at each of several prices of load, lowest price first. Its memory is the
sites that it may not visit next, a bit for each (the ng-route relaxation). A walk may wait, so an
earlier label with as much value at every price and no more memory dominates a later one.
Here the depot is the last node, after the sites.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from formulations.runtime.compiled import inlined, kernel
from instances.arrays import Floats

Integers = NDArray[np.int64]
Records = NDArray[Any]
NONE = -1
SLOT = 120  # seconds, in the tables that are kept by time
CLOCK, USED, FREE, SETTLED = range(4)  # the counters
MAX_LABELS, MAX_VALUES = 4_000_000, 12_000_000
MAX_PRICES, MAX_RIVALS, MAX_ENDINGS = 13, 2048, 16

LABEL = np.dtype(
    [("memory", "i8"), ("node", "i4"), ("time", "i4"), ("parent", "i4"), ("next", "i4")]
)
RIVAL = np.dtype([("first", "f8"), ("last", "f8"), ("memory", "i8"), ("label", "i8")])
ENDING = np.dtype([("value", "f8"), ("memory", "i8")])


class Graph(NamedTuple):
    legs: Integers  # the shortest times, in seconds
    direct: Integers  # the instance's own legs
    strict_until: int  # a label before this second goes on just as a vehicle would
    ordered: bool  # whether sites in one place are visited in order, so that no loop is endless
    tolls: Floats  # what each leg costs, beyond the cost of its time
    latest: Integers  # by site: the last second from which a walk can still end in time
    bit: Integers  # by node: what stands for it in a memory
    kept: Integers  # by leg: the bits that survive it
    barred: Integers  # by leg: the bit that forbids it


class Search(NamedTuple):
    """What one pass looks for. The tables are by site and lead."""

    rewards: Floats  # and by price; minus infinity where a visit is not worth making
    strict_rewards: Floats  # the same with every visit that can be made
    next_better: Integers  # the first later lead with more reward at some price, or NONE
    worth_remembering: Integers  # the bits of the neighbours that still have a reward to give
    slack: float  # above 0 the pass is a heuristic: dominance forgives this much, and any memory
    threshold: float  # a forward pass drops the labels that cannot end with more than this
    backward: int  # the price whose endings a backward pass records; NONE in a forward pass


class Workspace(NamedTuple):
    labels: Records
    values: Floats  # by label and price; the last row is the label on offer
    queue: NDArray[np.int32]  # by second: the head of a list of labels
    settled: NDArray[np.int32]  # the labels that were undominated in their turn
    rivals: Records  # by node: those that still are, by falling first value
    rival_count: Integers
    to_beat: Floats  # by site and slot: the values of an earlier label without memory
    endings: Records  # by price, slot and site: the best ways to end a walk from there
    visitor: Integers  # by node: the last strict label whose walk was seen to pass it
    counters: Integers

    @classmethod
    def of(cls, sites: int, seconds: int) -> Self:
        return cls(
            labels=np.empty(MAX_LABELS, LABEL),
            values=np.empty((MAX_VALUES, 1)),
            queue=np.empty(seconds, np.int32),
            settled=np.empty(MAX_LABELS, np.int32),
            rivals=np.empty((sites + 1, MAX_RIVALS), RIVAL),
            rival_count=np.empty(sites + 1, np.int64),
            to_beat=np.empty((sites, seconds // SLOT, 0)),
            endings=np.empty((MAX_PRICES, seconds // SLOT, sites, MAX_ENDINGS), ENDING),
            visitor=np.empty(sites + 1, np.int64),
            counters=np.empty(4, np.int64),
        )

    def started(self, times: Integers, values: Floats) -> Self:
        """This space, holding only labels at the depot with these times and rows of values."""
        count, width = values.shape
        room = min(len(self.labels), len(self.values) // width)
        table = self.values[: room * width].reshape(room, width)
        to_beat = np.full((*self.to_beat.shape[:2], width), -np.inf)
        space = self._replace(labels=self.labels[:room], values=table, to_beat=to_beat)
        space.queue[:], space.rival_count[:], space.visitor[:] = NONE, 0, NONE
        space.labels[:count] = (0, len(space.to_beat), 0, NONE, NONE)
        space.labels["time"][:count], space.values[:count] = times, values
        space.queue[times], space.counters[:] = np.arange(count), (0, count, NONE, 0)
        return space


@inlined
def _is_as_good(values: Floats, one: int, other: int, slack: float) -> bool:
    shortfalls = 0
    for price in range(values.shape[1]):
        shortfalls += values[one, price] + slack < values[other, price]
    return shortfalls == 0


@inlined
def is_dominated(space: Workspace, node: int, index: int, memory: int, slack: float) -> bool:
    first, last = space.values[index, 0] - slack, space.values[index, -1] - slack
    for position in range(space.rival_count[node]):
        rival = space.rivals[node, position]
        if rival["first"] < first:
            break
        stronger = (rival["last"] >= last) & (rival["memory"] & ~memory == 0)
        if stronger and _is_as_good(space.values, rival["label"], index, slack):
            return True
    return False


@kernel
def add_rival(
    space: Workspace, node: int, index: int, memory: int, floors: tuple[float, float]
) -> None:
    """Rank a label among its node's rivals. Those that it dominates leave, with `next` NONE.

    So do those whose first or last value is under `floors`, too low to dominate what is to come.
    """
    rivals, first, last = space.rivals[node], space.values[index, 0], space.values[index, -1]
    count = 0
    for position in range(space.rival_count[node]):
        rival = rivals[position]
        weaker = (rival["first"] <= first) & (rival["last"] <= last)
        if weaker & (memory & ~rival["memory"] == 0) and _is_as_good(
            space.values, index, rival["label"], 0.0
        ):
            space.labels[rival["label"]]["next"] = NONE
        elif (rival["first"] >= floors[0]) & (rival["last"] >= floors[1]):
            rivals[count] = rival
            count += 1
    position = min(count, len(rivals) - 1)  # forgetting the weakest rival only costs time
    space.rival_count[node] = position + 1
    while position and rivals[position - 1]["first"] < first:
        rivals[position] = rivals[position - 1]
        position -= 1
    rival = rivals[position]
    rival["first"], rival["last"], rival["memory"], rival["label"] = first, last, memory, index


@kernel
def leader_memory(space: Workspace, node: int, index: int) -> int:
    """The memory of a rival that ranks above this label at every price, or NONE."""
    for position in range(space.rival_count[node]):
        rival = space.rivals[node, position]
        if rival["label"] == index:
            break
        ahead = rival["last"] >= space.values[index, -1]
        if ahead and _is_as_good(space.values, rival["label"], index, 0.0):
            return int(rival["memory"])
    return NONE


@inlined
def beats_bar(space: Workspace, site: int, time: int) -> bool:
    """Whether the label on offer has more than there is to beat, at some price."""
    higher = 0
    for price in range(space.values.shape[1]):
        higher += space.values[-1, price] > space.to_beat[site, time // SLOT, price]
    return higher > 0


@inlined
def raise_bar(space: Workspace, site: int, slot: int, slots: int, slack: float) -> bool:
    """Make the label on offer the one to beat from `slot` on. Says if it is the better there."""
    middle = space.values.shape[1] // 2
    for later in range(slot, min(slot + slots, space.to_beat.shape[1])):
        if space.to_beat[site, later, middle] >= space.values[-1, middle] + slack:
            return later > slot
        for price in range(space.values.shape[1]):
            space.to_beat[site, later, price] = space.values[-1, price] + slack
    return True


@kernel
def record_endings(space: Workspace, endings: Records) -> None:
    """Note each site's best rivals. The last of a full list stands for all that did not fit."""
    for site in range(len(endings)):
        count = space.rival_count[site]
        for rank in range(min(count, MAX_ENDINGS)):
            ending, rival = endings[site, rank], space.rivals[site, rank]
            ending["value"] = rival["first"]
            ending["memory"] = rival["memory"] if rank + 1 < MAX_ENDINGS else 0
        if count < MAX_ENDINGS:
            endings[site, count]["value"] = -np.inf


@inlined
def can_end(endings: Records, needed: float, memory: int) -> bool:
    """Whether some ending adds more than `needed` and repeats no site of `memory`."""
    for rank in range(MAX_ENDINGS):
        if endings[rank]["value"] <= needed:
            break
        if endings[rank]["memory"] & memory == 0:
            return True
    return False
