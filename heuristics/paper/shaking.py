"""The five shaking operators (section 3.3, part 2). Each drafts a move, and says if it could."""

import math

from formulations.arrays import Problem
from formulations.runtime.compiled import kernel
from heuristics.core.moves import Move, Segment, fits, insert, remove, trade
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.routes import POOL
from heuristics.paper.objective import Ledger, operation_cost
from heuristics.paper.routes import PaperRoutes

OPERATORS = ("removal", "insertion", "exchange", "swap", "relocation")
REMOVAL, INSERTION, EXCHANGE, SWAP, RELOCATION = range(5)


@kernel
def removal(problem: Problem, routes: PaperRoutes, ledger: Ledger, move: Move, mode: int) -> bool:
    """Put into the mode's pool the stop whose removal costs least."""
    fleet = problem.rosters[mode]
    least, best = math.inf, (POOL, 0)
    for vehicle in range(fleet.first_route, fleet.first_route + fleet.vehicles):
        for position in range(routes.trips[vehicle].length):
            remove(move, routes, vehicle, position)
            cost = operation_cost(problem, routes, ledger, move)
            if cost < least:
                least, best = cost, (vehicle, position)
    if least < math.inf:
        remove(move, routes, best[0], best[1])
    return least < math.inf


@kernel
def insertion(problem: Problem, routes: PaperRoutes, ledger: Ledger, move: Move, mode: int) -> bool:
    """Take from the mode's pool the site, and find it the place, that cost least."""
    fleet = problem.rosters[mode]
    least, best = math.inf, (POOL, 0, 0)
    for node in range(1, problem.nodes):
        if routes.visits[node, mode].vehicle != POOL:
            continue
        if ledger.halt[0]:
            break
        for vehicle in range(fleet.first_route, fleet.first_route + fleet.vehicles):
            for position in range(routes.trips[vehicle].length + 1):
                insert(move, routes, vehicle, position, node)
                cost = operation_cost(problem, routes, ledger, move)
                if cost < least and fits(move, routes):
                    least, best = cost, (vehicle, position, node)
    if least < math.inf:
        insert(move, routes, best[0], best[1], best[2])
    return least < math.inf


@kernel
def _pick_route(
    problem: Problem, routes: PaperRoutes, random: Random, mode: int, stops: int, other_than: int
) -> int:
    """A random vehicle of the mode with at least that many stops; POOL if there is none."""
    fleet = problem.rosters[mode]
    chosen, seen = POOL, 0
    for vehicle in range(fleet.first_route, fleet.first_route + fleet.vehicles):
        if vehicle != other_than and routes.trips[vehicle].length >= stops:
            seen += 1
            if below(random, seen) == 0:
                chosen = vehicle
    return chosen


@kernel
def _pick_segment(
    routes: PaperRoutes, random: Random, operator: int, vehicle: int, gives: bool
) -> Segment:
    length = routes.trips[vehicle].length
    if operator == EXCHANGE:
        one, other = below(random, length), below(random, length)
        return Segment(vehicle, min(one, other), max(one, other) + 1, False)
    if operator == RELOCATION and gives:
        position = below(random, length)
        return Segment(vehicle, position, position + 1, False)
    cut = between(random, 0, length)
    return Segment(vehicle, cut, length if operator == SWAP else cut, False)


@kernel
def between_routes(
    problem: Problem, routes: PaperRoutes, move: Move, random: Random, operator: int, mode: int
) -> bool:
    """A random move on two routes of the mode.

    Exchange trades a segment of each. Swap cuts both and trades what follows the cuts.
    Relocation moves one stop across. For the last two, the second vehicle may be unused.
    """
    one = _pick_route(problem, routes, random, mode, 1, POOL)
    other = _pick_route(problem, routes, random, mode, int(operator == EXCHANGE), one)
    if one == POOL or other == POOL:
        return False
    given = _pick_segment(routes, random, operator, one, True)
    trade(move, routes, given, _pick_segment(routes, random, operator, other, False))
    return fits(move, routes)


@kernel
def shake(
    problem: Problem, routes: PaperRoutes, ledger: Ledger, move: Move, random: Random, operator: int
) -> bool:
    """Draft a move in a random mode, or in the other mode if that one offers none."""
    first = below(random, 2)
    for mode in (first, 1 - first):
        if operator == REMOVAL:
            drafted = removal(problem, routes, ledger, move, mode)
        elif operator == INSERTION:
            drafted = insertion(problem, routes, ledger, move, mode)
        else:
            drafted = between_routes(problem, routes, move, random, operator, mode)
        if drafted:
            return True
    return False
