"""Which episodes to run: find the sizes of fleet worth having, then improve their plans.

A dear vehicle pays only with a whole route, and with the other routes remade around it. No single
move crosses that wall. So an episode *pins* a number of vehicles as paid for, which opens or closes
whole routes, and a line search over that number compares the true costs that episodes reach.
"""

import math
from collections.abc import Sequence

from formulations.deadline import Progress
from formulations.tours import Tour
from heuristics.avns.annealer import FREE, Annealer, Candidate, Pinned
from heuristics.avns.crew import run_episode
from heuristics.avns.schedule import Episode
from heuristics.avns.tuning import Tuning
from heuristics.parts.problem import AIR, LAND

_FILL_MOVES = 10  # per site
_WALL = 20  # a fixed cost of this many temperatures is more than annealing gets over
_POLISH = 0.01  # share of the effort


class Strategy:
    def __init__(self, crew: Sequence[Annealer], tuning: Tuning, progress: Progress | None) -> None:
        self._crew, self._tuning, self._progress = crew, tuning, progress
        self._lead, self._effort = crew[0], crew[0].effort
        problem = self._lead.problem
        self._sites = len(problem.sites) - 1
        self._sizes: list[int] = problem.fleets.vehicles.tolist()
        self._fixed: list[float] = problem.fleets.fixed.tolist()
        self._hottest = self._first_guess = max(problem.idle_cost, 1e-9) / self._sites / 200
        self._found: dict[Pinned, Candidate] = {}
        self._best = Candidate(problem.idle_cost, [])

    def search(self, start: list[Tour] | None) -> Candidate:
        """The best plan met, which is no dearer than `start`."""
        modes = [mode for mode in (LAND, AIR) if self._sizes[mode]]
        cheap, *dear = sorted(modes, key=lambda mode: self._fixed[mode])
        base = self._first_plan(cheap) if start is None else self._adopt(start)
        pinned = FREE
        for mode in dear:
            pinned = self._line_search(base, pinned, mode, base.used(mode))
        if not self._found:
            self._episode(base.tours, FREE, self._tuning.probe_share)
        if self._episodes_left() >= 4 or self._fixed[cheap] > _WALL * self._hottest:
            base = self._found.get(pinned, base)
            self._line_search(base, pinned, cheap, base.used(cheap))
        self._improve()
        self._episode(self._best.tours, FREE, 1.0, heat=1 / self._tuning.cooling)
        return self._best

    def _first_plan(self, cheap: int) -> Candidate:
        """A quick plan by the cheaper mode alone, with all its vehicles to hand."""
        pinned = tuple(size * (mode == cheap) for mode, size in enumerate(self._sizes))
        self._lead.load([], pinned)
        self._lead.fill(_FILL_MOVES * self._sites)
        plan = self._episode(self._lead.best().tours, pinned, self._tuning.probe_share / 2)
        self._found.clear()
        return plan

    def _adopt(self, start: list[Tour]) -> Candidate:
        self._lead.load(start)
        return self._note(FREE, self._lead.best())

    def _line_search(self, base: Candidate, pinned: Pinned, mode: int, count: int) -> Pinned:
        """Pattern search on one mode's number of vehicles, with steps that double or halve."""
        costs: dict[int, float] = {}

        def pin(vehicles: int) -> Pinned:
            return (*pinned[:mode], vehicles, *pinned[mode + 1 :])

        def cost(vehicles: int) -> float:
            if vehicles not in costs and len(costs) < self._tuning.probes:
                share = self._tuning.probe_share
                costs[vehicles] = self._episode(base.tours, pin(vehicles), share).cost
            return costs.get(vehicles, math.inf)

        step = max(1, (count or self._sizes[mode]) // 8)
        while step:
            here = cost(count)
            sides = (min(count + step, self._sizes[mode]), max(count - step, 0))
            better = next((side for side in sides if cost(side) < here), None)
            count, step = (count, step // 2) if better is None else (better, step)
        return pin(count) if costs else pinned

    def _improve(self) -> None:
        """Reheat the plans of the fleets that could still win, and at last only the best plan."""
        turn = 0
        while (left := 1 - _POLISH - self._effort.spent) > 0:
            exploring = self._effort.spent < self._tuning.explore
            doubt = 2 * math.sqrt(self._sites) * self._hottest * left if exploring else 0.0
            ranked = sorted(self._found.items(), key=lambda item: item[1].cost)
            rivals = [item for item in ranked if item[1].cost <= ranked[0][1].cost + doubt]
            episodes = max(1, round(self._episodes_left()))
            if len(rivals) > 1 and self._effort.moves_left > 5_000 * self._sites:
                episodes = max(episodes, 4)
            pinned, plan = rivals[turn % len(rivals)] if episodes > 1 else ranked[0]
            heat = None if exploring else self._tuning.reheat
            self._episode(plan.tours, pinned, left / min(episodes, 200), heat)
            turn += 1

    def _episodes_left(self) -> float:
        return min(self._effort.moves_left / (self._tuning.episode_moves * self._sites), 1e6)

    def _episode(
        self, tours: list[Tour], pinned: Pinned, share: float, heat: float | None = None
    ) -> Candidate:
        """Anneal for a share of the effort: from the thermostat's temperature, or from `heat`
        times the last one."""
        start = self._effort.spent
        if start >= 1 and self._found:
            return Candidate(math.inf, tours)
        rate = self._tuning.rise_rate if heat is None else None
        episode = Episode(
            start, min(1.0, start + share), self._hottest * (heat or 1), rate, self._tuning
        )
        plan = run_episode(self._crew, tours, pinned, episode, self._watch)
        # With nothing to accept, a thermostat runs away; its reading is then of no use.
        if heat is None and plan.tours:
            self._hottest = min(episode.hottest, 1e3 * self._first_guess)
        return self._note(pinned, plan)

    def _note(self, pinned: Pinned, plan: Candidate) -> Candidate:
        if pinned not in self._found or plan.cost < self._found[pinned].cost:
            self._found[pinned] = plan
        if plan.cost < self._best.cost:
            self._best = plan
        return plan

    def _watch(self) -> None:
        if self._progress:
            # A worker that has only a part of the plan still holds, and costs, all of it.
            self._progress(self._effort.spent, min(self._best.cost, self._lead.best_cost))
