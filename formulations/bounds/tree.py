"""Branching, always on the branch with the least bound, which is then the bound on all plans."""

import heapq
import itertools
import math
from contextlib import suppress

import numpy as np

from formulations.bounds.ascent import Ascent, Node
from formulations.bounds.branches import Branch
from formulations.bounds.columns import Column
from formulations.bounds.lagrangian import Lagrangian, Relaxation
from formulations.bounds.pricing import Stopped
from formulations.bounds.sites import GUEST, HOST
from formulations.deadline import Deadline
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.quantities import build_plan
from formulations.tours import Tour, timetable
from instances.instance import Instance

Mix = list[tuple[Column, float]]
_WHOLE = 0.02  # a weight this near to a whole number is not worth branching on


def search_tree(
    instance: Instance, lagrangian: Lagrangian, roots: list[Node], plan: Plan, deadline: Deadline
) -> tuple[Plan, float]:
    """The best plan seen, and a bound on all plans of `roots`."""
    tickets = itertools.count()
    heap = [(node.bound, next(tickets), node) for node in roots]
    heapq.heapify(heap)
    while heap and heap[0][0] < (closed := plan.cost - OPTIMALITY_TOLERANCE / 2):
        node = heapq.heappop(heap)[-1]
        # Go well past the next branch, since coming back costs a fresh start of the master.
        runner_up = min(heap[0][0], closed) if heap else closed
        target = min(
            closed, runner_up + min(0.3 * (plan.cost - runner_up), 0.01 * plan.cost) + 1e-3
        )
        children = []
        with suppress(Stopped):
            mix = Ascent(lagrangian, node, deadline).climb(target, plan.cost)
            if mix is not None:
                plan = min(plan, _rounded(instance, mix), key=lambda plan: plan.cost)
            children = [node] if mix is None else _children(node, mix)
        if not children:  # out of time or of ideas: the others need only catch up with it
            ceiling = node.bound
            if deadline.expired or ceiling <= runner_up:
                return plan, min(ceiling, heap[0][0] if heap else math.inf)
            children = [node]
        for child in children:
            heapq.heappush(heap, (child.bound, next(tickets), child))
    return plan, min(plan.cost, heap[0][0])


def _children(node: Node, mix: Mix) -> list[Node]:
    children = []
    for branch in _split(node.branch, mix):
        networks = {m: net for m, net in node.relaxation.networks.items() if branch.most[m]}
        relaxation, allowed = Relaxation(networks, node.relaxation.spread), branch.allowed.ravel()
        columns = [
            c
            for c in node.columns
            if allowed[c.visits].all() and (not c.walk or c.walk.mode in networks)
        ]
        children.append(Node(branch, node.bound, relaxation, node.duals, columns))
    return children


def _split(branch: Branch, mix: Mix) -> list[Branch]:
    """Split on a fractional number of vehicles, or else at the most scattered site's lead."""
    for mode in (GUEST, HOST):
        count = sum(weight for column, weight in mix if column.walk and column.walk.mode == mode)
        if abs(count - round(count)) > _WHOLE and branch.fewest[mode] < count < branch.most[mode]:
            return branch.split_fleet(mode, math.floor(count))
    shares = np.zeros(branch.allowed.shape)
    for column, weight in mix:
        np.add.at(shares.ravel(), column.visits, weight * column.shares)
    earlier = shares.cumsum(axis=2)
    balance = np.minimum(earlier, earlier[..., -1:] - earlier)
    if balance.max() <= _WHOLE:
        return []
    scatter = balance.sum(axis=2) * (balance.max(axis=2) > _WHOLE)
    mode, site = np.unravel_index(scatter.argmax(), scatter.shape)
    return branch.split_leads(int(mode), int(site), int(balance[mode, site].argmax()))


def _rounded(instance: Instance, mix: Mix) -> Plan:
    """A plan from the heaviest walks that can be driven, less the sites already visited."""
    names = list(instance.modes)
    tours: list[Tour] = []
    for column, _ in sorted(mix, key=lambda pair: -pair[1]):
        if not column.walk:
            continue
        name = names[column.walk.mode]
        others = [tour for tour in tours if tour.mode == name]
        visited = {node for tour in others for node in tour.nodes}
        nodes = dict.fromkeys(site + 1 for site in column.walk.sites if site + 1 not in visited)
        tour = Tour(name, tuple(nodes))
        if (
            2 * len(nodes) > len(column.walk.sites)
            and len(others) < instance.modes[name].vehicles
            and timetable(instance, tour)[1] <= instance.cycle_seconds
        ):
            tours.append(tour)
    return build_plan(instance, tours)
