"""One worker: it loads tours, anneals them in short slices, and hands back the best."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import prepare
from formulations.tours import Tour, cut_to_cycle
from heuristics.avns.evaluation.solution import clear
from heuristics.avns.iteration import anneal
from heuristics.avns.operators.small_moves import OPERATORS, POOL_MOVE
from heuristics.avns.schedule import Effort, Episode, Leniency
from heuristics.avns.state import Walk
from heuristics.core.problem import Problem
from heuristics.core.random_numbers import Random
from heuristics.core.roulette import Wheel
from heuristics.core.routes import tours_in
from heuristics.parameters import AvnsParameters, RouletteParameters
from instances.model.fleet import MODES
from instances.model.instance import Instance

# For each mode, a number of vehicles that count as paid for, or None for the fleet as it is.
Pinned = tuple[int | None, ...]
FREE: Pinned = (None, None)
_SLICE = 2_000  # moves between looks at the clock
_STEPS = 50  # of temperature in an episode, at least
_SEGMENTS = 200
_FORBIDDEN = 1e100


class Candidate(NamedTuple):
    cost: float
    tours: list[Tour]

    def used(self, mode: int) -> int:
        return sum(tour.mode == MODES[mode] for tour in self.tours)


class Annealer:
    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        walk: Walk,
        random: Random,
        effort: Effort,
        tuning: AvnsParameters,
    ) -> None:
        self._instance, self._true_fleets, self._tuning = instance, problem.fleets, tuning
        self.problem = problem._replace(fleets=problem.fleets.copy())
        self.walk, self.effort, self.random = walk, effort, random
        self.wheel = Wheel(OPERATORS, RouletteParameters())
        self.wheel.slots.weight = tuning.weights
        self._leniency = Leniency(tuning.late_share)
        self._pinned, self._segments = FREE, 0
        self._state = (self.problem, walk, self.wheel.slots, random)
        self._anneal = prepare(effort.deadline, anneal, *self._state, 0, 0, False)

    def load(self, tours: Sequence[Tour], pinned: Pinned = FREE) -> None:
        """Start from `tours`, without the shortest ones if too few vehicles are pinned."""
        self._pinned = pinned
        fleets, routes = self.problem.fleets, self.walk.solution.routes
        fleets[:] = self._true_fleets
        clear(self.problem, self.walk.solution)
        lengths = routes.vehicles.length
        for mode, (name, fleet, count) in enumerate(zip(MODES, fleets, pinned, strict=True)):
            if count is not None:
                fleet.vehicles, fleet.fixed = count, 0.0
            driven = [tour.nodes for tour in tours if tour.mode == name]
            if len(driven) > fleet.vehicles:
                driven = sorted(driven, key=len, reverse=True)[: fleet.vehicles]
            for vehicle, nodes in enumerate(driven, fleet.first):
                routes.stops[vehicle, : len(nodes)], lengths[vehicle] = nodes, len(nodes)
            self.walk.own_visits[:, mode] = fleet.vehicles > 0
        self.walk.own_vehicles[:] = True
        self._anneal(*self._state, 0, 0, True)

    def fill(self, moves: int) -> None:
        """Take sites from the pools wherever they pay and fit: a first plan."""
        slots = self.wheel.slots
        weights, slots.weight = slots.weight.copy(), np.arange(len(slots)) == POOL_MOVE
        self.walk.heat.temperature, self.walk.solution.head.per_second_late = 0.0, _FORBIDDEN
        while moves > 0 and not self.effort.deadline.interrupted:
            done = self._anneal(*self._state, min(moves, _SLICE), 1, False)
            moves, self.effort.done = moves - done, self.effort.done + done
        slots.weight = weights

    def run(self, episode: Episode, until: float, watch: Callable[[], None] | None = None) -> None:
        """Anneal until the effort is spent up to the share `until`."""
        effort, nodes = self.effort, len(self.problem.sites)
        size = int(max(1, min(_SLICE, effort.moves_in(episode.end - episode.start) / _STEPS)))
        stay = 1 + nodes // 16
        gain = min(0.3, size / (10 * nodes))  # of the feedback; large plans are slow to answer
        # Plain arrays are much quicker than record arrays to use from Python.
        heat, head = np.asarray(self.walk.heat), np.asarray(self.walk.solution.head)
        backs = np.asarray(self.walk.solution.routes.vehicles)["back"]
        while (spent := effort.spent) < until:
            used, overdue = int(np.count_nonzero(backs)), int((backs > self.problem.cycle).sum())
            late = overdue / max(used, 1)
            head["per_second_late"] = self._leniency.penalty(episode, spent, late, gain)
            heat["temperature"] = episode.temperatures(spent)
            heat["moves"] = heat["rises"] = 0
            effort.done += self._anneal(*self._state, size, stay, False)
            episode.observe(spent, heat["moves"].tolist(), heat["rises"].tolist(), gain)
            if spent * _SEGMENTS >= self._segments + 1:
                self.end_segment()
                if watch:
                    watch()

    def end_segment(self) -> None:
        """Update the weights. Scores per move are tiny and far apart, so the wheel gets their
        square roots, scaled to a mean of 1."""
        self._segments = int(self.effort.spent * _SEGMENTS)
        slots = np.asarray(self.wheel.slots)
        merit = np.sqrt(slots["score"] / np.maximum(slots["segment_uses"], 1))
        is_news = self._tuning.adaptive and merit.any()
        slots["score"] = slots["segment_uses"] * (
            merit / merit.mean() if is_news else slots["weight"]
        )
        self.wheel.end_segment()

    @property
    def best_cost(self) -> float:
        """The true cost of the best feasible solution since the last `load`, if there was one."""
        vehicles = self.walk.best.vehicles
        waived = self._true_fleets.fixed - self.problem.fleets.fixed
        return float(self.walk.head[0].best + waived[vehicles.mode[vehicles.length > 0]].sum())

    def finish(self) -> Candidate:
        """The best feasible solution. A run that ends late also offers its routes cut short."""
        best = Candidate(self.best_cost, tours_in(self.walk.best))
        if not self.walk.solution.head[0].late:
            return best
        tours = tours_in(self.walk.solution.routes)
        self.load([cut_to_cycle(self._instance, tour) for tour in tours], self._pinned)
        return min(best, self.finish(), key=lambda candidate: candidate.cost)

    def quantities(self) -> list[list[float]]:
        """For each tour and stop of the current solution."""
        quantity, amounts = self.walk.solution.supplies.quantity, []
        for tour in tours_in(self.walk.solution.routes):
            mode = MODES.index(tour.mode)
            loads = np.maximum(quantity[list(tour.nodes), mode], 0)
            capacity = self.problem.fleets[mode].capacity
            # Rounding error must not overload a vehicle, however large the units.
            shrink = capacity / loads.sum() * (1 - 1e-15) if loads.sum() > capacity else 1.0
            amounts.append((loads * shrink).tolist())
        return amounts
