"""The walks that gain most from given rewards, and a proof that none gains more."""

import numpy as np

from formulations.branch_and_price.bounds import labelling
from formulations.branch_and_price.bounds.labels import (
    NONE,
    SETTLED,
    Graph,
    Integers,
    Search,
    Workspace,
)
from formulations.branch_and_price.bounds.walks import DEPOT, Network, Walk
from formulations.runtime.compiled import prepare
from formulations.runtime.deadline import Deadline, Stopped
from instances.arrays import Floats
from instances.model.travel import HOUR

_WALKS_PER_PASS = 30
_CANDIDATES = 3000
_RETURN_STEP = 400  # seconds between the return times that a backward pass starts from
_SLICE = 20_000_000


class Pricer:
    """Backward passes bound what the rest of a walk can add; forward passes then find walks."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        graph, sites = network.forward, len(network.legs) - 1
        self._space = Workspace.of(sites, network.last_second + 1)
        search = _search(graph, np.zeros((sites, 1, 1)), 0.0)
        prepare(deadline, labelling.extend_labels, graph, search, self._space, _SLICE)
        labels = self._space.labels
        prepare(deadline, labelling.pick_varied, labels, graph.bit, graph.legs, graph.bit)

    def best_walks(
        self,
        network: Network,
        rewards: Floats,
        credits: Floats,
        known: float,
        slack: float,
        exact: bool,
        deadline: Deadline,
    ) -> tuple[float, list[Walk]]:
        """The most that a walk gains, or `known` if that is more, and walks that gain much.

        A walk gains the least, over the prices, of `credits[price]` plus its visits'
        `rewards[site, lead, price]`, less its cost of travel. Unless `exact`, labels within
        `slack` of another are dropped, and the gain is only an estimate.
        """
        worthwhile = np.where(rewards[..., :1] > 0, rewards, -np.inf)
        possible = worthwhile.copy()  # a strict leg may have to end in a visit that loses
        possible[:, : network.strict_leads] = rewards[:, : network.strict_leads]
        for price in range(len(credits)):
            search = _search(network.forward, possible[:, ::-1, [price]], 0.0 if exact else slack)
            ceiling = self._pass_backward(network, search._replace(backward=price), deadline)
        search = _search(network.forward, worthwhile, slack)
        search = search._replace(strict_rewards=rewards.copy(), threshold=known)
        known, walks = self._pass_forward(network, search, credits, deadline)
        if not exact:
            return known, walks
        if len(credits) == 1 and not network.strict_until:
            # The backward pass solved this very problem, but for its steps in the return time.
            error = network.waiting_cost * _RETURN_STEP / HOUR
            known = max(known, ceiling + credits[0] - error - slack)
        search = search._replace(slack=0.0, threshold=known)
        gain, more = self._pass_forward(network, search, credits, deadline)
        return gain, walks + more

    def _pass_backward(self, network: Network, search: Search, deadline: Deadline) -> float:
        """Record the endings at one price. Returns the most that a whole walk may gain at it."""
        returns = np.arange(network.cycle_seconds, 0, -_RETURN_STEP)
        least_costs = network.waiting_cost * (returns - _RETURN_STEP) / HOUR
        space = self._space.started(network.last_second - returns, -least_costs[:, None])
        settled = _run(network.backward, search, space, deadline)
        tolls = network.forward.tolls[DEPOT, space.labels["node"][settled]]
        return float((space.values[settled, 0] - tolls).max())

    def _pass_forward(
        self, network: Network, search: Search, credits: Floats, deadline: Deadline
    ) -> tuple[float, list[Walk]]:
        graph, space = network.forward, self._space.started(np.zeros(1, np.int64), credits[None])
        settled = _run(graph, search, space, deadline)
        nodes, times = space.labels["node"][settled], space.labels["time"][settled]
        back = network.back(nodes, times)
        settled, nodes, back = (x[back <= network.cycle_seconds] for x in (settled, nodes, back))
        waited = network.waiting_cost * back / HOUR
        gains = space.values[settled, 0] - graph.tolls[nodes, DEPOT] - waited
        walks = [self._walk_to(network, index) for index in self._pick(settled, gains, search)]
        return max(search.threshold, float(gains.max())), walks

    def _pick(self, labels: Integers, gains: Floats, search: Search) -> Integers:
        best = np.argpartition(-gains, min(len(gains) - 1, _CANDIDATES))[:_CANDIDATES]
        ranked, seen = labels[best[np.argsort(-gains[best])]], np.zeros_like(search.next_better)
        picked = np.empty(_WALKS_PER_PASS, dtype=np.int64)
        return picked[: labelling.pick_varied(self._space.labels, ranked, seen, picked)]

    def _walk_to(self, network: Network, index: int) -> Walk:
        path = []
        while index != NONE:
            _, node, time, index, _ = self._space.labels[index].item()
            path.append((node, time))
        return network.walk(*np.array(path[::-1]).T)


def _search(graph: Graph, rewards: Floats, slack: float) -> Search:
    better = np.triu((rewards[:, None] > rewards[:, :, None]).any(axis=3))
    next_better = np.where(better.any(axis=2), better.argmax(axis=2), NONE)
    ahead = np.logical_or.accumulate(rewards[:, ::-1, 0] > -np.inf, axis=1)[:, ::-1]
    worth_remembering = graph.barred[:DEPOT, :DEPOT] @ ahead
    rewards = np.ascontiguousarray(rewards)
    return Search(rewards, rewards, next_better, worth_remembering, slack, 0.0, NONE)


def _run(graph: Graph, search: Search, space: Workspace, deadline: Deadline) -> Integers:
    """Carry out a pass. Returns the labels that it settled."""
    state = labelling.RUNNING
    while state != labelling.DONE:
        if state == labelling.FULL or deadline.expired:
            raise Stopped
        state = labelling.extend_labels(graph, search, space, _SLICE)
    return space.settled[: space.counters[SETTLED]].astype(np.int64)
