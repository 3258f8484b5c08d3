"""Sharing out a short supply, where a plan is too large to reprice it after every move.

The search goes in rounds. In each, an item may take only its *allotment*: what the quantity LP gave
it on the best routes so far, and its share of what that left at the depot. The search can then
ignore the depot, and its plans still fit.
"""

import numpy as np

from formulations.arrays import Problem
from formulations.cost import brought_by_cycle
from formulations.inventory.compiled_rule import Check, Rates
from formulations.inventory.needs import set_rooms
from heuristics.avns.plans.duties import Sketch
from heuristics.avns.plans.resuming import Remainder
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR


class Allotments:
    def __init__(self, remainder: Remainder) -> None:
        self._remainder, self._rooms = remainder, remainder.problem.needs.checks[Check.room].copy()

    def follow(self, sketch: Sketch) -> None:
        """Limit the items' rooms by a sketch that keeps to the supply."""
        remainder, problem = self._remainder, self._remainder.problem
        given = _loads(remainder.instance, Sketch(remainder.tours, remainder.quantities))
        loads = np.maximum(_loads(remainder.instance, sketch), _floors(remainder.instance))
        loads = np.maximum.accumulate((loads - given).clip(0), axis=1)
        hours = problem.cycle // HOUR
        cycles = np.minimum(np.arange(problem.horizon + 1) // hours, problem.cycles - 1)
        rooms, shares = self._rooms.copy(), _shares(problem, loads)
        # A room counts lost sales as brought, so here they have to pass for a backlog.
        problem.needs.rates[Rates.lost][problem.is_scarce[problem.needs.rates[Rates.product]]] = 0
        for product in np.flatnonzero(problem.is_scarce):
            own = problem.needs.rates[Rates.product] == product
            left = (problem.supplies[:, product] - loads[own].sum(axis=0)).clip(0)
            spare = np.minimum.accumulate(left[::-1])[::-1]
            allotted = loads[own] + np.outer(shares[own] / shares[own].sum(), spare)
            rooms[own] = np.minimum(rooms[own], allotted[:, cycles])
        set_rooms(problem.needs, rooms)


def _loads(instance: Instance, sketch: Sketch) -> Floats:
    """By item, all that has come by the end of each cycle."""
    sizes = np.array([[item.size] for item in instance.items])
    loads: Floats = sizes * brought_by_cycle(instance, *sketch).cumsum(axis=1)
    return loads


def _shares(problem: Problem, loads: Floats) -> Floats:
    """What is left goes mostly to the items that still lack something."""
    needs = problem.needs.checks[Check.need][:, -1]
    shares: Floats = (needs - loads[:, -1]).clip(0) + 0.1 * needs + problem.tolerance
    return shares


def _floors(instance: Instance) -> Floats:
    """By item and cycle: an allotment must not keep an item from its fair share."""
    none = np.zeros(instance.cycles)
    floors = (none if each.floors is None else each.floors for each in instance.inventories)
    return np.array([item.size * own for item, own in zip(instance.items, floors, strict=True)])
