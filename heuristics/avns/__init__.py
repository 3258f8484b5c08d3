"""The default search: annealing over vehicles' duties, with exact quantities under capacity."""

import math
from dataclasses import replace
from functools import partial
from itertools import accumulate

from formulations.cost import plan_cost
from formulations.past import Past
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour
from heuristics.avns.annealer import Annealer
from heuristics.avns.episodes import Effort
from heuristics.avns.finalists import Finals
from heuristics.avns.look_ahead import looking_ahead
from heuristics.avns.operators.neighbours import neighbours_of
from heuristics.avns.outlook import outlook_of
from heuristics.avns.plans.allotting import Allotments
from heuristics.avns.plans.duties import duties_from
from heuristics.avns.plans.finishing import plan_of, tidied
from heuristics.avns.plans.resuming import Remainder
from heuristics.avns.state import empty_state
from heuristics.avns.strategy import Strategy
from heuristics.core.random_numbers import seeded
from heuristics.parameters import Parameters
from heuristics.statistics import Search
from instances.model.instance import Instance

# Guesses, by which a time limit decides how far to look ahead and how many plans to cost exactly.
_MOVES_A_SECOND = 1.5e6
_WAITING = 2.5  # times as long for a move, where vehicles may wait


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
    pace = _MOVES_A_SECOND / (_WAITING if instance.may_wait else 1)
    moves = pace * deadline.seconds if iterations is None else iterations
    longer = looking_ahead(instance, moves, cycles)
    remainder = Remainder(longer, past)
    problem, finals = remainder.problem, Finals(longer, remainder, moves)
    neighbours = neighbours_of(problem, deadline, params.avns)
    longest = max((len(tour.nodes) for tour in start or ()), default=0)
    annealers = [
        Annealer(empty_state(problem, neighbours, longest), seeded(seed, number), deadline, params)
        for number in range(workers)
    ]
    duties = None if start is None else duties_from(remainder, start)
    if duties is not None:
        finals.judge(annealers[0], deadline, [duties])
    allotments = Allotments(remainder)
    for done, share in zip(accumulate(finals.rounds, initial=0.0), finals.rounds, strict=False):
        if len(finals.rounds) > 1:
            allotments.follow(finals.best)
        part = deadline.part(deadline.remaining * share / (1 - done))
        searching = part.part(part.seconds * (1 - finals.share))
        for annealer in annealers:
            annealer.begin(Effort(searching, iterations and round(share * iterations)))
        told = progress and partial(_tell, progress, done, share)
        strategy = Strategy(annealers, params.avns, told, instance.cycles, finals.places > 1)
        strategy.search(duties)
        finals.judge(annealers[0], part, strategy.leaders(), strategy.samples())
        duties = finals.duties
    sketch = tidied(longer, remainder, finals.best)
    plan = plan_of(instance, past, sketch, longer is not instance)
    if instance.look_ahead:
        plan = replace(plan, outlook=outlook_of(instance, longer, sketch))
    objective = plan.cost if longer is instance else plan_cost(longer, *sketch).total
    return Search(plan, annealers[0].statistics(), objective, longer.cycles, sketch.tours)


def _tell(progress: Progress, done: float, share: float, spent: float, cost: float) -> None:
    progress(done + share * spent, cost)
