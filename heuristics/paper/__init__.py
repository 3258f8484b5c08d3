"""The AVNS as published (section 3.3 of the paper)."""

import math

import numpy as np

from formulations.inventory.closed_form import proposition_1
from formulations.runtime.compiled import prepare, run_until
from formulations.runtime.deadline import Deadline, Progress
from formulations.runtime.untyped import records
from formulations.tours import Tour, leads
from heuristics.core.annealing import cooled
from heuristics.core.moves import empty_move
from heuristics.core.problem import Problem, problem_of
from heuristics.core.random_numbers import Random, seeded
from heuristics.core.roulette import Wheel
from heuristics.core.routes import Routes
from heuristics.paper.iteration import State, iterate
from heuristics.paper.objective import ledger_of
from heuristics.paper.repair import repaired
from heuristics.paper.routes import advance, drive, empty_routes, tours_in
from heuristics.paper.screening import empty_screen
from heuristics.paper.shaking import OPERATORS
from heuristics.parameters import Parameters
from heuristics.statistics import Search
from instances.errors import InputError
from instances.model.instance import Instance


def paper_search(
    instance: Instance,
    deadline: Deadline,
    *,
    iterations: int | None = None,
    seed: int = 1,
    progress: Progress | None = None,
    params: Parameters | None = None,
) -> Search:
    """The best feasible plan met, with Proposition 1's quantities.

    The published schedule has 2,976 iterations. Another number spreads the same fall in
    temperature over that many. The deadline only cuts the schedule short.
    """
    if instance.operations:
        raise InputError(
            f"the method paper does not model {', '.join(instance.operations)}; use the method avns"
        )
    params = params or Parameters()
    hottest, cooling, length = params.paper.hottest, params.paper.cooling, params.paper.segment
    total = params.paper.iterations if iterations is None else iterations
    if total != params.paper.iterations:
        cooling = cooled(1.0, params.paper.coldest / hottest, 1 / max(total, 1))
    problem, random, wheel = problem_of(instance), seeded(seed), Wheel(OPERATORS, params.roulette)
    state = state_of(instance, problem, random_start(problem, random))
    run = prepare(deadline, iterate, problem, state, wheel.slots, random, 0, hottest, cooling)
    for done in range(0, total, length):
        if deadline.expired:
            break
        segment = min(length, total - done), hottest * cooling**done, cooling
        # One descent on a very long route can take minutes.
        run_until(deadline, state.ledger.halt, run, problem, state, wheel.slots, random, *segment)
        wheel.end_segment()
        if progress:
            progress(min((done + length) / total, 1.0), state.lowest[0].feasible)
    # The last solution counts too, in case the penalty never drove the search to a feasible one.
    plans = [repaired(instance, tours_in(ends), _quantities) for ends in (state.best, state.routes)]
    return Search(min(plans, key=lambda plan: plan.cost), wheel.statistics())


def state_of(instance: Instance, problem: Problem, routes: Routes) -> State:
    lowest = records(1, objective=float, feasible=float)
    lowest[0] = (math.inf, problem.idle_cost)
    return State(
        routes=routes,
        before=empty_routes(problem),
        best=empty_routes(problem),
        ledger=ledger_of(instance, problem),
        screen=empty_screen(problem, routes),
        move=empty_move(routes),
        lowest=lowest,
    )


def random_start(problem: Problem, random: Random) -> Routes:
    """Deal the sites, in random order, to random vehicles of the mode with the lower fixed cost.

    A site that would make its vehicle late stays in the pool. The other mode starts unused,
    because the operators can open a route in one step but close it only stop by stop.
    """
    routes = empty_routes(problem)
    mode = int(np.where(problem.fleets.vehicles > 0, problem.fleets.fixed, np.inf).argmin())
    fleet = problem.fleets[mode]
    stops: list[list[int]] = [[0] for _ in range(fleet.vehicles)]
    clocks = [0] * fleet.vehicles
    for node in random.permutation(range(1, problem.nodes)) if fleet.vehicles else ():
        vehicle = random.integers(fleet.vehicles)
        arrival = advance(problem, mode, clocks[vehicle], stops[vehicle][-1], node)
        in_time = advance(problem, mode, arrival, node, 0) <= problem.cycle
        if in_time and len(stops[vehicle]) <= routes.stops.shape[1]:
            stops[vehicle].append(node)
            clocks[vehicle] = arrival
    for index, nodes in enumerate(stops, fleet.first):
        drive(problem, routes, index, tuple(nodes[1:]))
    return routes


def _quantities(instance: Instance, tours: list[Tour]) -> list[list[float]]:
    visits: dict[int, list[tuple[int, str]]] = {}
    for tour in tours:
        for node, lead in zip(tour.nodes, leads(instance, tour), strict=True):
            if lead < instance.horizon:
                visits.setdefault(node, []).append((lead, tour.mode))
    quantities: dict[tuple[int, str], float] = {}
    for node, arrivals in visits.items():
        arrivals.sort()  # "air" sorts before "land", and so wins a tie
        amounts = proposition_1(instance.inventories[node - 1], [lead for lead, _ in arrivals])
        quantities |= {(node, mode): x for (_, mode), x in zip(arrivals, amounts, strict=True)}
    return [[quantities.get((node, tour.mode), 0.0) for node in tour.nodes] for tour in tours]
