"""Where the search's own costs are approximate, its best few plans are costed exactly."""

import math
from collections.abc import Sequence

from formulations.cost import plan_cost
from formulations.floors import missed_load
from formulations.inventory.quantities import best_quantities, settled
from formulations.runtime.deadline import Deadline
from heuristics.avns.annealer import Annealer
from heuristics.avns.duties import Duty, Sketch, sketch_of
from heuristics.avns.resuming import Remainder
from heuristics.avns.state import P, reprices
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
        is_fresh = any(item.is_fresh for item in instance.inventories)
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
        """Cost as many plans as there are places and time for, and at least the first."""
        longest = 0.0
        for duties in plans[: max(self.places, 1)]:
            began = deadline.elapsed
            annealer.load(duties)
            sketch = self._fitted(sketch_of(self._remainder, annealer.state.solution), deadline)
            merit = self._merit(sketch) if self.places else (0.0, 0.0)
            if merit < self._least:
                self.best, self.duties, self._least = sketch, duties, merit
            longest = max(longest, deadline.elapsed - began)
            if deadline.remaining < longest:
                break

    def _fitted(self, sketch: Sketch, deadline: Deadline) -> Sketch:
        instance, past, (tours, own) = self._instance, self._remainder.past, sketch
        if not self.places or not tours:
            return Sketch(tours, settled(instance, tours, own))
        fixed, carried = past.limits(instance, tours)
        # The search's own quantities serve if time runs out, unless they ignored the supply.
        start = None if past.routes or (len(self.rounds) > 1 and not self.best.tours) else own
        best = best_quantities(
            instance, tours, fixed, carried=carried, start=start, deadline=deadline
        )
        return Sketch(tours, best)

    def _merit(self, sketch: Sketch) -> tuple[float, float]:
        """The load by which a sketch misses floors, and then its cost."""
        missed = missed_load(self._instance, *sketch)
        return round(missed, 3), plan_cost(self._instance, *sketch).total
