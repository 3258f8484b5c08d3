"""Where the search's own costs are approximate, its best few plans are costed exactly."""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from formulations.cost import deliveries_by_item, plan_cost, site_cost
from formulations.floors import missed_load
from formulations.inventory.quantities import best_quantities, settled
from formulations.runtime.deadline import Deadline
from heuristics.avns.annealer import Annealer
from heuristics.avns.evaluation.solution import PricedRoute, Visit
from heuristics.avns.plans.duties import Duty, Sketch, sketch_of
from heuristics.avns.plans.resuming import Remainder
from heuristics.avns.state import reprices
from heuristics.core.routes import POOL
from instances.model.instance import Instance

_SHARE = 0.35  # of the effort, at most: the search must first find plans worth costing
_MOST_SHARE, _ENOUGH = 0.7, 2_000  # unless it keeps so many moves, times the size squared
_FEW_ITEMS = 100  # times the cycles. With more, plans differ by more than the search's error
_MANY, _FEW = 400, 3  # finalists, for few items and for more
_ENTRANTS = 10  # for each place: to look at more would take the time of the costing
_MOST_ROUNDS = 8  # of allotments: later ones change little, and each is a shorter search


class _Outline(NamedTuple):
    """All that a plan's exact cost depends on, but for its vehicles' costs."""

    leads: tuple[tuple[int, ...], ...]  # by node
    loads: frozenset[tuple[int, frozenset[tuple[int, int]]]]  # each trip's roster, nodes and leads
    driving: float


class _Entrant(NamedTuple):
    duties: list[Duty]
    cost: float  # to the search
    outline: _Outline


def _entrant(annealer: Annealer, duties: list[Duty]) -> _Entrant | None:
    """None if the duties break a rule of time."""
    annealer.load(duties)
    (_, trips, visits), totals = annealer.state.solution.routes, annealer.state.solution.totals[0]
    if totals.late:
        return None
    leads, stops = [list[int]() for _ in range(visits.shape[1])], defaultdict(set)
    slots, nodes = np.nonzero(visits[Visit.route] != POOL)
    made = visits[Visit.lead][slots, nodes].tolist(), visits[Visit.route][slots, nodes].tolist()
    for node, lead, route in zip(nodes.tolist(), *made, strict=True):
        insort(leads[node], lead)
        stops[route].add((node, lead))
    loads = frozenset((int(trips[route].roster), frozenset(own)) for route, own in stops.items())
    driving = float(f"{trips[PricedRoute.duty_cost].sum():.9g}")
    return _Entrant(duties, float(totals.total), _Outline(tuple(map(tuple, leads)), loads, driving))


class Finals:
    """It keeps the `best` sketch by the exact costs of an instance, and that one's `duties`.

    The search goes in `rounds`, each with its share of the effort. After each, so many `places`
    get their best quantities, for which a `share` of the round is set aside. With no places, the
    search's own quantities stand.
    """

    def __init__(self, instance: Instance, remainder: Remainder, moves: float) -> None:
        self._instance, self._remainder = instance, remainder
        self.best, self.duties, self._least = Sketch([], []), list[Duty](), (math.inf, math.inf)
        self._errors = [dict[tuple[int, ...], float]() for _ in instance.places]
        # A look-ahead's quantities weigh the chances of waste, which the worst case would undo.
        is_fresh = not instance.look_ahead and any(i.is_fresh for i in instance.inventories)
        has_odd_lots = len({(s.lot or 0) * s.size for s in instance.supplies.values()}) > 1
        is_scarce, size = remainder.problem.is_scarce.any(), len(instance.items) * instance.cycles
        self._is_rough = size <= _FEW_ITEMS and (is_fresh or has_odd_lots or is_scarce)
        effort = (10_000 + 500 * size) * 3 ** (is_fresh + has_odd_lots)  # of one place, in moves
        spare = 0.0 if is_scarce else 1 - _ENOUGH * size**2 / max(moves, 1)  # repricing is slow
        share = min(max(spare, _SHARE), _MOST_SHARE)
        affordable = int(min(_MANY, share * moves / effort))
        rounds, self.places = 1, int(bool(remainder.past.routes))
        if is_scarce and not reprices(remainder.problem):
            rounds, self.places = min(max(affordable, 3), _MOST_ROUNDS), 1
        elif self._is_rough:
            self.places = max(affordable, 1)
        elif is_scarce or is_fresh or has_odd_lots:
            self.places = max(min(affordable, _FEW), self.places, int(is_scarce))
        self.share = min(share, rounds * self.places * effort / max(moves, 1))
        self.rounds = [1 / rounds] * rounds

    def judge(
        self,
        annealer: Annealer,
        deadline: Deadline,
        leaders: Sequence[list[Duty]],
        others: Sequence[list[Duty]] = (),
    ) -> None:
        """Cost the first of the `leaders`, and more of them in up to a third of the places. The
        other places go to the most promising of the `others`, and of small changes to a new best.
        """
        waiting, entered, longest = dict[_Outline, _Entrant](), set[_Outline](), 0.0

        def enter(candidates: Iterable[list[Duty]]) -> None:
            for duties in takewhile(lambda _: deadline.remaining >= longest, candidates):
                if (entrant := _entrant(annealer, duties)) and entrant.outline not in entered:
                    waiting[entrant.outline] = entrant
                    entered.add(entrant.outline)

        enter(leaders[: 1 + self.places // 3])
        first_round, places = len(waiting), max(self.places if others else 0, len(waiting))
        for place in range(1, places + 1):
            if not waiting or deadline.remaining < longest:
                break
            began, entrant = deadline.elapsed, min(waiting.values(), key=self._promise)
            del waiting[entrant.outline]
            is_best = self._improves(annealer, entrant, deadline)
            longest = max(longest, deadline.elapsed - began)
            if first_round <= place < places:
                enter(others[: _ENTRANTS * places] if place == first_round else [])
                if self._is_rough and (is_best or place == first_round):
                    enter(_small_changes(self.duties))

    def _promise(self, entrant: _Entrant) -> float:
        """Its cost to the search, less that search's errors: for a site with the same leads as in
        a plan that was costed, the same error, and for any other the most hopeful one so far."""
        return entrant.cost + sum(
            errors.get(leads) or min(errors.values(), default=0.0)
            for errors, leads in zip(self._errors, entrant.outline.leads, strict=True)
        )

    def _improves(self, annealer: Annealer, entrant: _Entrant, deadline: Deadline) -> bool:
        instance, past, duties = self._instance, self._remainder.past, entrant.duties
        annealer.load(duties)
        tours, own = sketch_of(self._remainder, annealer.state.solution)
        if tours and (self.places or missed_load(instance, tours, own)):
            fixed, carried = past.limits(instance, tours)
            own = best_quantities(
                instance, tours, fixed, carried=carried, start=own, deadline=deadline
            )
        else:
            own = settled(instance, tours, own)
        if self._is_rough:
            received, guesses = deliveries_by_item(instance, tours, own), annealer.own_costs()
            for node, leads in enumerate(entrant.outline.leads):
                items = instance.items_at[node]
                cost = sum(site_cost(instance.inventories[k], received[k]).total for k in items)
                self._errors[node][leads] = cost - guesses[node]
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
