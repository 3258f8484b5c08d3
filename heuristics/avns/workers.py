"""Episodes on one core or several. Workers meet only at set shares of their effort, so their
number of moves decides the plan, and the speed of their threads does not."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from formulations.runtime.untyped import Array
from heuristics.avns.annealer import Annealer, Candidate, Pinned
from heuristics.avns.days import Day
from heuristics.avns.schedule import Episode
from heuristics.core.routes import POOL

_ROUNDS = 40  # fresh divisions of a large plan, over the whole effort
_MANY_ROUTES = 50  # a smaller plan gains more from a race
_ROUTES_EACH = 6  # a part with fewer leaves its worker too little to trade between


def run_episode(
    workers: Sequence[Annealer],
    days: list[Day],
    pinned: Pinned,
    episode: Episode,
    watch: Callable[[], None],
    fill: bool = False,
) -> Candidate:
    """Anneal from `days`. Workers divide a large plan among them, and race on a small one.

    With `fill`, sites are first offered visits, so that vehicles that were idle get a route.
    """
    lead = workers[0]
    if fill:
        lead.load(days, pinned)
        lead.fill()
        days = lead.current()
    episodes = [episode, *(replace(episode) for _ in workers[1:])]
    divided = len(workers) > 1 and len(days) >= max(_MANY_ROUTES, _ROUTES_EACH * len(workers))
    rounds = max(3, round(_ROUNDS * (episode.end - episode.start))) if divided else 1
    for until in np.linspace(episode.start, episode.end, rounds + 1)[1:]:
        for worker in workers:
            worker.load(days, pinned)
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
        days = [day for worker in workers for day in worker.current()]
        if lead.effort.spent >= episode.end:
            break
    lead.load(days, pinned)
    return lead.finish()


def _divide(workers: Sequence[Annealer]) -> None:
    """Give each vehicle, and the right to add a fleet's visits to a site, to one worker.

    They go in bands across the map. Only one worker can add to a fleet's visits to a site, and it
    has seen them all, so the workers' days always combine.
    """
    lead = workers[0]
    problem, random = lead.state.problem, lead.random
    trips, visits = (np.asarray(part) for part in lead.state.solution.routes[1:])
    legs = problem.legs[problem.fleets[problem.fleets.vehicles.argmax()].layer]
    one, other = random.integers(len(legs), size=2)
    across = legs[one] - legs[other] + random.random(len(legs))
    slots, nodes = np.nonzero(visits["route"] != POOL)
    made = trips[visits["route"][slots, nodes]]
    stops = np.bincount(made["day"], minlength=len(trips))
    centres = np.bincount(made["day"], across[nodes], len(trips)) / np.maximum(stops, 1)
    day_owner = random.integers(len(workers), size=len(trips))
    for fleet in range(len(problem.fleets)):
        used = (stops > 0) & (trips["fleet"] == fleet)
        day_owner[used] = _bands(centres[used], len(workers))
    site_owner = np.repeat(_bands(across, len(workers))[:, None], len(problem.fleets), axis=1)
    site_owner[nodes] = day_owner[made["day"], None]
    site_owner[nodes, made["fleet"]] = day_owner[made["day"]]
    for number, worker in enumerate(workers):
        worker.state.own_routes[:] &= day_owner[trips["day"]] == number
        worker.state.own_sites[:] &= site_owner == number


def _bands(values: Array, count: int) -> Array:
    """For each value, which of `count` equally full bands it is in."""
    return values.argsort(kind="stable").argsort() * count // max(len(values), 1)
