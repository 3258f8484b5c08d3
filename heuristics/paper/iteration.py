"""The iterations of the paper's Algorithm 1."""

from typing import NamedTuple

from formulations.arrays import Problem
from formulations.runtime.compiled import entry, kernel
from formulations.runtime.records import Float, Record, Records
from heuristics.core.annealing import tolerance
from heuristics.core.moves import Move, draft_count
from heuristics.core.random_numbers import Random
from heuristics.core.roulette import Sector, reward, spin
from heuristics.core.routes import copy_route
from heuristics.paper.descent import descend
from heuristics.paper.objective import Ledger, objective
from heuristics.paper.routes import PaperRoutes, apply, release, schedule
from heuristics.paper.screening import Screen
from heuristics.paper.shaking import shake

_SAME = 1e-6  # costs this close differ by rounding error


class Lowest(Record):
    objective: Float  # the least so far
    feasible: Float  # the least among feasible solutions


class PaperState(NamedTuple):
    """The state of a search."""

    routes: PaperRoutes
    before: PaperRoutes  # the routes that a shake changed, as they were
    best: PaperRoutes  # the best feasible solution
    ledger: Ledger
    screen: Screen
    move: Move
    lowest: Records[Lowest]  # one record


@kernel
def _keep_if_best(state: PaperState, value: float, feasible: bool) -> bool:
    """Returns whether `value` is the least objective so far."""
    lowest = state.lowest[0]
    if feasible and value < lowest.feasible - _SAME:
        lowest.feasible = value
        for vehicle in range(len(state.routes.trips)):
            copy_route(state.routes, state.best, vehicle)
    is_least = value < lowest.objective - _SAME
    lowest.objective = min(lowest.objective, value)
    return bool(is_least)


@entry
def iterate(
    problem: Problem,
    state: PaperState,
    sectors: Records[Sector],
    random: Random,
    count: int,
    temperature: float,
    cooling: float,
) -> None:
    """Shake, descend on the affected routes, and accept or go back, `count` times."""
    routes, ledger, move = state.routes, state.ledger, state.move
    for step in range(count):
        if ledger.halt[0]:
            return
        current, feasible = objective(problem, routes, ledger)
        _keep_if_best(state, current, feasible)
        sector = spin(sectors, random)
        sector.segment_uses += 1
        if not shake(problem, routes, ledger, move, random, sector.operator):
            continue
        drafts = draft_count(move)
        affected = (move.drafts[0].route, move.drafts[drafts - 1].route)
        for vehicle in affected:
            copy_route(routes, state.before, vehicle)
        apply(problem, routes, move)
        for index in range(drafts):
            descend(problem, routes, ledger, state.screen, move, affected[index])
        value, feasible = objective(problem, routes, ledger)
        new_best = _keep_if_best(state, value, feasible)
        if value - current <= tolerance(random, temperature * cooling**step):
            reward(sector, value < current - _SAME, new_best)
            continue
        for vehicle in affected:
            release(problem, routes, vehicle, 0)
        for vehicle in affected:
            copy_route(state.before, routes, vehicle)
            schedule(problem, routes, vehicle, 0)
