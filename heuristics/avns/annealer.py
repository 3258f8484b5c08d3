"""One worker: it loads tours, anneals them in short slices, and hands back the best."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from formulations.compiled import prepare
from formulations.tours import Tour
from heuristics.avns.iteration import anneal
from heuristics.avns.operators import OPERATORS, POOL_MOVE
from heuristics.avns.schedule import Effort, Episode
from heuristics.avns.solution import clear
from heuristics.avns.tuning import Tuning
from heuristics.avns.walk import Walk
from heuristics.parts.chance import Random
from heuristics.parts.problem import Problem
from heuristics.parts.roulette import Wheel
from heuristics.parts.routes import tours_in
from instances.parts import MODES

# For each mode, a number of vehicles that count as paid for, or None for the fleet as it is.
Pinned = tuple[int | None, ...]
FREE: Pinned = (None, None)
_SLICE = 2_000  # moves between looks at the clock
_STEPS = 50  # of temperature in an episode, at least
_SEGMENTS = 200


class Candidate(NamedTuple):
    cost: float
    tours: list[Tour]

    def used(self, mode: int) -> int:
        return sum(tour.mode == MODES[mode] for tour in self.tours)


class Annealer:
    def __init__(
        self, problem: Problem, walk: Walk, random: Random, effort: Effort, tuning: Tuning
    ) -> None:
        self._true_fleets, self._tuning = problem.fleets, tuning
        self.problem = problem._replace(fleets=problem.fleets.copy())
        self.walk, self.effort, self.random = walk, effort, random
        self.wheel = Wheel(OPERATORS)
        self.wheel.slots.weight = tuning.weights
        self._head = np.asarray(walk.head)  # plain fields are much quicker to read from Python
        self._segments = 0
        self._state = (self.problem, walk, self.wheel.slots, random)
        self._anneal = prepare(effort.deadline, anneal, *self._state, 0, 0, 0.0, False)

    def load(self, tours: Sequence[Tour], pinned: Pinned = FREE) -> None:
        """Start from `tours`, without the shortest ones if too few vehicles are pinned."""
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
        self._anneal(*self._state, 0, 0, 0.0, True)

    def fill(self, moves: int) -> None:
        """Take sites from the pools wherever they pay: a first plan."""
        weights = self.wheel.slots.weight.copy()
        self.wheel.slots.weight = np.arange(len(weights)) == POOL_MOVE
        while moves > 0 and not self.effort.deadline.interrupted:
            done = self._anneal(*self._state, min(moves, _SLICE), 1, 0.0, False)
            moves, self.effort.done = moves - done, self.effort.done + done
        self.wheel.slots.weight = weights

    def run(self, episode: Episode, until: float, watch: Callable[[], None] | None = None) -> None:
        """Anneal until the effort is spent up to the share `until`."""
        effort = self.effort
        size = int(max(1, min(_SLICE, effort.moves_in(episode.end - episode.start) / _STEPS)))
        stay = int(self._tuning.stay * len(self.problem.sites)) + 1
        gain = min(0.3, size / (10 * len(self.problem.sites)))
        while (spent := effort.spent) < until:
            self._head["rises"] = 0
            done = self._anneal(*self._state, size, stay, episode.temperature(spent), False)
            effort.done += done
            episode.observe(spent, done, int(self._head["rises"][0]), gain)
            if spent * _SEGMENTS >= self._segments + 1:
                self.end_segment()
                if watch:
                    watch()

    def end_segment(self) -> None:
        self._segments = int(self.effort.spent * _SEGMENTS)
        slots = self.wheel.slots
        rates = slots.score / np.maximum(slots.segment_uses, 1)
        if self._tuning.adaptive and rates.any():
            slots.score = slots.segment_uses * np.sqrt(rates) / np.sqrt(rates).mean()
        else:
            slots.score = slots.segment_uses * slots.weight
        self.wheel.end_segment()
        slots.weight *= np.array(self._tuning.weights) > 0

    @property
    def best_cost(self) -> float:
        """The true cost of the best solution since the last `load`."""
        vehicles = self.walk.best.vehicles
        waived = self._true_fleets.fixed - self.problem.fleets.fixed
        return float(self._head["best"][0] + waived[vehicles.mode[vehicles.length > 0]].sum())

    def best(self) -> Candidate:
        return Candidate(self.best_cost, tours_in(self.walk.best))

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
