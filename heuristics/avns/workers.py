"""Episodes on one core or several. Workers meet only at set shares of their effort, so their
number of moves decides the plan, and the speed of their threads does not."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from formulations.arrays import NO_LAYER, Roster
from heuristics.avns.annealer import Annealer, Candidate, Pinned
from heuristics.avns.episodes import Episode
from heuristics.avns.evaluation.solution import PricedRoute, Visit
from heuristics.avns.plans.duties import Duty
from heuristics.core.routes import POOL
from instances.arrays import Floats, Ints

_ROUNDS = 40  # fresh divisions of a large plan, over the whole effort
_MANY_ROUTES = 50  # a smaller plan gains more from a race
_ROUTES_EACH = 6  # a part with fewer leaves its worker too little to trade between


def run_episode(
    workers: Sequence[Annealer],
    duties: list[Duty],
    pinned: Pinned,
    episode: Episode,
    watch: Callable[[], None],
    fill: bool = False,
) -> Candidate:
    """Anneal from `duties`. Workers divide a large plan among them, and race on a small one.

    With `fill`, sites are first offered visits, so that vehicles that were idle get a route.
    """
    lead = workers[0]
    if fill:
        lead.load(duties, pinned)
        lead.fill()
        duties = lead.current()
    episodes = [episode, *(replace(episode) for _ in workers[1:])]
    # Over several cycles, a site's visits would have several owners, who undo each other's work.
    may_divide = (
        len(workers) > 1 and lead.problem.cycles == 1 and not lead.state.standing[0].reprices
    )
    divided = may_divide and len(duties) >= max(_MANY_ROUTES, _ROUTES_EACH * len(workers))
    rounds = max(3, round(_ROUNDS * (episode.end - episode.start))) if divided else 1
    for until in np.linspace(episode.start, episode.end, rounds + 1)[1:]:
        for worker in workers:
            worker.load(duties, pinned)
        if divided:
            _divide(workers)
        with ThreadPoolExecutor(len(workers)) as threads:
            others = [
                threads.submit(worker.run, own, until)
                for worker, own in zip(workers[1:], episodes[1:], strict=True)
            ]
            try:
                lead.run(episode, until, watch)
            except BaseException:
                lead.effort.deadline.interrupt()
                raise
        for other in others:
            other.result()
        if not divided:
            return min((worker.finish() for worker in workers), key=lambda plan: plan.cost)
        duties = [duty for worker in workers for duty in worker.current(only_own=True)]
        if lead.effort.spent >= episode.end:
            break
    lead.load(duties, pinned)
    return lead.finish()


def _divide(workers: Sequence[Annealer]) -> None:
    """Give each vehicle, and the right to add a fleet's visits to a site, to one worker.

    They go in bands across the map. Only one worker can add to a fleet's visits to a site, and it
    has seen them all, so the workers' duties always combine.
    """
    lead = workers[0]
    problem, random = lead.state.problem, lead.random
    _, trips, visits = lead.state.solution.routes
    largest = problem.rosters[int(problem.rosters[Roster.vehicles].argmax())]
    one, other = random.integers(problem.nodes, size=2)
    legs = (
        problem.legs[largest.layer]
        if largest.toll_layer == NO_LAYER
        else problem.tolls[largest.toll_layer]
    )
    across = legs[one] - legs[other] + random.random(len(legs))
    slots, nodes = np.nonzero(visits[Visit.route] != POOL)
    made = trips[visits[Visit.route][slots, nodes]]
    duties, quotas = made[PricedRoute.duty], problem.quotas.shape[1]
    stops = np.bincount(duties, minlength=len(trips))
    centres = np.bincount(duties, across[nodes], len(trips)) / np.maximum(stops, 1)
    duty_owner = random.integers(len(workers), size=len(trips))
    for quota in range(quotas):
        used = (stops > 0) & (trips[PricedRoute.quota] == quota)
        duty_owner[used] = _bands(centres[used], len(workers))
    site_owner = np.repeat(_bands(across, len(workers))[:, None], quotas, axis=1)
    site_owner[nodes] = duty_owner[duties, None]
    site_owner[nodes, made[PricedRoute.quota]] = duty_owner[duties]
    for number, worker in enumerate(workers):
        worker.state.own_routes[:] &= duty_owner[trips[PricedRoute.duty]] == number
        worker.state.own_sites[:] &= site_owner == number


def _bands(values: Floats, count: int) -> Ints:
    """For each value, which of `count` equally full bands it is in."""
    return values.argsort(kind="stable").argsort() * count // max(len(values), 1)
