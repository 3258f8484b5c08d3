"""The annealing loop: draft a move, screen it, balance the loads, and keep or undo it."""

import math

from formulations.runtime.compiled import entry, inlined, kernel
from formulations.runtime.records import Record, Records
from heuristics.avns.evaluation.balancing import balance
from heuristics.avns.evaluation.screening import priced_rise, repricing_rise
from heuristics.avns.evaluation.solution import commit, keep, requote, touch_vehicle, undo
from heuristics.avns.operators.rebuilding import rebuild, transfer
from heuristics.avns.operators.small_moves import POOL_MOVE, REBUILD, TRANSFER, draft
from heuristics.avns.state import Walk
from heuristics.core.annealing import tolerance
from heuristics.core.moves import fits
from heuristics.core.problem import Problem, overtime, route_cost
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.roulette import reward, spin
from heuristics.core.routes import POOL, copy_route, schedule
from instances.model.travel import NO_WAY

_BURST = 32  # moves for each spin of the wheel
_HOPELESS = 15.0  # a rise of this many temperatures is accepted once in three million times


@kernel
def _save_best(walk: Walk) -> None:
    walk.head[0].best = walk.solution.head[0].total
    for vehicle in range(len(walk.unsaved)):
        if walk.unsaved[vehicle]:
            walk.unsaved[vehicle] = False
            copy_route(walk.solution.routes, walk.best, vehicle)


@kernel
def settle(problem: Problem, walk: Walk) -> None:
    """Time, fill and cost the routes that were written into a cleared solution."""
    solution, routes, head = walk.solution, walk.solution.routes, walk.solution.head[0]
    head.total = problem.idle_cost
    for vehicle in range(len(routes.vehicles)):
        route = routes.vehicles[vehicle]
        schedule(problem, routes, vehicle, 0)
        touch_vehicle(solution, vehicle)
        head.total += route_cost(problem.fleets[route.mode], route.length, route.back)
        head.late += overtime(problem, route.back)
        walk.unsaved[vehicle] = True
    for node in range(1, len(problem.sites)):
        requote(problem, solution, node)
    balance(problem, solution, walk.paths, math.inf)
    keep(problem, solution)
    walk.head[0].best = math.inf
    if not head.late:
        _save_best(walk)


@kernel
def conclude(problem: Problem, walk: Walk, slot: Record, mode: int, allowed: float) -> None:
    """Keep the committed changes if they add at most `allowed` to the cost and the penalty."""
    solution, head = walk.solution, walk.solution.head[0]
    penalty = head.per_second_late * (head.late - head.old_late)
    limit = head.old_total + allowed - penalty
    for vehicle in solution.touched_vehicles[: head.vehicles]:
        if solution.routes.vehicles[vehicle].back >= NO_WAY:
            limit = -math.inf
    if not balance(problem, solution, walk.paths, limit):
        undo(problem, solution)
        return
    for vehicle in solution.touched_vehicles[: head.vehicles]:
        walk.unsaved[vehicle] |= solution.cargo[vehicle].rerouted
    rise, noise = head.total - head.old_total + penalty, 1e-11 * abs(head.total)
    new_best = not head.late and head.total < walk.head[0].best - noise
    if abs(rise) > noise:
        reward(slot, rise < 0, new_best)
    walk.heat[mode].rises += rise > noise
    keep(problem, solution)
    if new_best:
        _save_best(walk)


@inlined
def _try_drafted(problem: Problem, walk: Walk, slot: Record, random: Random, mode: int) -> None:
    solution, move, temperature = walk.solution, walk.move, walk.heat[mode].temperature
    rise = priced_rise(problem, solution, move)
    if rise > _HOPELESS * temperature or not fits(move, solution.routes):
        return
    allowed = tolerance(random, temperature)
    if (
        rise <= allowed
        and rise + repricing_rise(problem, solution, move, allowed - rise) <= allowed
    ):
        commit(problem, solution, move)
        conclude(problem, walk, slot, mode, allowed)


@inlined
def _can_move(walk: Walk, operator: int, node: int, mode: int) -> bool:
    is_visited = walk.solution.routes.visits[node, mode].vehicle != POOL
    return bool(walk.own_visits[node, mode] and (is_visited or operator == POOL_MOVE))


@inlined
def _burst(
    problem: Problem,
    walk: Walk,
    slots: Records,
    random: Random,
    centre: int,
) -> int:
    """Moves by one operator, at a site and its neighbours. Returns their effort."""
    operator = spin(slots, random)
    slot, effort, nearby = slots[operator], 0, walk.neighbours.shape[2]
    while effort < _BURST:
        effort += 1
        pick = below(random, 2 * nearby + 2)
        mode, rank = pick & 1, pick >> 1
        if not walk.own_visits[centre, mode]:
            mode = 1 - mode
        node = walk.neighbours[mode, centre, rank] if rank < nearby else centre
        if not _can_move(walk, operator, node, mode):
            mode = 1 - mode
            if not _can_move(walk, operator, node, mode):
                continue
        before = effort
        if operator in (TRANSFER, REBUILD):
            if operator == TRANSFER:
                effort += transfer(problem, walk, random, node, mode)
            else:
                effort += rebuild(problem, walk, random, node, mode)
            conclude(problem, walk, slot, mode, tolerance(random, walk.heat[mode].temperature))
        elif draft(problem, walk, random, operator, node, mode):
            _try_drafted(problem, walk, slot, random, mode)
        walk.heat[mode].moves += 1 + effort - before
    slot.segment_uses += effort
    return effort


@entry
def anneal(
    problem: Problem,
    walk: Walk,
    slots: Records,
    random: Random,
    moves: int,
    stay: int,
    fresh: bool,
) -> int:
    """Cost about `moves` moves, and return how many it was.

    The search stays around each site for `stay` moves, while its routes are in the CPU's cache.
    """
    if fresh:
        settle(problem, walk)
    done = 0
    while done < moves:
        centre = between(random, 1, len(problem.sites) - 1)
        if walk.own_visits[centre, 0] or walk.own_visits[centre, 1]:
            until = min(done + stay, moves)
            while done < until:
                done += _burst(problem, walk, slots, random, centre)
        else:
            done += 1
    return done
