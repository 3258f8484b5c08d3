"""One worker: it loads duties, anneals them in short slices, and hands back the best."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from formulations.arrays import Node, Roster
from formulations.inventory.compiled_rule import Rates
from formulations.runtime.compiled import prepare
from formulations.runtime.deadline import Deadline
from formulations.runtime.records import Records
from heuristics.avns.episodes import Effort, Episode
from heuristics.avns.evaluation.balancing import is_short_sighted
from heuristics.avns.evaluation.scratch import Waypoint
from heuristics.avns.evaluation.solution import PricedRoute, SiteState, Visit, clear
from heuristics.avns.iteration import anneal
from heuristics.avns.operators import OPERATORS, first_weights
from heuristics.avns.penalties import FORBIDDEN, Penalties
from heuristics.avns.plans.duties import Duty, duties_in
from heuristics.avns.state import Heat, State
from heuristics.core.random_numbers import Random
from heuristics.core.roulette import Sector, Wheel
from heuristics.parameters import Parameters
from heuristics.statistics import Statistics
from instances.arrays import Floats, Ints

# For each roster, a number of vehicles that count as paid for, or None for the roster as it is.
Pinned = tuple[int | None, ...]
# Python adapts the search between slices of moves. Shorter slices adapt sooner, and cost more time.
_SLICE, _SITES_A_SLICE = 5_000, 100
_STEPS = 50  # of temperature in an episode, at least
_SEGMENTS = 200  # of the roulette wheel: more follow the operators' luck, fewer lag behind
_GAINS = 60  # the most that a penalty's logarithm can rise in an episode: enough for any scale
_NEGLECT = 10  # temperatures: a site that costs less needs no offer, as random moves will reach it
_MOVES_AN_OFFER = 1_000  # so offers take a few per cent of the effort
_NOBODY = np.zeros(0, np.int64)


class Candidate(NamedTuple):
    cost: float
    duties: list[Duty]

    def used(self, roster: int) -> int:
        return sum(duty.roster == roster for duty in self.duties)


class Annealer:
    def __init__(
        self, state: State, random: Random, deadline: Deadline, params: Parameters
    ) -> None:
        self.state, self.random = state, random
        self._is_adaptive = params.avns.adaptive
        self.problem = problem = state.problem._replace(rosters=state.problem.rosters.copy())
        self.free: Pinned = (None,) * len(problem.rosters)
        self.wheel = Wheel(OPERATORS, first_weights(problem, params.avns), params.roulette)
        self.penalties = Penalties(problem, params.avns)
        self._pinned: Pinned = self.free
        self.begin(Effort(deadline, None))
        self._trips, self._totals = state.solution.routes.trips, state.solution.totals[0]
        self._credits = problem.credits.mean(axis=1)[self._trips[PricedRoute.cycle]]  # by route
        self._arguments = (state, self.wheel.sectors, random)
        self._anneal = prepare(deadline, anneal, *self._arguments, _NOBODY, 0, 0)

    def begin(self, effort: Effort) -> None:
        """Start a search over all cycles."""
        self.effort, self._segments, self._profiles_due = effort, 0, 0
        self.state.standing[0].open_cycles = self.problem.cycles

    def statistics(self) -> Statistics:
        self.end_segment()
        return self.wheel.statistics()

    def load(self, duties: Sequence[Duty], pinned: Pinned | None = None) -> None:
        """Start from `duties`, without the shortest ones if too few vehicles are pinned."""
        self._pinned = pinned = pinned or self.free
        state, rosters = self.state, self.state.problem.rosters
        rosters[:] = self.problem.rosters
        prices = self._mean_prices() if is_short_sighted(self.problem) else 0.0
        clear(state.problem, state.solution)
        stops, lengths = state.solution.routes.stops, self._trips[PricedRoute.length]
        firsts, trips = rosters[Roster.first_route].tolist(), rosters[Roster.trips].tolist()
        sizes, by_roster = rosters[Roster.vehicles], [list[Duty]() for _ in pinned]
        for duty in duties:
            by_roster[duty.roster].append(duty)
        for number, (own, count) in enumerate(zip(by_roster, pinned, strict=True)):
            if count is not None:
                sizes[number], rosters[Roster.fixed][number] = count, 0.0
            if len(own) > sizes[number]:
                own = sorted(own, key=lambda duty: -duty.stops)[: sizes[number]]
            for vehicle, duty in enumerate(own):
                for route, trip in enumerate(duty.trips, firsts[number] + vehicle * trips[number]):
                    stops[route, : len(trip)], lengths[route] = trip, len(trip)
        self._trips[PricedRoute.price] = prices * (lengths > 0)
        active = np.flatnonzero(
            (sizes > 0) & (rosters[Roster.cycle] < state.standing[0].open_cycles)
        )
        state.active[: len(active)], state.standing[0].active = active, len(active)
        is_open = np.bincount(rosters[Roster.quota][active], minlength=state.own_sites.shape[1]) > 0
        state.own_sites[:] = is_open & (self.problem.quotas > 0)
        state.own_routes[:-1] = self._trips[PricedRoute.cycle][:-1] < state.standing[0].open_cycles
        self._anneal(*self._arguments, _NOBODY, 0, 0)

    def _mean_prices(self) -> Floats:
        """By route, that of its roster's used routes. From there, loads are soon balanced again."""
        rosters, is_used = self._trips[PricedRoute.roster] + 1, self._trips[PricedRoute.length] > 0
        counts = np.bincount(rosters, is_used).clip(1)
        means: Floats = np.bincount(rosters, self._trips[PricedRoute.price] * is_used) / counts
        return means[rosters]

    def fill(self, is_first: bool = False) -> None:
        """Offer visits to each site, in random order. A first plan may take longer than allowed."""
        self._totals.per_second_late = FORBIDDEN
        order = self.random.permutation(self.problem.nodes - 1) + 1
        for nodes in np.split(order, range(_SITES_A_SLICE, len(order), _SITES_A_SLICE)):
            if not (self.effort.deadline.interrupted if is_first else self.effort.deadline.expired):
                self.effort.done += self._anneal(*self._arguments, nodes, 0, 0)

    def run(self, episode: Episode, until: float, watch: Callable[[], None] | None = None) -> None:
        """Anneal until the effort is spent up to the share `until`."""
        effort, nodes = self.effort, self.problem.nodes
        heat, solution = self.state.heat, self.state.solution
        moves = effort.moves_in(episode.end - episode.start)
        size = int(max(1, min(moves / _STEPS, max(_SLICE, min(moves / _STEPS / 3, 4 * _SLICE)))))
        stay = 1 + nodes // 16
        gain = min(0.3, size / (10 * nodes))  # of the feedback; large plans are slow to answer
        steps = moves / size
        while (spent := effort.spent) < until:
            self.penalties.adapt(episode, spent, solution, min(gain, _GAINS / steps))
            heat[Heat.temperature] = episode.temperatures(spent)
            heat[Heat.moves] = heat[Heat.rises] = 0
            if effort.done >= self._profiles_due:
                solution.scratch.waypoints[Waypoint.version] = -1
                self._profiles_due = effort.done + solution.scratch.profiles.size
            effort.done += self._anneal(*self._arguments, self._neglected(size), size, stay)
            episode.observe(spent, heat[Heat.moves].tolist(), heat[Heat.rises].tolist(), gain)
            if spent * _SEGMENTS >= self._segments + 1:
                self.end_segment()
                if watch:
                    watch()

    def own_costs(self) -> Floats:
        """By node, the site's priced cost without what it pays for goods, and for their room."""
        solution = self.state.solution
        visits = solution.routes.visits
        prices = self._trips[PricedRoute.price] - self._credits
        paid = (visits[Visit.load] * prices[visits[Visit.route]]).sum(axis=0)
        costs: Floats = solution.sites[SiteState.value] - paid
        return costs

    def _neglected(self, moves: int) -> Ints:
        """A few of the sites that cost much, the dearer the likelier: random moves seldom give
        them the visit that they lack."""
        hottest = _NEGLECT * self.state.heat[Heat.temperature].max()
        if not (count := int(moves / _MOVES_AN_OFFER + self.random.random())):
            return _NOBODY
        excess = np.maximum(self.own_costs() - hottest, 0).cumsum()
        count = min(count, int(excess[-1] / hottest)) if hottest else 0
        draws = excess[-1] * self.random.random(count)
        return np.asarray(excess.searchsorted(draws, side="right"))

    def end_segment(self) -> None:
        """Update the weights. Scores per move are tiny and far apart, so the wheel gets their
        square roots, scaled to a mean of 1."""
        self._segments = int(self.effort.spent * _SEGMENTS)
        sectors = self.wheel.sectors
        uses = sectors[Sector.segment_uses]
        merit = np.sqrt(sectors[Sector.score] / np.maximum(uses, 1))
        is_news = self._is_adaptive and merit.any()
        sectors[Sector.score] = uses * (merit / merit.mean() if is_news else sectors[Sector.weight])
        self.wheel.end_segment()

    def _true_cost(self, total: float, trips: Records[PricedRoute]) -> float:
        used = np.unique(trips[PricedRoute.duty][trips[PricedRoute.length] > 0])
        return float(total + self._waived[trips[PricedRoute.roster][used]].sum())

    @property
    def _waived(self) -> Floats:
        """By roster, the fixed cost that counts as paid."""
        return self.problem.rosters[Roster.fixed] - self.state.problem.rosters[Roster.fixed]

    @property
    def best_cost(self) -> float:
        """The true cost of the best feasible solution since the last `load`, if there was one."""
        return self._true_cost(self.state.standing[0].best_cost, self.state.best.trips)

    @property
    def cost_of_a_stop(self) -> float:
        """A yardstick for temperatures, from the current solution: the driving and the median
        site's own cost, for each stop. Fixed costs and a few ruinous shortages play no part."""
        trips, problem = self._trips, self.problem
        fixed = self.state.problem.rosters[Roster.fixed][trips[PricedRoute.roster]]
        sites = problem.nodes - 1
        driving = np.maximum(trips[PricedRoute.duty_cost] - fixed, 0).sum() / sites
        items = np.repeat(
            np.arange(problem.nodes), problem.sites[Node.end_item] - problem.sites[Node.first_item]
        )
        unavoidable = np.bincount(items, problem.needs.rates[Rates.unavoidable], problem.nodes)
        own = self.state.solution.sites[SiteState.value] + unavoidable
        stops = max(1, trips[PricedRoute.length].sum() / sites) if problem.cycles > 1 else 1
        return float(driving + max(np.median(own[1:]), 0)) / stops

    def earns_its_cost(self, roster: int) -> bool:
        """Whether, at the roster's lowest price of load, each vehicle's room is worth far more than
        its duty costs. A plan with fewer would then be dearer."""
        trips = self._trips[self._trips[PricedRoute.roster] == roster]
        duties = trips[PricedRoute.duty]
        if not len(trips := trips[np.isin(duties, duties[trips[PricedRoute.length] > 0])]):
            return False
        worth = trips[PricedRoute.price].min() * trips[0].capacity
        return bool(worth > 2 * (trips[PricedRoute.duty_cost].max() + self._waived[roster]))

    def current(self, only_own: bool = False) -> list[Duty]:
        """The duties as they stand; perhaps only those that are this worker's to change."""
        return duties_in(
            self.problem, self.state.solution.routes, self.state.own_routes if only_own else True
        )

    def sample(self) -> Candidate | None:
        """The current solution, if it keeps every rule."""
        if self._totals.late or self._totals.overloaded:
            return None
        return Candidate(self._true_cost(self._totals.total, self._trips), self.current())

    def finish(self) -> Candidate:
        """The best feasible solution. A run that ends with a rule broken also offers its last
        solution, with loads that fit and late duties cut short."""
        best = Candidate(self.best_cost, duties_in(self.problem, self.state.best))
        if not (self._totals.late or self._totals.overloaded):
            return best
        self.load(self.current(), self._pinned)
        while self._totals.late:
            self._cut_late_duties()
        return min(best, self.finish(), key=lambda candidate: candidate.cost)

    def _cut_late_duties(self) -> None:
        """Each late duty loses the last tenth of its last trip."""
        duties, lengths = self._trips[PricedRoute.duty], self._trips[PricedRoute.length]
        for duty in np.flatnonzero(self._trips[PricedRoute.duty_late]):
            last = np.flatnonzero((duties == duty) & (lengths > 0))[-1]
            lengths[last] -= 1 + lengths[last] // 10
        self.load(self.current(), self._pinned)
