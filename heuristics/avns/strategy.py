"""Which episodes to run: find the sizes of fleet worth having, then improve their plans.

A dear vehicle pays only with a whole route, and with the other routes remade around it. No single
move crosses that wall. So an episode *pins* a number of vehicles as paid for, which opens or closes
whole routes, and a line search over that number compares the true costs that episodes reach.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from operator import attrgetter

from formulations.arrays import Roster
from formulations.runtime.deadline import Progress
from heuristics.avns.annealer import Annealer, Candidate, Pinned
from heuristics.avns.episodes import Episode
from heuristics.avns.evaluation.stops import node_of
from heuristics.avns.plans.duties import Duty
from heuristics.avns.workers import run_episode
from heuristics.parameters import AvnsParameters

_ROUGH_MOVES = 200  # per site: with fewer, a first plan is too poor to judge a dear vehicle by
_RACE_MOVES = 40  # times the sites squared; with fewer, a race would starve the final episode
_WALL = 10  # a fixed cost of this many temperatures is more than annealing gets over
_DEAR = 1.5  # times the least fixed cost for a unit of capacity: a dearer fleet starts unused
# Shares of the effort. What goes to a first plan or to a round of the race is lacking in the final.
_EARLY, _ROUND, _FINAL, _POLISH = 0.2, 0.12, 0.4, 0.01
_SIZED = 0.5  # of the effort on several cycles, after which no more line searches begin
_TOURNAMENT = 0.6  # of the effort that is then left; the rest refines its winner
_START_MOVES = 1_000  # per site, for each of its starts: with fewer, luck picks the winner
_FEWEST_STARTS, _MOST_STARTS = 6, 30  # with fewer, one long search does better
_PLANNED = 0.4  # of a look-ahead's effort: more routes today better, and knows tomorrow less well
_FEW, _MANY = 4, 300  # episodes: from the one on they are reheats, and past the other too short
_EPISODE_MOVES = 2.5  # times the sites cubed; past that, several episodes do better than one
_NOISE = 4  # of an early plan's cost, in temperatures times the root of the sites
_RUGGED_SITES = 45  # with fewer, costs are rugged, and call for more heat and more episodes
_FIRM_LOADS = 1.8  # times the rate of rises, where shortage is ruinous and fewer moves are open
_COOLEST_REHEAT = 0.4  # of the calibrated temperature: a cooler one finds the same plan again
_USUAL, _CEILING = 0.125, 0.5  # temperatures, as shares of the cost of a site: hotter loses a plan

_cost = attrgetter("cost")


class Strategy:
    def __init__(
        self,
        workers: Sequence[Annealer],
        params: AvnsParameters,
        progress: Progress | None,
        planned: int,
        keeps_samples: bool,
    ) -> None:
        """The cycles after the `planned` ones are a look-ahead."""
        self._workers, self._params, self._progress = workers, params, progress
        self._lead, self._effort = workers[0], workers[0].effort
        problem = self._lead.problem
        self._sites = max(self._stops_in(problem.cycles), 1)
        self._planned, self._end = planned, 1 - _PLANNED * (planned < problem.cycles)
        self._samples = dict[Hashable, Candidate]() if keeps_samples else None
        self._ruggedness = min(1 + (_RUGGED_SITES / self._sites) ** 2, 3)
        self._free = self._lead.free
        self._sizes: list[int] = problem.rosters[Roster.vehicles].tolist()
        self._fixed: list[float] = (
            problem.rosters[Roster.fixed] * ~problem.rosters[Roster.has_begun]
        ).tolist()
        self._first_guess = self._usual = max(problem.idle_cost, 1e-9) / self._sites / 200
        self._ceiling = 1e3 * self._first_guess
        self._hottest: tuple[float, ...] = (self._first_guess,) * 2
        self._walls: set[int] = set()  # the rosters whose sizes are pinned
        self._found: dict[tuple[int, ...], Candidate] = {}  # the best plan for each size of rosters
        self._lead.load([])
        self._best = self._lead.finish()

    def search(self, start: list[Duty] | None) -> None:
        """Spend the effort. The best plan met is then no dearer than `start`."""
        rosters = [roster for roster, size in enumerate(self._sizes) if size]
        if not rosters:
            return
        capacities = self._lead.problem.rosters[Roster.capacity]
        prices = {f: self._fixed[f] / capacities[f] if capacities[f] else math.inf for f in rosters}
        rosters.sort(key=prices.__getitem__)
        cheap = [roster for roster in rosters if prices[roster] <= _DEAR * prices[rosters[0]]]
        if start is None:
            self._first_plan(cheap)
        else:
            self._lead.load(start)
            self._adopt()
        paid = [roster for roster in reversed(rosters) if self._fixed[roster]]
        share = self._params.probe_share * min(1, 2 / max(len(paid), 1))
        for group in self._groups([roster for roster in paid if roster not in cheap]):
            self._line_search(group, share)
        if not self._walls:
            self._episode(self._best.duties, self._free, self._params.probe_share)
        walls = [each for each in paid if each in cheap and self._fixed[each] > _WALL * self._usual]
        for group in self._groups(walls):
            # Packing the same work into fewer duties takes a thorough search.
            self._line_search(group, max(share, _ROUND * (self._episodes_left() >= _FEW)))
        if self._lead.problem.cycles > 1:
            self._tournament()
        self._improve()
        if self._end < 1:  # only the planned cycles will be driven, so they get the last effort
            for worker in self._workers:
                worker.state.standing[0].open_cycles = self._planned
            self._end, self._found = 1.0, {self._used_by(self._best): self._best}
            self._sites = self._stops_in(self._planned)
            self._improve()
        self._episode(self._best.duties, self._free, 1.0, heat=1 / self._params.cooling)

    def _stops_in(self, cycles: int) -> int:
        """About how many a plan has: a site is seldom visited in every cycle."""
        return round((self._lead.problem.nodes - 1) * max(1, cycles / 2))

    def _used_by(self, plan: Candidate) -> tuple[int, ...]:
        used = Counter(duty.roster for duty in plan.duties)
        return tuple(used[roster] for roster in range(len(self._sizes)))

    def leaders(self) -> list[list[Duty]]:
        """The best plan met, and then the best for each size of rosters."""
        plans = sorted(self._found.values(), key=_cost)
        return [self._best.duties, *(plan.duties for plan in plans if plan.cost < math.inf)]

    def samples(self) -> list[list[Duty]]:
        """Other plans that the search has met, the best first."""
        return [p.duties for p in sorted((self._samples or {}).values(), key=_cost)]

    def _keep_sample(self, plan: Candidate | None) -> None:
        if self._samples is not None and plan and plan.cost < math.inf:
            duties = (
                (duty.roster, *(tuple(map(node_of, trip.tolist())) for trip in duty.trips))
                for duty in plan.duties
            )
            key = frozenset(duties)
            if key not in self._samples or plan.cost < self._samples[key].cost:
                self._samples[key] = plan

    def _first_plan(self, cheap: list[int]) -> None:
        """A quick plan by the cheap rosters, with all their vehicles to hand; then with any other
        vehicles that pay from their first stop."""
        pinned = tuple(size * (roster in cheap) for roster, size in enumerate(self._sizes))
        self._lead.load([], pinned)
        self._lead.fill(is_first=True)
        self._episode(self._adopt().duties, pinned, self._params.probe_share / 2)
        # Beside a rough plan, a dear vehicle that does not pay would look as if it did.
        while self._effort.done < _ROUGH_MOVES * self._sites and self._effort.spent < _EARLY:
            self._episode(self._best.duties, pinned, self._effort.spent)
        self._episode(self._best.duties, self._free, self._params.probe_share / 2)

    def _adopt(self) -> Candidate:
        """Start from the lead's solution."""
        self._take_measure()
        self._hottest = (self._usual,) * 2
        return self._note(self._lead.finish())

    def _take_measure(self) -> None:
        """Set the scale of temperatures by the lead's solution, if that has any cost to go by."""
        if (cost := self._lead.cost_of_a_stop) > 1e7 * self._lead.problem.tie_break > 0:
            self._usual, self._ceiling = min(self._first_guess, _USUAL * cost), _CEILING * cost

    def _groups(self, rosters: list[int]) -> list[list[int]]:
        """Each roster alone; on a large plan, first those of each fleet together."""
        by_fleet = defaultdict(list)
        for roster in rosters:
            by_fleet[self._lead.problem.rosters[roster].fleet].append(roster)
        fleets = [own for own in by_fleet.values() if len(own) > 1 and self._sites > _RUGGED_SITES]
        return [*fleets, *([roster] for roster in sorted(rosters, key=self._cycle_of))]

    def _cycle_of(self, roster: int) -> int:
        return self._lead.problem.rosters[roster].cycle

    def _line_search(self, group: list[int], share: float) -> None:
        """Pattern search on the number of vehicles of each roster in a group. The step doubles from
        its second success on, so that it soon spans any roster. Once both sides fail, it halves."""
        is_late = self._lead.problem.cycles > 1 and self._effort.spent > _SIZED * self._end
        if is_late or not (failures_left := self._params.failed_probes):
            return
        self._walls.update(group)
        base = min(self._found.values(), key=_cost)
        pinned = self._pins_of(base)

        def probe(vehicles: int) -> Candidate:
            sizes = {roster: min(vehicles, self._sizes[roster]) for roster in group}
            pins = tuple(sizes.get(roster, pin) for roster, pin in enumerate(pinned))
            return self._episode(base.duties, pins, share)

        count = first = max(map(base.used, group))
        size = max(self._sizes[roster] for roster in group)
        step, growth = max(1, (count if count > size / 8 else size) // 8), 2
        least, tried = probe(count).cost, {count}
        is_worth_keeping = all(map(self._lead.earns_its_cost, group))
        while step and failures_left:
            sides = (min(max(count + way, 0), size) for way in (step, -step))
            side = next((side for side in sides if side not in tried), None)
            if side is None:
                step, growth = int(step / 2), 1
                continue
            tried.add(side)
            if side < count and is_worth_keeping:
                continue
            plan = probe(side)
            is_luck = max(map(plan.used, group)) <= count < side  # the extra vehicles stayed idle
            if plan.cost < least and not is_luck:
                step = (side - count) * (1 if count == first else growth)
                count, least = side, plan.cost
            else:
                failures_left -= 1

    def _pins_of(self, plan: Candidate) -> Pinned:
        rosters = range(len(self._sizes))
        return tuple(plan.used(roster) if roster in self._walls else None for roster in rosters)

    def _tournament(self) -> None:
        """Over several cycles, which days have routes freezes early, and no reheat changes it. So
        search from many new starts. In each later round, the best third go on."""
        half = _TOURNAMENT * (self._end - self._effort.spent) / 2
        starts = min(self._effort.moves_in(half) / (_START_MOVES * self._sites), _MOST_STARTS)
        if half <= 0 or starts < _FEWEST_STARTS:
            return
        pinned, plans = self._pins_of(self._best), [self._best]
        for _ in range(int(starts)):
            self._lead.load([], pinned)
            self._lead.fill()
            plans.append(self._episode(self._lead.current(), pinned, half / int(starts), heat=1.5))
        rounds = int(math.log(starts, 3))
        for _ in range(rounds):
            plans = sorted(plans, key=_cost)[: max(2, len(plans) // 3)]
            share = half / rounds / len(plans)
            plans = [min(p, self._episode(p.duties, pinned, share, 1.0), key=_cost) for p in plans]

    def _improve(self) -> None:
        """Race the contenders in short rounds. Spend the rest in one long episode, or, if it is
        enough for many, reheat again and again."""
        turns = Counter[Pinned]()
        while (left := self._end - _POLISH - self._effort.spent) > 0:
            contenders = self._contenders(left)
            episodes = max(1, round(min(self._episodes_left(), _MANY * left)))
            share, pinned = left / episodes, next(iter(contenders))
            is_open = len(contenders) > 1 or self._sites <= _RUGGED_SITES
            if is_open and left > _FINAL and self._effort.moves_left > _RACE_MOVES * self._sites**2:
                share, pinned = min(share, _ROUND), min(reversed(contenders), key=turns.__getitem__)
            turns[pinned] += 1
            if episodes > _FEW:
                self._reheat(contenders[pinned], pinned, share)
            else:
                self._episode(contenders[pinned].duties, pinned, share)

    def _reheat(self, plan: Candidate, pinned: Pinned, share: float) -> None:
        """The smaller the instance, the higher its reheats go, and the more often they change the
        roster."""
        random, hottest = self._lead.random, 1.5 + 2_000 / self._sites**2
        heat = math.exp(random.uniform(math.log(_COOLEST_REHEAT), math.log(hottest)))
        if random.random() < 2 / self._sites:
            cycles = self._lead.problem.rosters[Roster.cycle]
            open_cycles = self._lead.state.standing[0].open_cycles
            steps = random.integers(-1, 2, len(cycles)) * (cycles < open_cycles)
            steps *= random.random(len(cycles)) < 2 / open_cycles
            pinned = tuple((steps + self._used_by(plan)).clip(0, self._sizes).tolist())
        self._episode(plan.duties, pinned, share, heat)

    def _contenders(self, left: float) -> dict[Pinned, Candidate]:
        """The roster sizes whose plans are within the noise of the best, the best first. That
        margin shrinks to nothing by the end of the race."""
        noise = _NOISE * self._ruggedness * math.sqrt(self._sites) * max(self._hottest)
        ranked = sorted(self._found.values(), key=_cost)
        contenders: dict[Pinned, Candidate] = {}
        for plan in (
            plan for plan in ranked if plan.cost <= ranked[0].cost + noise * max(0.0, left - _FINAL)
        ):
            contenders.setdefault(self._pins_of(plan), plan)
        return contenders

    def _episodes_left(self) -> float:
        return self._effort.moves_left / max(_EPISODE_MOVES * self._sites**3, 2_000)

    def _episode(
        self, duties: list[Duty], pinned: Pinned, share: float, heat: float | None = None
    ) -> Candidate:
        """Anneal for a share of the effort: from a calibrated temperature, or from `heat`
        times its last one."""
        start, params = self._effort.spent, self._params
        if start >= 1:
            return Candidate(math.inf, duties)
        firmness = _FIRM_LOADS if self._lead.penalties.is_ruinous(self._usual) else 1
        rate = params.rise_rate and params.rise_rate * max(self._ruggedness, firmness)
        episode = Episode(
            start=start,
            end=min(1.0, start + share),
            hottest=tuple(each * (heat or 1) for each in self._hottest),
            cooling=params.cooling * (heat or 1),
            rise_rate=rate if heat is None else None,
            usual=self._usual,
            ceiling=self._ceiling,
            is_strict=heat is not None and heat < _COOLEST_REHEAT,
        )
        used = Candidate(0, duties).used
        is_resized = any(count not in (None, used(roster)) for roster, count in enumerate(pinned))
        plan = run_episode(self._workers, duties, pinned, episode, self._watch, fill=is_resized)
        if plan.cost < self._best.cost:
            self._take_measure()
        if heat is None and plan.duties:  # with nothing to accept, calibration runs away
            self._hottest = tuple(min(each, self._ceiling) for each in episode.hottest)
        return self._note(plan)

    def _note(self, plan: Candidate) -> Candidate:
        self._keep_sample(plan)
        used = self._used_by(plan)
        if used not in self._found or plan.cost < self._found[used].cost:
            self._found[used] = plan
        if plan.cost < self._best.cost:
            self._best = plan
        return plan

    def _watch(self) -> None:
        if self._samples is not None:
            self._keep_sample(self._lead.sample())
        if self._progress:
            self._progress(self._effort.spent, min(self._best.cost, self._lead.best_cost))
