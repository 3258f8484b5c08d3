"""Where the search's own costs are approximate, its best few plans are costed exactly."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

from formulations.cost import plan_cost
from formulations.floors import missed_load
from formulations.inventory.quantities import best_quantities, settled
from formulations.runtime.deadline import Deadline
from heuristics.avns.annealer import Annealer
from heuristics.avns.duties import Duty, Sketch, sketch_of
from heuristics.avns.resuming import Remainder
from heuristics.avns.state import reprices
from instances.model.instance import Instance

_SHARE = 0.35  # of the effort, at most: the search must first find plans worth costing
_FEW_ITEMS = 100  # times the cycles. With more, plans differ by more than the search's error
_MANY, _FEW = 400, 3  # finalists, for few items and for more
_MOST_ROUNDS = 8  # of allotments: later ones change little, and each is a shorter search


class Finals:
    """It keeps the `best` sketch by the exact costs of an instance, and that one's `duties`.

    The search goes in `rounds`, each with its share of the effort. After each, so many `places` are
    costed, for which a `share` of the round is set aside. With none, the search's own costs are exact.
    """

    def __init__(self, instance: Instance, remainder: Remainder, moves: float) -> None:
        self._instance, self._remainder = instance, remainder
        self.best, self.duties, self._least = Sketch([], []), list[Duty](), (math.inf, math.inf)
        has_odd_lots = len({(s.lot or 0) * s.size for s in instance.supplies.values()}) > 1
        self._is_fresh = is_fresh = any(item.is_fresh for item in instance.inventories)
        is_scarce, size = remainder.problem.is_scarce.any(), len(instance.items) * instance.cycles
        effort = (10_000 + 1_000 * size) * 3 ** (is_fresh + has_odd_lots)  # of one, in moves
        affordable = max(1, int(min(_MANY, _SHARE * moves / effort)))
        rounds, self.places = 1, int(bool(remainder.past.routes))
        if is_scarce and not reprices(remainder.problem):
            rounds, self.places = min(max(affordable, 3), _MOST_ROUNDS), 1
        elif is_scarce or is_fresh or has_odd_lots:
            self.places = affordable if size <= _FEW_ITEMS else min(affordable, _FEW)
        self.share = min(_SHARE, rounds * self.places * effort / max(moves, 1))
        self.rounds = [1 / rounds] * rounds

    def judge(self, annealer: Annealer, plans: Sequence[list[Duty]], deadline: Deadline) -> None:
        """Cost the first plan. While places and time are left, cost by turns the others, and small
        changes to the best so far."""
        others, changes, longest = iter(plans), _small_changes([]), 0.0
        for place in range(max(self.places, 1)):
            turn = chain(changes, others) if place % 2 else chain(others, changes)
            if (duties := next(turn, None)) is None or deadline.remaining < longest:
                break
            began = deadline.elapsed
            if self._improves(annealer, duties, deadline):
                changes = _small_changes(duties)
            longest = max(longest, deadline.elapsed - began)
        if self._is_fresh:  # their steering may make any trip look worth while
            self._improves(annealer, [], deadline)

    def _improves(self, annealer: Annealer, duties: list[Duty], deadline: Deadline) -> bool:
        instance, past = self._instance, self._remainder.past
        annealer.load(duties)
        if annealer.state.solution.totals[0].late:
            return False
        tours, own = sketch_of(self._remainder, annealer.state.solution)
        if tours and (self.places or missed_load(instance, tours, own)):
            fixed, carried = past.limits(instance, tours)
            start = None if past.routes else own  # which serve if time runs out
            own = best_quantities(
                instance, tours, fixed, carried=carried, start=start, deadline=deadline
            )
        else:
            own = settled(instance, tours, own)
        merit = round(missed_load(instance, tours, own), 3), plan_cost(instance, tours, own).total
        if merit >= self._least:
            return False
        self.best, self.duties, self._least = Sketch(tours, own), duties, merit
        return True


def _small_changes(duties: list[Duty]) -> Iterator[list[Duty]]:
    """A duty is left out, or a trip is reversed, has two stops in a row swapped, or loses one."""
    for index, (roster, trips) in enumerate(duties):
        others = duties[:index] + duties[index + 1 :]
        yield others
        for number, stops in enumerate(trips):
            places = list(range(len(stops)))
            orders = [[*places[:k], k + 1, k, *places[k + 2 :]] for k in places[:-1]]
            orders += [places[::-1]] * (len(stops) > 2) + [
                places[:k] + places[k + 1 :] for k in places
            ]
            for order in orders:
                yield [*others, Duty(roster, (*trips[:number], stops[order], *trips[number + 1 :]))]
