"""Episodes on one core or several. Workers meet only at set shares of their effort, so their
number of moves decides the plan, and the speed of their threads does not."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from formulations.runtime.records import Array
from formulations.tours import Tour
from heuristics.avns.annealer import Annealer, Candidate, Pinned
from heuristics.avns.schedule import Episode
from heuristics.core.routes import POOL, tours_in

_ROUNDS = 40  # fresh divisions of a large plan, over the whole effort
_MANY_ROUTES = 50  # a smaller plan gains more from a race
_ROUTES_EACH = 6  # a part with fewer leaves its worker too little to trade between


def run_episode(
    crew: Sequence[Annealer],
    tours: list[Tour],
    pinned: Pinned,
    episode: Episode,
    watch: Callable[[], None],
) -> Candidate:
    """Anneal from `tours`. Workers divide a large plan among them, and race on a small one."""
    lead = crew[0]
    episodes = [episode, *(replace(episode) for _ in crew[1:])]
    divided = len(crew) > 1 and len(tours) >= max(_MANY_ROUTES, _ROUTES_EACH * len(crew))
    rounds = max(3, round(_ROUNDS * (episode.end - episode.start))) if divided else 1
    for until in np.linspace(episode.start, episode.end, rounds + 1)[1:]:
        for worker in crew:
            worker.load(tours, pinned)
        if divided:
            _divide(crew)
        with ThreadPoolExecutor(len(crew)) as threads:
            others = [
                threads.submit(worker.run, own, until)
                for worker, own in zip(crew[1:], episodes[1:], strict=True)
            ]
            try:
                lead.run(episode, until, watch)
            except BaseException:
                lead.effort.deadline.interrupt()
                raise
        for other in others:
            other.result()
        if not divided:
            return min((worker.finish() for worker in crew), key=lambda plan: plan.cost)
        walks = [worker.walk for worker in crew]
        tours = [tour for w in walks for tour in tours_in(w.solution.routes, w.own_vehicles)]
        if lead.effort.spent >= episode.end:
            break
    lead.load(tours, pinned)
    return lead.finish()


def _divide(crew: Sequence[Annealer]) -> None:
    """Give each vehicle, and each site of each pool, to one worker, in bands across the map.

    No two workers can then visit a site by the same mode, so their routes always combine.
    """
    lead = crew[0]
    routes, random = lead.walk.solution.routes, lead.random
    legs = lead.problem.legs[int(lead.problem.fleets.vehicles.argmax())]
    one, other = random.integers(len(legs), size=2)
    across = legs[one] - legs[other] + random.random(len(legs))
    vehicle_of = routes.visits.vehicle
    vehicle_owner = np.zeros(len(routes.vehicles) + 1, int)
    for mode, fleet in enumerate(lead.problem.fleets):
        on_route = vehicle_of[:, mode] != POOL
        vehicles = np.arange(fleet.first, fleet.first + fleet.vehicles)
        sums = np.bincount(vehicle_of[on_route, mode], across[on_route], len(vehicle_owner))
        lengths = routes.vehicles.length[vehicles]
        used = vehicles[lengths > 0]
        vehicle_owner[vehicles] = random.integers(len(crew), size=len(vehicles))
        vehicle_owner[used] = _bands(sums[used] / lengths[lengths > 0], len(crew))
    visit_owner = np.where(
        vehicle_of == POOL, _bands(across, len(crew))[:, None], vehicle_owner[vehicle_of]
    )
    for number, worker in enumerate(crew):
        worker.walk.own_vehicles[:] = vehicle_owner[:-1] == number
        worker.walk.own_visits[:] &= visit_owner == number


def _bands(values: Array, count: int) -> Array:
    """For each value, which of `count` equally full bands it is in."""
    return values.argsort(kind="stable").argsort() * count // max(len(values), 1)
