"""The default search: annealing over vehicles' duties, with exact quantities under capacity."""

import math
from dataclasses import replace


from formulations.arrays import Roster
from formulations.inventory.quantities import settled
from formulations.past import Past
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour
from heuristics.avns.annealer import Annealer, Candidate
from heuristics.avns.duties import Sketch, duties_from, sketch_of
from heuristics.avns.episodes import Effort
from heuristics.avns.finalists import finals_for, merit, winner
from heuristics.avns.finishing import plan_of, tidied
from heuristics.avns.operators.neighbours import neighbours_of
from heuristics.avns.outlook import outlook_of
from heuristics.avns.resuming import Remainder
from heuristics.avns.state import empty_state
from heuristics.avns.steering import steering_for
from heuristics.avns.strategy import Strategy
from heuristics.core.random_numbers import seeded
from heuristics.parameters import Parameters
from heuristics.statistics import Search
from instances.model.instance import Instance

_MOVES_A_SECOND = 2e6  # a guess, by which a time limit decides how far there is time to look ahead


def default_iterations(instance: Instance) -> int:
    """The moves of a search that is given no limit: seconds for most instances."""
    return min(150_000 * len(instance.sites) * instance.cycles, 30_000_000)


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
    past: Past | None = None,
    cycles: int | None = None,
) -> Search:
    """The best plan met in `iterations` moves by each worker, or by the deadline.

    `start` must be feasible, and without a look-ahead the plan is no dearer than it. What stands in
    the `past` is part of the plan. To compare with an earlier search, give the `cycles` it covered.
    """
    params, past = params or Parameters(), past or Past()
    if iterations is None and deadline.seconds == math.inf:
        iterations = default_iterations(instance)
    moves = _MOVES_A_SECOND * deadline.seconds if iterations is None else iterations
    steering = steering_for(instance, moves, cycles)
    judged = steering if steering.cycles > instance.cycles else instance
    remainder = Remainder(steering, past)
    problem = remainder.problem
    finals = finals_for(judged, past, bool(problem.is_scarce.any()), moves)
    searching = deadline.part(deadline.remaining * (1 - finals.share))
    neighbours = neighbours_of(problem, deadline, params.avns)
    longest = max((len(tour.nodes) for tour in start or ()), default=0)
    annealers = [
        Annealer(
            empty_state(problem, neighbours, longest),
            seeded(seed, number),
            Effort(searching, iterations),
            params,
        )
        for number in range(workers)
    ]
    lead, found = annealers[0], [Candidate(0.0, [])]
    if start is not None:
        found = [Candidate(0.0, duties_from(remainder, start))]
    if problem.rosters[Roster.vehicles].any():
        strategy = Strategy(annealers, params.avns, progress, instance.cycles, finals.places > 1)
        best = strategy.search(None if start is None else found[0].duties)
        others = strategy.runners_up()[: finals.places]
        found = [best, *(found if start is not None else ()), *others]
    lead.end_segment()

    def sketched(candidate: Candidate) -> Sketch:
        lead.load(candidate.duties)
        return sketch_of(remainder, lead.state.solution)

    if finals.places:
        sketch = winner(judged, past, map(sketched, found), deadline)
    else:
        sketch = sketched(found[0])
        sketch = sketch._replace(quantities=settled(judged, *sketch))
    sketch = tidied(judged, remainder, sketch)
    plan = plan_of(instance, past, sketch, judged is not instance)
    if instance.look_ahead:
        plan = replace(plan, outlook=outlook_of(instance, steering, sketch))
    objective = plan.cost if judged is instance else merit(judged, sketch)[1]
    return Search(plan, lead.wheel.statistics(), objective, steering.cycles, sketch.tours)
