"""Which episodes to run: find the sizes of fleet worth having, then improve their plans.

A dear vehicle pays only with a whole route, and with the other routes remade around it. No single
move crosses that wall. So an episode *pins* a number of vehicles as paid for, which opens or closes
whole routes, and a line search over that number compares the true costs that episodes reach.
"""

import math
from collections.abc import Sequence

from formulations.runtime.deadline import Progress
from formulations.tours import Tour
from heuristics.avns.annealer import FREE, Annealer, Candidate, Pinned
from heuristics.avns.schedule import Episode
from heuristics.avns.workers import run_episode
from heuristics.core.problem import AIR, LAND
from heuristics.parameters import AvnsParameters

_FILL_MOVES, _ROUGH_MOVES = 10, 200  # per site
_WALL = 20  # a fixed cost of this many temperatures is more than annealing gets over
_EARLY, _POLISH = 0.2, 0.01  # shares of the effort
_FEW, _MANY = 4, 300  # episodes
_COOLEST_REHEAT = 0.4


class Strategy:
    def __init__(
        self, crew: Sequence[Annealer], tuning: AvnsParameters, progress: Progress | None
    ) -> None:
        self._crew, self._tuning, self._progress = crew, tuning, progress
        self._lead, self._effort = crew[0], crew[0].effort
        problem = self._lead.problem
        self._sites = len(problem.sites) - 1
        self._sizes: list[int] = problem.fleets.vehicles.tolist()
        self._fixed: list[float] = problem.fleets.fixed.tolist()
        self._first_guess = max(problem.idle_cost, 1e-9) / self._sites / 200
        self._hottest: tuple[float, ...] = (self._first_guess,) * 2
        self._found: dict[Pinned, Candidate] = {}
        self._best = Candidate(problem.idle_cost, [])

    def search(self, start: list[Tour] | None) -> Candidate:
        """The best plan met, which is no dearer than `start`."""
        modes = [mode for mode in (LAND, AIR) if self._sizes[mode]]
        capacities = self._lead.problem.fleets.capacity.clip(min=1e-9)
        cheap, *dear = sorted(modes, key=lambda mode: self._fixed[mode] / capacities[mode])
        base = self._first_plan(cheap) if start is None else self._adopt(start)
        pinned = self._line_search(base, FREE, dear[0]) if dear else FREE
        if pinned == FREE:
            self._episode(base.tours, FREE, self._tuning.probe_share)
        if self._episodes_left() >= _FEW or self._fixed[cheap] > _WALL * self._hottest[cheap]:
            self._line_search(self._found.get(pinned, base), pinned, cheap)
        self._improve()
        self._episode(self._best.tours, FREE, 1.0, heat=1 / self._tuning.cooling)
        return self._best

    def _first_plan(self, cheap: int) -> Candidate:
        """A quick plan by the cheaper mode, with all its vehicles to hand; then with any vehicles
        of the other that pay from their first stop."""
        pinned = tuple(size * (mode == cheap) for mode, size in enumerate(self._sizes))
        self._lead.load([], pinned)
        self._lead.fill(_FILL_MOVES * self._sites)
        filled = self._note(pinned, self._lead.finish())
        self._episode(filled.tours, pinned, self._tuning.probe_share / 2)
        # Beside a rough plan, a dear vehicle that does not pay would look as if it did.
        while self._effort.done < _ROUGH_MOVES * self._sites and self._effort.spent < _EARLY:
            self._episode(self._found[pinned].tours, pinned, self._effort.spent)
        opened = self._episode(self._found[pinned].tours, FREE, self._tuning.probe_share / 2)
        self._found.clear()
        return opened

    def _adopt(self, start: list[Tour]) -> Candidate:
        self._lead.load(start)
        return self._note(FREE, self._lead.finish())

    def _line_search(self, base: Candidate, pinned: Pinned, mode: int) -> Pinned:
        """Pattern search on one mode's number of vehicles. The step doubles from its second
        success on, so that it soon spans any fleet. Once both sides fail, it only halves."""
        if not (failures_left := self._tuning.failed_probes):
            return pinned

        def pin(vehicles: int) -> Pinned:
            return (*pinned[:mode], vehicles, *pinned[mode + 1 :])

        def probe(vehicles: int) -> Candidate:
            return self._episode(base.tours, pin(vehicles), self._tuning.probe_share)

        count = first = base.used(mode)
        size = self._sizes[mode]
        step, growth = max(1, (count if count > size / 8 else size) // 8), 2
        least, tried = probe(count).cost, {count}
        while step and failures_left:
            sides = (min(max(count + way, 0), size) for way in (step, -step))
            side = next((side for side in sides if side not in tried), None)
            if side is None:
                step, growth = int(step / 2), 1
                continue
            tried.add(side)
            plan = probe(side)
            is_luck = plan.used(mode) <= count < side  # the extra vehicles stayed idle
            if plan.cost < least and not is_luck:
                step = (side - count) * (1 if count == first else growth)
                count, least = side, plan.cost
            else:
                failures_left -= 1
        return pin(count)

    def _improve(self) -> None:
        """Spend the rest in one long episode, or, if it is enough for many, reheat again and again.

        The smaller the instance, the more rugged its costs. So its reheats go higher, and more
        often change the fleet.
        """
        random = self._lead.random
        while (left := 1 - _POLISH - self._effort.spent) > 0:
            rivals = self._rivals(left)
            episodes = max(1, round(min(self._episodes_left(), _MANY * left)))
            if len(rivals) > 1 and self._effort.moves_left > 5_000 * self._sites:
                episodes = max(episodes, _FEW)
            pinned = rivals[random.integers(len(rivals)) if episodes > 1 else 0]
            plan, heat = self._found[pinned], None
            if episodes > _FEW:
                heats = math.log(_COOLEST_REHEAT), math.log(1.5 + 2_000 / self._sites**2)
                heat = math.exp(random.uniform(*heats))
                if random.random() < 2 / self._sites:
                    pinned = tuple(
                        min(max(plan.used(mode) + int(random.integers(-1, 2)), 0), size)
                        for mode, size in enumerate(self._sizes)
                    )
            self._episode(plan.tours, pinned, left / episodes, heat)

    def _rivals(self, left: float) -> list[Pinned]:
        """The fleets that could still win, the best first. Doubt ends at half time."""
        doubt = 4 * math.sqrt(self._sites) * max(self._hottest) * max(0.0, left - 0.5)
        ranked = sorted(self._found, key=lambda pinned: self._found[pinned].cost)
        limit = self._found[ranked[0]].cost + doubt
        return [pinned for pinned in ranked if self._found[pinned].cost <= limit]

    def _episodes_left(self) -> float:
        """Past about this length, several episodes do better than one."""
        return self._effort.moves_left / max(5 * self._sites**3, 2_000)

    def _episode(
        self, tours: list[Tour], pinned: Pinned, share: float, heat: float | None = None
    ) -> Candidate:
        """Anneal for a share of the effort: from the thermostat's temperature, or from `heat`
        times its last one."""
        start, tuning = self._effort.spent, self._tuning
        if start >= 1:
            return Candidate(math.inf, tours)
        episode = Episode(
            start=start,
            end=min(1.0, start + share),
            hottest=tuple(each * (heat or 1) for each in self._hottest),
            cooling=tuning.cooling * (heat or 1),
            rise_rate=tuning.rise_rate if heat is None else None,
            usual=self._first_guess,
        )
        plan = run_episode(self._crew, tours, pinned, episode, self._watch)
        if heat is None and plan.tours:  # with nothing to accept, a thermostat runs away
            self._hottest = tuple(min(each, 1e3 * self._first_guess) for each in episode.hottest)
        return self._note(pinned, plan)

    def _note(self, pinned: Pinned, plan: Candidate) -> Candidate:
        if pinned not in self._found or plan.cost < self._found[pinned].cost:
            self._found[pinned] = plan
        if plan.cost < self._best.cost:
            self._best = plan
        return plan

    def _watch(self) -> None:
        if self._progress:
            self._progress(self._effort.spent, min(self._best.cost, self._lead.best_cost))
