"""The AVNS as published (section 3.3 of the paper)."""

import math
from dataclasses import replace

import numpy as np

from formulations.arrays import Problem, Roster, problem_of
from formulations.inventory.closed_form import proposition_1
from formulations.runtime.compiled import prepare, run_until
from formulations.runtime.deadline import Deadline, Progress
from formulations.tours import Tour, leads
from heuristics.core.annealing import cooled
from heuristics.core.moves import empty_move
from heuristics.core.random_numbers import Random, seeded
from heuristics.core.roulette import Wheel
from heuristics.paper.iteration import Lowest, PaperState, iterate
from heuristics.paper.objective import ledger_of
from heuristics.paper.repair import repaired
from heuristics.paper.routes import (
    PaperRoutes,
    advance,
    drive,
    empty_routes,
    tours_in,
)
from heuristics.paper.screening import empty_screen
from heuristics.paper.shaking import OPERATORS
from heuristics.parameters import Parameters
from heuristics.statistics import Search
from instances.errors import InputError
from instances.model.fleet import Mode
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
    problem, random = problem_with_both_modes(instance), seeded(seed)
    wheel = Wheel(OPERATORS, dict.fromkeys(range(len(OPERATORS)), 1.0), params.roulette)
    state = state_of(instance, problem, random_start(problem, random))
    run = prepare(deadline, iterate, problem, state, wheel.sectors, random, 0, hottest, cooling)
    for done in range(0, total, length):
        if deadline.expired:
            break
        segment = min(length, total - done), hottest * cooling**done, cooling
        # One descent on a very long route can take minutes.
        run_until(deadline, state.ledger.halt, run, problem, state, wheel.sectors, random, *segment)
        wheel.end_segment()
        if progress:
            progress(min((done + length) / total, 1.0), state.lowest[0].feasible)
    # The last solution counts too, in case the penalty never drove the search to a feasible one.
    plans = [repaired(instance, tours_in(ends), _quantities) for ends in (state.best, state.routes)]
    return Search(min(plans, key=lambda plan: plan.cost), wheel.statistics())


def problem_with_both_modes(instance: Instance) -> Problem:
    """A mode that the instance lacks has no vehicles, so that land is fleet 0 and air fleet 1."""
    if instance.land and instance.air:
        return problem_of(instance)
    nowhere = np.zeros((len(instance.places),) * 2) if np.isnan(instance.points).any() else None
    none = Mode(
        vehicles=0, capacity=0, fixed_cost=0, hourly_cost=0,
        speed=1.0 if nowhere is None else None, travel_hours=nowhere,
    )  # fmt: skip
    return problem_of(replace(instance, land=instance.land or none, air=instance.air or none))


def state_of(instance: Instance, problem: Problem, routes: PaperRoutes) -> PaperState:
    lowest = Lowest.zeros(1)
    lowest[0].objective, lowest[0].feasible = math.inf, problem.idle_cost
    return PaperState(
        routes=routes,
        before=empty_routes(problem),
        best=empty_routes(problem),
        ledger=ledger_of(instance, problem),
        screen=empty_screen(problem, routes),
        move=empty_move(routes),
        lowest=lowest,
    )


def random_start(problem: Problem, random: Random) -> PaperRoutes:
    """Deal the sites, in random order, to random vehicles of the mode with the lower fixed cost.

    A site that would make its vehicle late stays in the pool. The other mode starts unused,
    because the operators can open a route in one step but close it only stop by stop.
    """
    routes = empty_routes(problem)
    has_vehicles = problem.rosters[Roster.vehicles] > 0
    mode = int(np.where(has_vehicles, problem.rosters[Roster.fixed], np.inf).argmin())
    fleet = problem.rosters[mode]
    stops: list[list[int]] = [[0] for _ in range(fleet.vehicles)]
    clocks = [0] * fleet.vehicles
    for node in random.permutation(range(1, problem.nodes)) if fleet.vehicles else ():
        vehicle = random.integers(fleet.vehicles)
        arrival = advance(problem, mode, clocks[vehicle], stops[vehicle][-1], node)
        in_time = advance(problem, mode, arrival, node, 0) <= problem.cycle
        if in_time and len(stops[vehicle]) <= routes.stops.shape[1]:
            stops[vehicle].append(node)
            clocks[vehicle] = arrival
    for index, nodes in enumerate(stops, fleet.first_route):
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
