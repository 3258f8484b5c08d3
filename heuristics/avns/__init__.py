"""The default search: annealing over vehicles' days, with exact quantities under capacity."""

from formulations.inventory.salvage import Salvage
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour
from heuristics.avns.annealer import Annealer
from heuristics.avns.days import days_from, tours_in
from heuristics.avns.finishing import finished
from heuristics.avns.kept import Kept
from heuristics.avns.operators.neighbours import neighbours_of
from heuristics.avns.schedule import Effort
from heuristics.avns.state import empty_state
from heuristics.avns.strategy import Strategy
from heuristics.core.problem import problem_of
from heuristics.core.random_numbers import seeded
from heuristics.parameters import Parameters
from heuristics.statistics import Search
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
    keep: Plan | None = None,
    salvage: Salvage | None = None,
) -> Search:
    """The best plan met in `iterations` moves by each worker, or by the deadline.

    `start` must be feasible, and the plan is no dearer than it. The routes of `keep` are part of
    the plan as they are. The search adds `salvage` to the cost; the plan's own cost does not.
    """
    params, kept = params or Parameters(), Kept(instance, keep)
    if iterations is None and deadline.seconds == float("inf"):
        iterations = default_iterations(instance)
    longest = max((len(tour.nodes) for tour in start or ()), default=0)
    problem = problem_of(instance, salvage)
    neighbours = neighbours_of(problem, deadline, params.avns.neighbours, params.avns.timing)
    states = [empty_state(problem, neighbours, longest, len(kept.stops)) for _ in range(workers)]
    annealers = []
    for number, state in enumerate(states):
        kept.restrict(state.problem)
        effort = Effort(deadline, iterations)
        annealers.append(Annealer(state, kept, seeded(seed, number), effort, params))
    lead, days = annealers[0], None if start is None else days_from(instance, kept.rest_of(start))
    has_choices = lead.problem.fleets.vehicles.any()
    lead.load(Strategy(annealers, params.avns, progress).search(days).days if has_choices else [])
    lead.end_segment()
    plan = finished(instance, *tours_in(instance, lead.state.solution, kept.tours), kept)
    return Search(plan, lead.wheel.statistics())
