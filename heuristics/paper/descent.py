"""Variable neighbourhood descent on one route (section 3.3, part 3).

For adjacent segments A B of a route, with a prime for reversal:

    2-opt    A'
    Or-opt   B A
    3-opt    A' B',  B A'  or  B' A
"""

from typing import NamedTuple

from formulations.arrays import Problem
from formulations.runtime.compiled import inlined, kernel
from heuristics.core.moves import Move, begin, extend, finish
from heuristics.core.routes import POOL
from heuristics.paper.objective import Ledger, lateness, objective, operation_cost
from heuristics.paper.routes import PaperRoutes, apply
from heuristics.paper.screening import Front, Screen, back_at, focus, follow, front_before

TWO_OPT, OR_OPT, THREE_OPT = range(3)
_MOST_STEPS = 1_000  # with huge costs, rounding error could pass for gains without end
_PRIME = 2**46 - 21
_GAIN = 1e-6  # a smaller one may be rounding error


class Reordering(NamedTuple):
    """A is positions i..j-1 and B is j..k-1."""

    i: int
    j: int
    k: int
    b_first: bool
    a_reversed: bool
    b_reversed: bool


@kernel
def _draft(move: Move, routes: PaperRoutes, vehicle: int, order: Reordering) -> None:
    stops = routes.stops[vehicle]
    begin(move, 0, vehicle, order.i)
    if order.b_first:
        extend(move, 0, stops, order.j, order.k, order.b_reversed)
    extend(move, 0, stops, order.i, order.j, order.a_reversed)
    if not order.b_first:
        extend(move, 0, stops, order.j, order.k, order.b_reversed)
    finish(move, 0, routes, vehicle, order.k)


@inlined
def _screened(problem: Problem, screen: Screen, order: Reordering, length: int) -> Front:
    a, b = (order.i, order.j, int(order.a_reversed)), (order.j, order.k, int(order.b_reversed))
    first, second = (b, a) if order.b_first else (a, b)
    front = follow(problem, screen, front_before(screen, order.i), *first)
    front = follow(problem, screen, front, *second)
    return follow(problem, screen, front, order.k, length, 0)


@kernel
def best_reordering(
    problem: Problem,
    routes: PaperRoutes,
    ledger: Ledger,
    screen: Screen,
    move: Move,
    vehicle: int,
    neighbourhood: int,
) -> bool:
    """Draft the best move of a whole neighbourhood, if it improves the route in focus."""
    route = routes.trips[vehicle]
    length, per_second = route.length, problem.rosters[route.mode].per_second
    driving = per_second * route.back + lateness(problem, ledger, route.back)
    least, best = -_GAIN, Reordering(0, 0, 0, False, False, False)
    for form in range(3 if neighbourhood == THREE_OPT else 1):
        if neighbourhood == THREE_OPT:
            b_first, a_reversed, b_reversed = form > 0, form < 2, form != 1
        else:
            b_first, a_reversed, b_reversed = True, neighbourhood == TWO_OPT, False
        for i in range(length):
            for j in range(i + 1, length + 1):
                if ledger.halt[0]:
                    return False
                for k in range(j, j + 1) if neighbourhood == TWO_OPT else range(j + 1, length + 1):
                    order = Reordering(i, j, k, b_first, a_reversed, b_reversed)
                    whole = _screened(problem, screen, order, length)
                    back = back_at(screen, whole)
                    rise = whole.rise + per_second * back + lateness(problem, ledger, back)
                    if rise - driving < least:
                        _draft(move, routes, vehicle, order)
                        cost = operation_cost(problem, routes, ledger, move)
                        if cost < least:
                            least, best = cost, order
    _draft(move, routes, vehicle, best)
    return best.k > 0


@kernel
def _fingerprint(routes: PaperRoutes, ledger: Ledger, vehicle: int) -> int:
    """A hash of all that a descent on this route depends on."""
    mode = routes.trips[vehicle].mode
    key = mode + 1
    for position in range(routes.trips[vehicle].length):
        node = routes.stops[vehicle, position]
        other = routes.visits[node, 1 - mode]
        load = 0.0 if other.vehicle == POOL else ledger.loads[other.vehicle]
        for part in (node, other.lead, other.vehicle, int(load * 1024)):
            key = (key * 65_599 + part) % _PRIME
    return int(key)


@kernel
def descend(
    problem: Problem, routes: PaperRoutes, ledger: Ledger, screen: Screen, move: Move, vehicle: int
) -> None:
    """Apply best moves until none improves, going back to 2-opt after each."""
    for _ in range(_MOST_STEPS):
        objective(problem, routes, ledger)
        key = _fingerprint(routes, ledger, vehicle)
        if screen.optima[key % len(screen.optima)] == key:
            return
        focus(problem, routes, ledger, screen, vehicle)
        for neighbourhood in range(TWO_OPT, THREE_OPT + 1):
            if best_reordering(problem, routes, ledger, screen, move, vehicle, neighbourhood):
                apply(problem, routes, move)
                break
        else:
            screen.optima[key % len(screen.optima)] = key
            return
