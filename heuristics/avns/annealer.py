"""One worker: it loads vehicles' days, anneals them in short slices, and hands back the best."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import prepare
from formulations.runtime.untyped import Array
from heuristics.avns.days import Day, days_in
from heuristics.avns.evaluation.solution import clear
from heuristics.avns.iteration import anneal
from heuristics.avns.kept import Kept
from heuristics.avns.operators.small_moves import OPERATORS, RETIME
from heuristics.avns.penalties import FORBIDDEN, Penalties
from heuristics.avns.schedule import Effort, Episode
from heuristics.avns.state import State
from heuristics.core.random_numbers import Random
from heuristics.core.roulette import Wheel
from heuristics.parameters import Parameters

# For each fleet, a number of vehicles that count as paid for, or None for the fleet as it is.
Pinned = tuple[int | None, ...]
_SLICE = 5_000  # moves between looks at the clock
_STEPS = 50  # of temperature in an episode, at least
_SEGMENTS = 200
_GAINS = 60  # the most that a penalty's logarithm can rise in an episode
_NEGLECT = 10  # temperatures
_MOVES_AN_OFFER = 1_000
_SITES_A_SLICE = 100
_NOBODY = np.zeros(0, np.int64)


class Candidate(NamedTuple):
    cost: float
    days: list[Day]

    def used(self, fleet: int) -> int:
        return sum(day.fleet == fleet for day in self.days)


class Annealer:
    def __init__(
        self, state: State, kept: Kept, random: Random, effort: Effort, params: Parameters
    ) -> None:
        self.state, self.effort, self.random = state, effort, random
        self._kept, self._is_adaptive = kept, params.avns.adaptive
        self.problem = problem = state.problem._replace(fleets=state.problem.fleets.copy())
        self.free: Pinned = (None,) * len(problem.fleets)
        self.wheel = Wheel(OPERATORS if problem.may_wait else OPERATORS[:RETIME], params.roulette)
        self.wheel.slots.weight = params.avns.weights[: len(self.wheel.slots)]
        self.penalties = Penalties(problem, params.avns)
        self._pinned: Pinned = self.free
        self._segments = self._profiles_due = 0
        self._arguments = (state, self.wheel.slots, random)
        self._anneal = prepare(effort.deadline, anneal, *self._arguments, _NOBODY, 0, 0)
        # Plain arrays are much quicker than record arrays to use from Python.
        self._trips = np.asarray(state.solution.routes.trips)
        self._head = np.asarray(state.solution.head)
        self._sites = np.asarray(state.solution.sites)
        self._fleets = np.asarray(state.problem.fleets)  # as the current episode has pinned them

    def load(self, days: Sequence[Day], pinned: Pinned | None = None) -> None:
        """Start from `days`, without the shortest ones if too few vehicles are pinned."""
        self._pinned = pinned = pinned or self.free
        state, fleets = self.state, self._fleets
        fleets[:] = self.problem.fleets
        clear(state.problem, state.solution)
        self._kept.place(state.solution)
        stops, lengths = state.solution.routes.stops, self._trips["length"]
        for number, (fleet, count) in enumerate(zip(fleets, pinned, strict=True)):
            if count is not None:
                fleet["vehicles"], fleet["fixed"] = count, 0.0
            own = [day for day in days if day.fleet == number]
            if len(own) > fleet["vehicles"]:
                own = sorted(own, key=lambda day: -day.stops)[: fleet["vehicles"]]
            for vehicle, day in enumerate(own):
                for route, trip in enumerate(day.trips, fleet["first"] + vehicle * fleet["trips"]):
                    stops[route, : len(trip)], lengths[route] = trip, len(trip)
        active = np.flatnonzero(fleets["vehicles"])
        state.active[: len(active)], state.head[0].active = active, len(active)
        state.own_sites[:] = fleets["vehicles"] > 0
        state.own_routes[:-1] = ~self._trips["is_kept"][:-1]
        self._anneal(*self._arguments, _NOBODY, 0, 0)

    def fill(self) -> None:
        """Offer each site, in random order, a visit by each fleet."""
        self._head["per_second_late"] = FORBIDDEN
        order = self.random.permutation(self.problem.nodes - 1) + 1
        for nodes in np.split(order, range(_SITES_A_SLICE, len(order), _SITES_A_SLICE)):
            if not self.effort.deadline.interrupted:
                self.effort.done += self._anneal(*self._arguments, nodes, 0, 0)

    def run(self, episode: Episode, until: float, watch: Callable[[], None] | None = None) -> None:
        """Anneal until the effort is spent up to the share `until`."""
        effort, nodes, heat = self.effort, self.problem.nodes, np.asarray(self.state.heat)
        size = int(max(1, min(_SLICE, effort.moves_in(episode.end - episode.start) / _STEPS)))
        stay = 1 + nodes // 16
        gain = min(0.3, size / (10 * nodes))  # of the feedback; large plans are slow to answer
        steps = effort.moves_in(episode.end - episode.start) / size
        while (spent := effort.spent) < until:
            self._head["per_second_late"] = self.penalties.next(
                episode, spent, self._trips, min(gain, _GAINS / steps)
            )
            heat["temperature"] = episode.temperatures(spent)
            heat["moves"] = heat["rises"] = 0
            if effort.done >= self._profiles_due:
                self._sites["has_profiles"] = False
                self._profiles_due = effort.done + self.state.solution.profiles.size
            effort.done += self._anneal(*self._arguments, self._neglected(size), size, stay)
            episode.observe(spent, heat["moves"].tolist(), heat["rises"].tolist(), gain)
            if spent * _SEGMENTS >= self._segments + 1:
                self.end_segment()
                if watch:
                    watch()

    def _neglected(self, moves: int) -> Array:
        """A few of the sites that cost much, the dearer the likelier: random moves seldom give
        them the visit that they lack."""
        sites, hottest = self._sites, np.asarray(self.state.heat)["temperature"].max()
        if not (count := int(moves / _MOVES_AN_OFFER + self.random.random())):
            return _NOBODY
        visits = np.asarray(self.state.solution.routes.visits)
        paid = (visits["quantity"] * self._trips["price"][visits["route"]]).sum(axis=0)
        excess = np.maximum(sites["value"] - paid - _NEGLECT * hottest, 0).cumsum()
        count = min(count, int(excess[-1] / (_NEGLECT * hottest))) if hottest else 0
        return excess.searchsorted(excess[-1] * self.random.random(count), side="right")

    def end_segment(self) -> None:
        """Update the weights. Scores per move are tiny and far apart, so the wheel gets their
        square roots, scaled to a mean of 1."""
        self._segments = int(self.effort.spent * _SEGMENTS)
        slots = np.asarray(self.wheel.slots)
        merit = np.sqrt(slots["score"] / np.maximum(slots["segment_uses"], 1))
        is_news = self._is_adaptive and merit.any()
        slots["score"] = slots["segment_uses"] * (
            merit / merit.mean() if is_news else slots["weight"]
        )
        self.wheel.end_segment()

    @property
    def best_cost(self) -> float:
        """The true cost of the best feasible solution since the last `load`, if there was one."""
        trips = np.asarray(self.state.best.trips)
        used = np.unique(trips["day"][(trips["length"] > 0) & ~trips["is_kept"]])
        waived = np.asarray(self.problem.fleets)["fixed"] - self._fleets["fixed"]
        return float(self.state.head[0].best + waived[trips["fleet"][used]].sum())

    @property
    def cost_of_a_site(self) -> float:
        """A yardstick for temperatures, from the current solution: the driving for each site, and
        the median site's own cost. Fixed costs and a few ruinous shortages play no part."""
        fixed = self._fleets["fixed"][self._trips["fleet"]]
        driving = np.maximum(self._trips["cost"] - fixed, 0).sum() / (self.problem.nodes - 1)
        own = self._sites["value"] + np.asarray(self.problem.needs.sites)["floor"]
        return float(driving + max(np.median(own[1:]), 0))

    def earns_its_cost(self, fleet: int) -> bool:
        """Whether, at the fleet's lowest price of load, each vehicle's room is worth far more than
        its day costs. A plan with fewer would then be dearer."""
        trips = self._trips[(self._trips["fleet"] == fleet) & ~self._trips["is_kept"]]
        if not len(trips := trips[np.isin(trips["day"], trips["day"][trips["length"] > 0])]):
            return False
        waived = self.problem.fleets[fleet].fixed - self._fleets["fixed"][fleet]
        return bool(
            trips["price"].min() * trips["capacity"][0] > 2 * (trips["cost"].max() + waived)
        )

    def current(self) -> list[Day]:
        """The days that are this worker's to change, as they stand."""
        return days_in(self.problem, self.state.solution.routes, self.state.own_routes)

    def finish(self) -> Candidate:
        """The best feasible solution. A run that ends with a rule broken also offers its last
        solution, with loads that fit and late days cut short."""
        best = Candidate(
            self.best_cost, days_in(self.problem, self.state.best, ~self._trips["is_kept"])
        )
        if not (self._head["late"] or self._head["misloaded"]):
            return best
        self.load(self.current(), self._pinned)
        while self._head["late"]:
            self._cut_late_days()
        return min(best, self.finish(), key=lambda candidate: candidate.cost)

    def _cut_late_days(self) -> None:
        """Each late day loses the last tenth of its last trip."""
        trips = self._trips
        for day in np.flatnonzero(trips["late"]):
            last = np.flatnonzero(
                (trips["day"] == day) & (trips["length"] > 0) & ~trips["is_kept"]
            )[-1]
            trips["length"][last] -= 1 + trips["length"][last] // 10
        self.load(self.current(), self._pinned)
