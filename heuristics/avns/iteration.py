"""The annealing loop: draft a move, screen it, balance the loads, and keep or undo it."""

import math

from formulations.arrays import Roster
from formulations.runtime.compiled import entry, inlined, kernel
from formulations.runtime.records import Records, unsigned
from formulations.runtime.references import by_reference
from heuristics.avns.evaluation.balancing import balance
from heuristics.avns.evaluation.changes import commit, keep, recount
from heuristics.avns.evaluation.markets import reprice
from heuristics.avns.evaluation.screening import priced_rise, repricing_rise
from heuristics.avns.evaluation.solution import record_of, undo
from heuristics.avns.evaluation.timing import BLOCKED
from heuristics.avns.operators import POOL_MOVE, REBUILD, REPLAN, RESCHEDULE, RETIME
from heuristics.avns.operators.choices import any_roster, any_route, any_visit, visit_at
from heuristics.avns.operators.rebuilding import put_back, rebuild, reschedule
from heuristics.avns.operators.replanning import ANY_CYCLE, Wish, replan
from heuristics.avns.operators.small_moves import pool_move, reorder
from heuristics.avns.operators.waiting import adapt_holds, retime
from heuristics.avns.settling import confine_prices, settle
from heuristics.avns.state import Heat, State, roster_of
from heuristics.core.annealing import tolerance
from heuristics.core.moves import fits
from heuristics.core.random_numbers import Random, below, between
from heuristics.core.roulette import Sector, reward, spin
from heuristics.core.routes import POOL, copy_route
from instances.arrays import Ints

_BURST = 32  # moves for each spin of the wheel: more would save spins, and mix operators less
_PROPOSALS = 3  # estimated for one temperature's draw, which is dearer than an estimate
_DOUBT = 0.3  # temperatures by which an estimate may be too high: more lets more bad moves pass
_DRAWS = 2  # of a site, in search of one whose vehicle breaks a rule; more would neglect the rest
_PASSES = 20  # over all premiums, at most: one or two are the rule
_NOISE = 1e-13  # of the total: rounding error
_TIES = 1e6  # seconds of driving: a change under their tie-break is no change


@kernel
def _save_if_best(state: State) -> bool:
    totals, standing = state.solution.totals[0], state.standing[0]
    if totals.late or totals.overloaded:
        return False
    if totals.total >= standing.best_cost - _NOISE * abs(totals.total):
        return False
    standing.best_cost = totals.total
    for route in range(len(state.unsaved)):
        if state.unsaved[route]:
            state.unsaved[route] = False
            copy_route(state.solution.routes, state.best, route)
    return True


@kernel
def _reprice_all(state: State, limit: float) -> None:
    """Go through the runs of cycles until no premium gains, or the total passes `limit`."""
    problem, solution, totals = state.problem, state.solution, state.solution.totals[0]
    for _ in range(_PASSES):
        before = totals.total
        for product in range(len(problem.is_scarce)):
            for last in range(problem.cycles - 1 if problem.is_scarce[product] else -1, -1, -1):
                for first in range(last + 1):
                    if totals.total <= limit:
                        trials = reprice(
                            problem, solution, state.paths, product, first, last, limit
                        )
                        state.standing[0].repricing += trials * len(problem.needs.rates)
        if totals.total <= before + _NOISE * _TIES * abs(before):
            return


@kernel
def conclude(state: State, sector: Sector, heat: Heat, allowed: float) -> None:
    """Keep the committed changes if they add at most `allowed` to the cost and the penalties."""
    solution, journal, totals = state.solution, state.solution.journal, state.solution.totals[0]
    before, later = totals.kept_total, totals.late - totals.kept_late
    penalty = totals.per_second_late * later
    limit = -math.inf if later >= BLOCKED else before + allowed - penalty
    is_within = balance(state.problem, solution, state.paths, limit)
    if is_within and state.standing[0].reprices:
        _reprice_all(state, limit)
    if totals.total > limit:
        undo(state.problem, solution)
        return
    for index in range(journal.lengths[0].routes):
        route = int(journal.routes[index])
        state.unsaved[route] |= solution.routes.trips[route].is_rerouted
    keep(state.problem, solution)
    change, is_best = totals.total - before, _save_if_best(state)
    # Ties, and penalties that scale with the temperature, say nothing about either of these.
    if abs(change) > _NOISE * abs(totals.total) + _TIES * state.problem.tie_break:
        reward(sector, change + penalty < 0, is_best)
        heat.rises += change + penalty > 0 and change > 0


@inlined
def _passes_screens(state: State, allowed: float, may_tie: bool) -> bool:
    """Whether the bounds on the drafted move's rise stay within what is `allowed`."""
    problem, solution, move = state.problem, state.solution, state.move
    rise = priced_rise(problem, solution, move) if fits(move, solution.routes) else math.inf
    if rise > allowed or (rise == 0 and not may_tie):
        return False
    return rise + repricing_rise(problem, solution, move, allowed - rise) <= allowed


@inlined
def _attempt(state: State, random: Random, sector: Sector, node: int, roster: Roster) -> int:
    """One move of an operator at a site. Returns its effort."""
    operator, visit = sector.operator, visit_at(state, random, node, roster)
    record = record_of(state.solution.routes.visits, visit)
    is_there = record.quota == roster.quota
    if operator != POOL_MOVE and operator != REPLAN:
        if not is_there and state.problem.cycles > 1:
            visit = any_visit(state, random, node)
            record = record_of(state.solution.routes.visits, visit)
        if not state.own_routes[record.route]:
            return 1
        roster = roster_of(state, record.route)
    heat, effort, is_made = state.heat[unsigned(roster.kind)], 1, True
    allowed = tolerance(random, heat.temperature)
    limit = allowed + _DOUBT * heat.temperature if heat.temperature else math.inf
    if operator == REBUILD:
        effort += rebuild(state, random, visit)
    elif operator == RESCHEDULE:
        effort += reschedule(state, random, visit)
    elif operator == REPLAN:  # a visit in this cycle goes, or one comes
        wish = Wish(roster.cycle, ANY_CYCLE) if is_there else Wish(ANY_CYCLE, roster.cycle)
        effort, is_made = replan(state, random, node, wish, allowed + _DOUBT * heat.temperature)
    else:
        may_tie = is_drafted = True
        if operator == RETIME:  # a hold that changes nothing would only be in the way
            may_tie = retime(state, random, visit)
        elif operator == POOL_MOVE:
            is_drafted = pool_move(state, random, node, roster)
        else:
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
        conclude(state, sector, heat, allowed)
    heat.moves += effort
    return effort


@kernel
def _burst(state: State, sectors: Records[Sector], random: Random, centre: int) -> int:
    """Moves by one operator, at a site and its neighbours. Returns their effort."""
    sector, effort, nearby = spin(sectors, random), 0, state.neighbours.shape[2]
    while effort < _BURST:
        roster, rank = any_roster(state, random), below(random, nearby + 1 + nearby // 2)
        near = state.neighbours[unsigned(roster.fleet), unsigned(centre)]
        node = near[unsigned(rank)] if rank < nearby else centre
        effort += _attempt(state, random, sector, node, roster)
    sector.segment_uses += effort
    return effort


@inlined
def _pick_centre(state: State, random: Random) -> int:
    """Any site, but more likely one whose vehicle is late or overloaded."""
    routes, totals, centre = state.solution.routes, state.solution.totals[0], 0
    for _ in range(_DRAWS if totals.late or totals.overloaded else 1):
        centre = between(random, 1, state.problem.nodes - 1)
        route = record_of(routes.visits, any_visit(state, random, centre)).route
        trip = routes.trips[route]
        if route != POOL and (trip.is_overloaded or routes.trips[trip.duty].duty_late):
            break
    return centre


@kernel
def _offer_visits(state: State, sector: Sector, random: Random, node: int) -> int:
    """Let each roster add a visit to a site, if that pays. Returns the effort."""
    effort = 0
    if state.problem.cycles > 1 and state.standing[0].active:
        effort += replan(state, random, node, Wish(ANY_CYCLE, ANY_CYCLE), math.inf)[0]
        conclude(state, sector, state.heat[0], 0.0)
    for index in range(state.standing[0].active):
        roster = state.problem.rosters[state.active[index]]
        if below(random, state.problem.cycles) == 0:
            effort += put_back(state, random, node, any_route(state, random, roster, POOL))
            conclude(state, sector, state.heat[0], 0.0)
    sector.segment_uses += effort
    return effort


@kernel
def _anneal(
    state: State, sectors: Records[Sector], random: Random, offered: Ints, moves: int, stay: int
) -> int:
    if not moves and not len(offered):
        settle(state)
    confine_prices(state)
    balance(state.problem, state.solution, state.paths, math.inf)
    if state.standing[0].reprices:
        _reprice_all(state, math.inf)
    keep(state.problem, state.solution)
    recount(state.problem, state.solution)
    _save_if_best(state)
    done = state.standing[0].repricing = 0
    for node in offered:
        done += _offer_visits(state, sectors[POOL_MOVE], random, node)
    while done + state.standing[0].repricing < moves and state.standing[0].active:
        centre = _pick_centre(state, random)
        is_own = state.own_sites[centre, any_roster(state, random).quota]
        until = min(done + stay, moves) if is_own else 0
        done += not until
        while done < until:
            done += _burst(state, sectors, random, centre)
    return max(done, moves)


@entry
def anneal(
    state: State, sectors: Records[Sector], random: Random, offered: Ints, moves: int, stay: int
) -> int:
    """Offer visits to the sites in `offered`, then cost about `moves` moves, and return the effort.
    With neither to do, settle a loaded solution. One entry point for all three compiles once.

    The search stays around each site for `stay` moves, while its routes are in the CPU's cache.
    """
    return _anneal(by_reference(state), sectors, random, offered, moves, stay)
