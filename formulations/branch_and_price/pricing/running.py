"""Compiled steps, run in slices so that the deadline is kept, and shared among the workers."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from formulations.branch_and_price.pricing.completion import fill
from formulations.branch_and_price.pricing.fine_completion import TICKS, fill_ticks
from formulations.branch_and_price.pricing.found import Found
from formulations.branch_and_price.pricing.guides import Guide
from formulations.branch_and_price.pricing.labelling import Labelling, Rules, advance
from formulations.branch_and_price.problem import Graph
from formulations.runtime.compiled import call
from formulations.runtime.deadline import Deadline
from formulations.runtime.lanes import empty_lanes

_SLICE = 4_000_000  # the legs looked at between two looks at the clock


class Runner:
    """What all fleets' pricing shares: the clock, the workers, and the memory for a table."""

    def __init__(self, deadline: Deadline, workers: int = 1) -> None:
        self.deadline, self.workers = deadline, workers
        self._values = empty_lanes(0)

    def call[Returned](self, function: Callable[..., Returned], *arguments: object) -> Returned:
        return call(self.deadline, function, *arguments)

    def filled(self, graph: Graph, guide: Guide, to_keep: bool = False) -> Guide:
        """The guide with its bounds. Unless it is one `to_keep`, the next guide overwrites them."""
        (buckets, nodes), states = guide.table.alive.shape, guide.table.memories.offsets[-1]
        if len(self._values) < (rows := (buckets + 1) * states):
            self._values = empty_lanes(rows * 9 // 8)
        table, lanes = guide.table._replace(values=self._values), guide.costs.lanes
        if guide.homes is None:
            filler = partial(self.call, fill, table, lanes)
        else:
            table = table._replace(ticks=self._values[:rows].reshape(states, -1))
            table.ticks[:, -TICKS:] = np.inf
            filler = partial(self.call, fill_ticks, table, lanes, graph.legs, guide.homes)
        self._values = empty_lanes(0) if to_keep else self._values
        step = max(1, int(_SLICE / table.sweeps.sum() / (nodes + 4 * states / nodes)))
        for last in range(buckets - 1, -1, -step):
            self.deadline.check()
            filler(max(0, last - step + 1), last)
        return guide._replace(table=table)


class SharedSearch:
    """A search for routes, with its first stops dealt out to the workers."""

    def __init__(
        self, runner: Runner, graph: Graph, guide: Guide, rules: Rules, limit: float
    ) -> None:
        self._runner, self._arguments = runner, (graph, guide.costs, guide.table, rules)
        shares = min(runner.workers, len(graph.legs) - 1)
        self._parts = [
            Labelling.of(guide.costs, guide.table, rules, limit, share, shares)
            for share in range(shares)
        ]

    @property
    def is_done(self) -> bool:
        return all(part.is_done for part in self._parts)

    @property
    def bound(self) -> float:
        return min(part.bound for part in self._parts)

    @property
    def work(self) -> int:
        """Of the busiest worker."""
        return max(part.work for part in self._parts)

    def first_bound(self) -> float:
        """What the table says of all routes."""
        self._runner.call(advance, *self._arguments, self._parts[0], 0)
        return self._parts[0].bound

    def run(self, budget: float) -> Iterator[Found]:
        """The routes, as they are found, until the search is done or its work passes `budget`."""
        work = int(np.ceil(np.clip(budget, 1, _SLICE)))
        self.first_bound()  # loads the compiled code with the clock stopped
        with ThreadPoolExecutor(len(self._parts)) as threads:
            each = threads.map if len(self._parts) > 1 else map
            while True:
                self._runner.deadline.check()
                list(each(lambda part: advance(*self._arguments, part, work), self._parts))
                yield Found.joined(Found(*part.drained()) for part in self._parts)
                if self.is_done or self.work >= budget:
                    return
