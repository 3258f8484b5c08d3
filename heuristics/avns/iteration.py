"""The annealing loop: draft a move, screen it, balance the loads, and keep or undo it."""

import math

from formulations.runtime.compiled import entry, inlined, kernel
from formulations.runtime.references import by_reference
from formulations.runtime.untyped import Array, Record, Records, unsigned
from heuristics.avns.evaluation.balancing import balance
from heuristics.avns.evaluation.changes import commit, keep, recount
from heuristics.avns.evaluation.screening import priced_rise, repricing_rise
from heuristics.avns.evaluation.solution import record_of, undo
from heuristics.avns.evaluation.timing import BLOCKED
from heuristics.avns.operators.choices import any_fleet, any_route, visit_at
from heuristics.avns.operators.rebuilding import put_back, rebuild, transfer
from heuristics.avns.operators.small_moves import (
    POOL_MOVE,
    REBUILD,
    RETIME,
    TRANSFER,
    pool_move,
    reorder,
)
from heuristics.avns.operators.waiting import adapt_holds, retime
from heuristics.avns.settling import confine_prices, settle
from heuristics.avns.state import State, fleet_of
from heuristics.core.annealing import tolerance
from heuristics.core.moves import fits
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.roulette import reward, spin
from heuristics.core.routes import POOL, copy_route

_BURST = 32  # moves for each spin of the wheel
_PROPOSALS = 3  # estimated in one move, at most
_DOUBT = 0.3  # temperatures by which an estimate may be too high
_DRAWS = 2  # of a site, in search of one whose vehicle breaks a rule
_NOISE = 1e-13  # of the total


@kernel
def _save_if_best(state: State) -> bool:
    head = state.solution.head[0]
    if head.late or head.misloaded or head.total >= state.head[0].best - _NOISE * abs(head.total):
        return False
    state.head[0].best = head.total
    for route in range(len(state.unsaved)):
        if state.unsaved[route]:
            state.unsaved[route] = False
            copy_route(state.solution.routes, state.best, route)
    return True


@kernel
def conclude(state: State, slot: Record, heat: Record, allowed: float) -> None:
    """Keep the committed changes if they add at most `allowed` to the cost and the penalties."""
    solution, journal, head = state.solution, state.solution.journal, state.solution.head[0]
    before, penalty = head.old_total, head.per_second_late * (head.late - head.old_late)
    limit = -math.inf if head.late - head.old_late >= BLOCKED else before + allowed - penalty
    if not balance(state.problem, solution, state.paths, limit):
        undo(solution)
        return
    for index in range(journal.counts[0].routes):
        state.unsaved[journal.routes[index]] |= solution.routes.trips[
            journal.routes[index]
        ].rerouted
    keep(state.problem, solution)
    rise, is_best = head.total - before + penalty, _save_if_best(state)
    # Ties, and penalties that scale with the temperature, say nothing about either of these.
    if abs(head.total - before) > _NOISE * abs(head.total) + 1e6 * state.problem.tie_break:
        reward(slot, rise < 0, is_best)
        heat.rises += rise > 0 and head.total > before


@inlined
def _passes_screens(state: State, allowed: float, may_tie: bool) -> bool:
    """Whether the bounds on the drafted move's rise stay within what is `allowed`."""
    problem, solution, move = state.problem, state.solution, state.move
    rise = priced_rise(problem, solution, move) if fits(move, solution.routes) else math.inf
    if rise > allowed or (rise == 0 and not may_tie):
        return False
    return rise + repricing_rise(problem, solution, move, allowed - rise) <= allowed


@inlined
def _attempt(
    state: State, random: Random, slot: Record, operator: int, node: int, fleet: int
) -> int:
    """One move of an operator at a site. Returns its effort."""
    visit = visit_at(state, random, node, fleet)
    if operator != POOL_MOVE:
        route = record_of(state.solution.routes.visits, visit).route
        if not state.own_routes[route]:
            return 1
        fleet = fleet_of(state, route)
    heat, effort, is_made = state.heat[state.problem.fleets[unsigned(fleet)].kind], 1, True
    allowed = tolerance(random, heat.temperature)
    if operator in (TRANSFER, REBUILD):
        is_transfer = operator == TRANSFER
        effort += transfer(state, random, visit) if is_transfer else rebuild(state, random, visit)
    else:
        may_tie = is_drafted = True
        if operator == RETIME:  # a hold that changes nothing would only be in the way
            may_tie = retime(state, random, visit)
        elif operator == POOL_MOVE:
            is_drafted = pool_move(state, random, node, fleet)
        else:
            limit = allowed + _DOUBT * heat.temperature if heat.temperature else math.inf
            for _ in range(_PROPOSALS):
                is_drafted = reorder(state, random, operator, visit, limit)
                if is_drafted:
                    break
                heat.moves += 1
            heat.moves -= not is_drafted
        if is_drafted and state.problem.may_wait and operator != RETIME:
            adapt_holds(state, random)
        is_made = is_drafted and _passes_screens(state, allowed, may_tie)
        if is_made:
            commit(state.problem, state.solution, state.move)
    if is_made:
        conclude(state, slot, heat, allowed)
    heat.moves += effort
    return effort


@kernel
def _burst(state: State, slots: Records, random: Random, centre: int) -> int:
    """Moves by one operator, at a site and its neighbours. Returns their effort."""
    operator, effort, nearby = spin(slots, random), 0, state.neighbours.shape[2]
    while effort < _BURST:
        fleet, rank = any_fleet(state, random), below(random, nearby + 1 + nearby // 2)
        node = state.neighbours[unsigned(fleet), unsigned(centre), unsigned(min(rank, nearby - 1))]
        effort += _attempt(
            state, random, slots[operator], operator, node if rank < nearby else centre, fleet
        )
    slots[operator].segment_uses += effort
    return effort


@inlined
def _pick_centre(state: State, random: Random) -> int:
    """Any site, but more likely one whose vehicle is late or misloaded."""
    solution, head, centre = state.solution, state.solution.head[0], 0
    for _ in range(_DRAWS if head.late or head.misloaded else 1):
        centre = between(random, 1, state.problem.nodes - 1)
        route = record_of(solution.routes.visits, solution.sites[centre].first).route
        trip = solution.routes.trips[route]
        if route != POOL and (trip.is_misloaded or solution.routes.trips[trip.day].late):
            break
    return centre


@kernel
def _offer_visits(state: State, slot: Record, random: Random, node: int) -> int:
    """Let each fleet add a visit to a site, if that pays. Returns the effort."""
    effort = 0
    for index in range(state.head[0].active):
        effort += put_back(state, random, node, any_route(state, random, state.active[index], POOL))
        conclude(state, slot, state.heat[0], 0.0)
    slot.segment_uses += effort
    return effort


@kernel
def _anneal(
    state: State,
    slots: Records,
    random: Random,
    offered: Array,
    moves: int,
    stay: int,
) -> int:
    if not moves and not len(offered):
        settle(state)
    confine_prices(state)
    balance(state.problem, state.solution, state.paths, math.inf)
    keep(state.problem, state.solution)
    recount(state.problem, state.solution)
    _save_if_best(state)
    done = 0
    for node in offered:
        done += _offer_visits(state, slots[POOL_MOVE], random, node)
    while done < moves and state.head[0].active:
        centre = _pick_centre(state, random)
        until = min(done + stay, moves) if state.own_sites[centre, any_fleet(state, random)] else 0
        done += not until
        while done < until:
            done += _burst(state, slots, random, centre)
    return max(done, moves)


@entry
def anneal(
    state: State,
    slots: Records,
    random: Random,
    offered: Array,
    moves: int,
    stay: int,
) -> int:
    """Offer visits to the sites in `offered`, then cost about `moves` moves, and return the effort.
    With neither to do, settle a loaded solution. One entry point for all three compiles once.

    The search stays around each site for `stay` moves, while its routes are in the CPU's cache.
    """
    return _anneal(by_reference(state), slots, random, offered, moves, stay)
