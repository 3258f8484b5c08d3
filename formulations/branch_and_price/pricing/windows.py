"""The spans of time within which it is all the same when a stop begins."""

from collections.abc import Iterator

import numpy as np

from formulations.branch_and_price.problem import Graph, LayeredProblem, as_spans
from instances.arrays import Flags, Ints
from instances.model.travel import HOUR


def windows_of(problem: LayeredProblem, graph: Graph, allowed: Flags) -> Ints:
    """By node, the first and last second of each span, in order, for these `allowed` leads.

    A vehicle that may wait chooses among them. One that may not has the whole cycle as one.
    """
    if not graph.may_wait:
        return np.tile([0, problem.instance.cycle_seconds], (problem.nodes, 1, 1))
    by_node = []
    for node, costs in enumerate(problem.unit_costs):
        is_as_before = (costs == np.roll(costs, 1, axis=0)).all(axis=1)
        spans: list[list[int]] = []
        for lead, opens, closes in _cut_at_hours(graph.windows[node].tolist()):
            if not allowed[node, lead]:
                continue
            if is_as_before[lead] and spans and spans[-1][1] + 1 == opens:
                spans[-1][1] = closes
            else:
                spans.append([opens, closes])
        by_node.append(spans)
    return as_spans(by_node)


def _cut_at_hours(windows: list[list[int]]) -> Iterator[tuple[int, int, int]]:
    for opens, closes in windows:
        for lead in range(opens // HOUR, closes // HOUR + 1):
            yield lead, max(opens, lead * HOUR), min(closes, (lead + 1) * HOUR - 1)
