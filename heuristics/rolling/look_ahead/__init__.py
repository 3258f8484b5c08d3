"""Plan today with the next cycles in mind.

First, annealing sketches routes for today and the cycles after it, which settles who can wait and
when each site is next visited. Then the search proper plans today, with the cost of each site's
hours until that visit added to its objective.
"""

from dataclasses import replace
from typing import Any

from formulations.cost import plan_cost
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour
from heuristics.avns import avns_search, default_iterations
from heuristics.avns.schedule import Effort
from heuristics.core.random_numbers import seeded
from heuristics.rolling.look_ahead.annealing import anneal
from heuristics.rolling.look_ahead.schedule import Schedule
from heuristics.rolling.look_ahead.valuation import Visit, expected_visits, outlook_of, salvage_of
from heuristics.rolling.look_ahead.window import Window, window_of
from heuristics.statistics import Search
from instances.model.instance import Instance

_SKETCH_SHARE = 0.6  # of the time and the iterations
_ITERATIONS_A_MOVE = 4  # a move of the sketch takes about as long as this many of the search's


def look_ahead_search(
    instance: Instance,
    deadline: Deadline,
    *,
    iterations: int | None = None,
    seed: int = 1,
    start: list[Tour] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Search:
    """An ordinary plan for one cycle that weighs `instance.look_ahead` more, with its outlook.

    The arguments are those of `avns_search`, and the limits hold for both steps together.
    """
    if iterations is None and deadline.seconds == float("inf"):
        iterations = default_iterations(instance)
    idle_cost = plan_cost(instance, [], []).total if progress else 0.0

    def report(share: float) -> None:
        if progress:
            progress(_SKETCH_SHARE * share, idle_cost)  # there is no better plan yet

    visits: list[list[Visit]] = [[] for _ in instance.sites]
    salvage = None
    if instance.sites and any(fleet.vehicles for fleet in instance.modes.values()):
        window = window_of(instance)
        moves = None if iterations is None else int(_SKETCH_SHARE * iterations / _ITERATIONS_A_MOVE)
        effort = Effort(deadline.part(_SKETCH_SHARE * deadline.remaining), moves)
        schedule = anneal(window, effort, seeded(seed), report)
        visits = expected_visits(window, schedule)
        salvage = salvage_of(instance, window, visits)
        if start is None and not instance.may_wait and not options.get("keep"):
            start = _todays_tours(instance, window, schedule) or None
    plan, statistics = avns_search(
        instance,
        deadline.part(deadline.remaining),
        iterations=iterations and round((1 - _SKETCH_SHARE) * iterations),
        seed=seed,
        start=start,
        salvage=salvage,
        progress=progress
        and (lambda share, cost: progress(_SKETCH_SHARE + (1 - _SKETCH_SHARE) * share, cost)),
        **options,
    )
    return Search(replace(plan, outlook=outlook_of(instance, visits, plan)), statistics)


def _todays_tours(instance: Instance, window: Window, schedule: Schedule) -> list[Tour]:
    fleets, lengths = list(instance.modes), schedule.routes.length
    return [
        Tour(fleets[slot.fleet], tuple(schedule.stops[route, : lengths[route]].tolist()))
        for route, slot in enumerate(window.routes[window.routes.start == 0])
        if lengths[route]
    ]
