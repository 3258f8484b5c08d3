"""The default search: annealing over routes, with exact quantities under capacity."""

from formulations.inventory.quantities import build_plan
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour
from heuristics.avns.annealer import Annealer
from heuristics.avns.operators.neighbours import neighbours_of
from heuristics.avns.schedule import Effort
from heuristics.avns.state import empty_walk
from heuristics.avns.strategy import Strategy
from heuristics.core.problem import problem_of
from heuristics.core.random_numbers import seeded
from heuristics.core.routes import tours_in
from heuristics.parameters import AvnsParameters, Parameters
from heuristics.statistics import Search
from instances.errors import InputError
from instances.model.instance import Instance


def default_iterations(instance: Instance) -> int:
    """The moves of a search that is given no limit: seconds for most instances."""
    return min(150_000 * len(instance.sites), 30_000_000)


def avns_search(
    instance: Instance,
    deadline: Deadline,
    *,
    iterations: int | None = None,
    seed: int = 1,
    start: list[Tour] | None = None,
    workers: int = 1,
    progress: Progress | None = None,
    params: Parameters | None = None,
) -> Search:
    """The best plan met in `iterations` moves by each worker, or by the deadline.

    `start` must be feasible, and the plan is no dearer than it.
    """
    if instance.operations:
        raise InputError(f"avns does not model {', '.join(instance.operations)}")
    tuning = (params or Parameters()).avns
    if iterations is None and deadline.seconds == float("inf"):
        iterations = default_iterations(instance)
    longest = max((len(tour.nodes) for tour in start or ()), default=0)
    crew = crew_for(instance, deadline, iterations, seed, workers, tuning, longest)
    lead = crew[0]
    has_choices = lead.problem.fleets.vehicles.any()
    lead.load(Strategy(crew, tuning, progress).search(start).tours if has_choices else [])
    lead.end_segment()
    plan = build_plan(instance, tours_in(lead.walk.solution.routes), lead.quantities())
    return Search(plan, lead.wheel.statistics())


def crew_for(
    instance: Instance,
    deadline: Deadline,
    iterations: int | None,
    seed: int,
    workers: int,
    tuning: AvnsParameters,
    longest: int = 0,
) -> list[Annealer]:
    """Workers with room for routes of at least `longest` stops."""
    problem = problem_of(instance)
    neighbours = neighbours_of(problem, deadline, tuning.neighbours, tuning.timing)
    return [
        Annealer(
            instance,
            problem,
            empty_walk(problem, neighbours, longest),
            seeded(seed, number),
            Effort(deadline, iterations),
            tuning,
        )
        for number in range(workers)
    ]
