"""Which episodes to run: find the sizes of fleet worth having, then improve their plans.

A dear vehicle pays only with a whole route, and with the other routes remade around it. No single
move crosses that wall. So an episode *pins* a number of vehicles as paid for, which opens or closes
whole routes, and a line search over that number compares the true costs that episodes reach.
"""

import math
from collections.abc import Sequence

from formulations.runtime.deadline import Progress
from heuristics.avns.annealer import Annealer, Candidate, Pinned
from heuristics.avns.days import Day
from heuristics.avns.schedule import Episode
from heuristics.avns.workers import run_episode
from heuristics.parameters import AvnsParameters

_ROUGH_MOVES = 200  # per site
_WALL = 20  # a fixed cost of this many temperatures is more than annealing gets over
_DEAR = 1.5  # times the least fixed cost for a unit of capacity
_EARLY, _POLISH = 0.2, 0.01  # shares of the effort
_FEW, _MANY = 4, 300  # episodes
_COOLEST_REHEAT = 0.4
_USUAL, _CEILING = 0.125, 0.5  # temperatures, as shares of the cost of a site


class Strategy:
    def __init__(
        self, workers: Sequence[Annealer], params: AvnsParameters, progress: Progress | None
    ) -> None:
        self._workers, self._params, self._progress = workers, params, progress
        self._lead, self._effort = workers[0], workers[0].effort
        problem = self._lead.problem
        self._sites = problem.nodes - 1
        self._free, self._kinds = self._lead.free, problem.fleets.kind.tolist()
        self._sizes: list[int] = problem.fleets.vehicles.tolist()
        self._fixed: list[float] = problem.fleets.fixed.tolist()
        self._first_guess = self._usual = (problem.idle_cost or 1e-9) / self._sites / 200
        self._ceiling = 1e3 * self._first_guess
        self._hottest: tuple[float, ...] = (self._first_guess,) * 2
        self._found: dict[Pinned, Candidate] = {}
        self._lead.load([])
        self._best = self._lead.finish()

    def search(self, start: list[Day] | None) -> Candidate:
        """The best plan met, which is no dearer than `start`."""
        fleets = [fleet for fleet, size in enumerate(self._sizes) if size]
        capacities = self._lead.problem.fleets.capacity
        prices = {f: self._fixed[f] / capacities[f] if capacities[f] else math.inf for f in fleets}
        fleets.sort(key=prices.__getitem__)
        cheap = [fleet for fleet in fleets if prices[fleet] <= _DEAR * prices[fleets[0]]]
        base = self._first_plan(cheap) if start is None else self._adopt(start)
        paid = [fleet for fleet in fleets if self._fixed[fleet]]
        pinned, share = self._free, self._params.probe_share * min(1, 2 / max(len(paid), 1))
        for fleet in reversed(paid):
            if fleet not in cheap:
                pinned = self._line_search(self._found.get(pinned, base), pinned, fleet, share)
        if pinned == self._free:
            self._episode(base.days, self._free, self._params.probe_share)
        for fleet in reversed(paid):
            is_wall = self._fixed[fleet] > _WALL * self._hottest[self._kinds[fleet]]
            if fleet in cheap and (is_wall or self._episodes_left() >= _FEW):
                pinned = self._line_search(self._found.get(pinned, base), pinned, fleet, share)
        self._improve()
        self._episode(self._best.days, self._free, 1.0, heat=1 / self._params.cooling)
        return self._best

    def _first_plan(self, cheap: list[int]) -> Candidate:
        """A quick plan by the cheap fleets, with all their vehicles to hand; then with any other
        vehicles that pay from their first stop."""
        pinned = tuple(size * (fleet in cheap) for fleet, size in enumerate(self._sizes))
        self._lead.load([], pinned)
        self._lead.fill()
        self._take_measure()
        self._hottest = (self._usual,) * 2
        filled = self._note(pinned, self._lead.finish())
        self._episode(filled.days, pinned, self._params.probe_share / 2)
        # Beside a rough plan, a dear vehicle that does not pay would look as if it did.
        while self._effort.done < _ROUGH_MOVES * self._sites and self._effort.spent < _EARLY:
            self._episode(self._found[pinned].days, pinned, self._effort.spent)
        opened = self._episode(self._found[pinned].days, self._free, self._params.probe_share / 2)
        self._found.clear()
        return opened

    def _adopt(self, start: list[Day]) -> Candidate:
        self._lead.load(start)
        self._take_measure()
        self._hottest = (self._usual,) * 2
        return self._note(self._free, self._lead.finish())

    def _take_measure(self) -> None:
        """Set the scale of temperatures by the lead's solution, if that has any cost to go by."""
        if (cost := self._lead.cost_of_a_site) > 1e7 * self._lead.problem.tie_break:
            self._usual, self._ceiling = min(self._first_guess, _USUAL * cost), _CEILING * cost

    def _line_search(self, base: Candidate, pinned: Pinned, fleet: int, share: float) -> Pinned:
        """Pattern search on one fleet's number of vehicles. The step doubles from its second
        success on, so that it soon spans any fleet. Once both sides fail, it only halves."""
        if not (failures_left := self._params.failed_probes):
            return pinned

        def pin(vehicles: int) -> Pinned:
            return (*pinned[:fleet], vehicles, *pinned[fleet + 1 :])

        def probe(vehicles: int) -> Candidate:
            return self._episode(base.days, pin(vehicles), share)

        count = first = base.used(fleet)
        size = self._sizes[fleet]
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
            is_luck = plan.used(fleet) <= count < side  # the extra vehicles stayed idle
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
            contenders = self._contenders(left)
            episodes = max(1, round(min(self._episodes_left(), _MANY * left)))
            if len(contenders) > 1 and self._effort.moves_left > 5_000 * self._sites:
                episodes = max(episodes, _FEW)
            pinned = contenders[random.integers(len(contenders)) if episodes > 1 else 0]
            plan, heat = self._found[pinned], None
            if episodes > _FEW:
                heats = math.log(_COOLEST_REHEAT), math.log(1.5 + 2_000 / self._sites**2)
                heat = math.exp(random.uniform(*heats))
                if random.random() < 2 / self._sites:
                    pinned = tuple(
                        min(max(plan.used(fleet) + int(random.integers(-1, 2)), 0), size)
                        for fleet, size in enumerate(self._sizes)
                    )
            self._episode(plan.days, pinned, left / episodes, heat)

    def _contenders(self, left: float) -> list[Pinned]:
        """The fleet sizes whose plans are within the noise of the best, the best first. That margin
        shrinks to nothing by the time that half of the effort is spent."""
        margin = 4 * math.sqrt(self._sites) * max(self._hottest) * max(0.0, left - 0.5)
        ranked = sorted(self._found, key=lambda pinned: self._found[pinned].cost)
        limit = self._found[ranked[0]].cost + margin
        return [pinned for pinned in ranked if self._found[pinned].cost <= limit]

    def _episodes_left(self) -> float:
        """Past about this length, several episodes do better than one."""
        return self._effort.moves_left / max(5 * self._sites**3, 2_000)

    def _episode(
        self, days: list[Day], pinned: Pinned, share: float, heat: float | None = None
    ) -> Candidate:
        """Anneal for a share of the effort: from a calibrated temperature, or from `heat`
        times its last one."""
        start, params = self._effort.spent, self._params
        if start >= 1:
            return Candidate(math.inf, days)
        episode = Episode(
            start=start,
            end=min(1.0, start + share),
            hottest=tuple(each * (heat or 1) for each in self._hottest),
            cooling=params.cooling * (heat or 1),
            rise_rate=params.rise_rate if heat is None else None,
            usual=self._usual,
            ceiling=self._ceiling,
            is_strict=heat is not None and heat < _COOLEST_REHEAT,
        )
        used = Candidate(0, days).used
        has_idle = any((count or 0) > used(fleet) for fleet, count in enumerate(pinned))
        fill = has_idle and pinned not in self._found
        plan = run_episode(self._workers, days, pinned, episode, self._watch, fill)
        if plan.cost < self._best.cost:
            self._take_measure()
        if heat is None and plan.days:  # with nothing to accept, calibration runs away
            self._hottest = tuple(min(each, self._ceiling) for each in episode.hottest)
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
