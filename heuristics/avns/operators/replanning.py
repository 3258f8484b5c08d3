"""Choose all of one site's visits anew: their cycles, their routes and their quantities.

With priced routes, the cost of the checks between two visits depends on those two alone. So the
best list of visits is a shortest path through the visits that the site has or could have. The idea
is from Zhao, Archetti, Pham and Vidal (2025), who search over quantities in place of prices.
"""

import math
from typing import NamedTuple

from formulations.inventory.compiled_rule import best_amount, forgone, span_cost, unserved_cost
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.changes import commit
from heuristics.avns.evaluation.estimating import estimated_detour
from heuristics.avns.evaluation.legs import lead_at, leg, leg_cost
from heuristics.avns.evaluation.pricing import goods_price
from heuristics.avns.evaluation.screening import likely_price
from heuristics.avns.evaluation.solution import PricedRoute, record_of
from heuristics.avns.evaluation.stops import NO_VISIT, node_of
from heuristics.avns.operators.choices import new_visit
from heuristics.avns.operators.waiting import COMMIT_EFFORT, draft_insertion, take_out
from heuristics.avns.state import Option, State, roster_of
from heuristics.core.moves import Segment
from heuristics.core.random_numbers import Random, below
from heuristics.core.routes import POOL
from instances.model.travel import HOUR, NO_WAY

ANY_CYCLE = -1
_START = -1  # the option before a path's first
_EFFORT = 12  # the shortest path takes about as long as costing this many moves
# More places to try find cheaper visits, and slow down each move.
_NEIGHBOURS, _ROUTES = 10, 3
_TYPICAL = 0.7  # of a site's mean load for a visit: a new one takes less, as it relieves the others
# How much of the load that is not firm can leave a route is a guess, so each move draws its own.
_LEAST_LEEWAY, _MOST_LEEWAY = 0.2, 0.8


class Wish(NamedTuple):
    """A cycle in which a site is to get no visit, and one in which it is to get one."""

    shunned: int
    wanted: int


@inlined
def _spare_room(trip: PricedRoute, leeway: float) -> float:
    return trip.capacity - trip.load + leeway * max(trip.load - trip.firm_load, 0.0)


@inlined
def _strain(state: State, trip: PricedRoute, over: float) -> float:
    """The likely cost of so much more load than a route can spare."""
    load = trip.capacity + over
    cost = likely_price(state.problem, state.solution, trip, trip.length, load, 0.0)[1]
    return cost + (trip.price - _usual_price(state, trip)) * over


@inlined
def _usual_price(state: State, trip: PricedRoute) -> float:
    """A route's price, unless that is a penalty: then its spare room says more."""
    return min(trip.price, state.solution.totals[0].highest_price / 2)


@kernel
def _bid(state: State, node: int, route: int, position: int, load: float, leeway: float) -> None:
    """Offer a gap. Each quota keeps the shortest detour, and the best for this load."""
    problem, routes = state.problem, state.solution.routes
    trip, stops = routes.trips[unsigned(route)], routes.stops[unsigned(route)]
    roster = roster_of(state, route)
    before = node_of(stops[unsigned(position - 1)]) if position else roster.origin
    after = node_of(stops[unsigned(position)]) if position < trip.length else 0
    score = leg_cost(problem, roster, before, node) + leg_cost(problem, roster, node, after)
    score -= leg_cost(problem, roster, before, after)
    score += 0.0 if routes.trips[unsigned(trip.duty)].duty_cost else roster.fixed
    shortest = state.bench.bids[unsigned(2 * trip.quota)]
    best = state.bench.bids[unsigned(2 * trip.quota + 1)]
    if score >= best.score or trip.length == len(stops) or not state.own_routes[unsigned(route)]:
        return
    if leg(problem, roster, before, node) + leg(problem, roster, node, after) >= NO_WAY:
        return
    for slot in range(state.solution.sites[unsigned(node)].slots):
        if routes.visits[unsigned(slot), unsigned(node)].route == route:
            return
    if score < shortest.score:
        shortest.route, shortest.position, shortest.score = route, position, score
    score += _usual_price(state, trip) * load
    score += _strain(state, trip, max(load - _spare_room(trip, leeway), 0.0))
    if score < best.score:
        best.route, best.position, best.score = route, position, score


@inlined
def _collect_bids(state: State, random: Random, node: int, leeway: float) -> None:
    """Beside the visits to a site's neighbours, and at the ends of a few routes of each roster."""
    problem, routes, bids = state.problem, state.solution.routes, state.bench.bids
    for index in range(len(bids)):
        is_allowed = state.own_sites[unsigned(node), unsigned(index // 2)]
        bids[index].route, bids[index].score = POOL, math.inf if is_allowed else -math.inf
    load, site = 0.0, problem.sites[node]
    for item in range(site.first_item, site.end_item):
        load += problem.needs.checks[item, problem.horizon].need
    load *= _TYPICAL / max(state.solution.sites[node].count, 1)
    fleet = problem.rosters[state.active[0]].fleet
    for rank in range(min(_NEIGHBOURS, state.neighbours.shape[2])):
        visit = state.solution.sites[state.neighbours[fleet, node, rank]].first
        while visit != NO_VISIT:
            near = record_of(routes.visits, visit)
            for position in range(near.position, near.position + 2):
                _bid(state, node, near.route, position, load, leeway)
            visit = near.next
    for index in range(state.standing[0].active):
        roster = problem.rosters[state.active[index]]
        count = roster.vehicles * roster.trips
        start = below(random, count)
        for step in range(min(count, _ROUTES)):
            route = roster.first_route + (start + step) % count
            length = routes.trips[route].length
            for position in range(0, length + 1, max(length, 1)):
                _bid(state, node, route, position, load, leeway)


@kernel
def _has_spare_visit(state: State, node: int, quota: int) -> bool:
    left = int(state.problem.quotas[node, quota])
    for slot in range(state.solution.sites[node].slots):
        left -= state.solution.routes.visits[slot, node].quota == quota
    return left > 0


@kernel
def _add_option(
    state: State, node: int, gap: Segment, visit: int, leeway: float, count: int
) -> Option:
    """Put a visit, or a new one in a `gap`, among the first `count` options, in order of lead."""
    problem, solution, options = state.problem, state.solution, state.bench.options
    trip, record = solution.routes.trips[gap.route], record_of(solution.routes.visits, visit)
    cost, second = estimated_detour(problem, solution, gap, node if visit == NO_VISIT else 0)
    lead = lead_at(problem, roster_of(state, gap.route), second)
    room = _spare_room(trip, leeway)
    if visit != NO_VISIT:
        cost, lead = -cost, record.lead
        room += record.load - leeway * max(record.load - record.firm, 0.0)
    lead = min(lead, (trip.cycle + 1) * (problem.cycle // HOUR))  # however late it is
    while count and (options[count - 1].cycle, options[count - 1].lead) > (trip.cycle, lead):
        options[count] = options[count - 1]
        count -= 1
    option = options[count]
    option.route, option.position, option.visit = gap.route, gap.start, visit
    option.cycle, option.lead, option.cost = trip.cycle, lead, cost
    option.price, option.room = _usual_price(state, trip), max(room, 0.0)
    option.is_needed = not state.own_routes[gap.route]
    option.may_share = visit != NO_VISIT or _has_spare_visit(state, node, trip.quota)
    option.is_chosen = False
    return option


@inlined
def _list_options(state: State, random: Random, node: int, wish: Wish, leeway: float) -> int:
    """Returns their number. After them comes one at the horizon, where every path ends."""
    routes, options, bids, count = state.solution.routes, state.bench.options, state.bench.bids, 0
    visit = state.solution.sites[node].first
    while visit != NO_VISIT:
        record = record_of(routes.visits, visit)
        stop = Segment(record.route, record.position, record.position + 1, False)
        _add_option(state, node, stop, visit, leeway, count)
        visit, count = record.next, count + 1
    _collect_bids(state, random, node, leeway)
    for index in range(len(bids)):
        bid = bids[index]
        is_repeat = index % 2 and bid.route == bids[index - 1].route
        if bid.route != POOL and not is_repeat and routes.trips[bid.route].cycle != wish.shunned:
            gap = Segment(bid.route, bid.position, bid.position, False)
            _add_option(state, node, gap, NO_VISIT, leeway, count)
            count += 1
    end = options[count]
    end.visit, end.cycle, end.lead = NO_VISIT, state.problem.cycles, state.problem.horizon
    end.cost = end.price = 0.0
    return count


@kernel
def _follow(state: State, node: int, one: int, other: int) -> tuple[float, float]:
    """The cost of the checks between two options in a row, and the most that can be brought by
    then, with any lost sales. Each item's amount is left in the last row of `brought`."""
    problem, solution, bench = state.problem, state.solution, state.bench
    site, following = problem.sites[unsigned(node)], bench.options[unsigned(other)]
    until, amounts = following.lead, bench.brought[len(bench.brought) - 1]
    option, cost, least, room, lost = bench.options[unsigned(max(one, 0))], 0.0, 0.0, 0.0, 0.0
    for item in range(site.first_item, site.end_item):
        column, onward = unsigned(item - site.first_item), following.price
        if following.cycle < problem.cycles:
            onward += goods_price(problem, solution, item, following.cycle)
        if one == _START:
            amount, value = 0.0, unserved_cost(problem.needs, item, until)
        else:
            own = option.price + goods_price(problem, solution, item, option.cycle)
            amount, value = best_amount(problem.needs, item, option.lead, until, own, onward)
            checks, before = problem.needs.checks[unsigned(item)], bench.brought[one, column]
            if not before <= amount < math.inf:
                amount = max(before, min(amount, checks[unsigned(problem.horizon)].need))
                value = span_cost(problem.needs, item, option.lead, until, amount)
                value += (own - onward) * amount
            least += min(checks[unsigned(until)].need, amount)
            room += checks[unsigned(option.lead)].room
        gone = forgone(problem.needs, item, until, amount)
        cost, lost, amounts[column] = cost + value - onward * gone, lost + gone, amount + gone
    if one == _START:
        return cost, lost
    most = option.most + option.room
    if least > most:
        cost += _strain(state, solution.routes.trips[unsigned(option.route)], least - most)
    return cost, min(room, max(most, least)) + lost


@kernel
def _shortest_path(state: State, node: int, count: int, wish: Wish, is_as_now: bool) -> float:
    """Label the options, or only the visits that the site has now. Returns the least cost.

    A new visit shares its cycle with others only if its quota has one to spare.
    """
    options, brought = state.bench.options, state.bench.brought
    for index in range(count + 1):
        option = options[unsigned(index)]
        option.total, is_new = math.inf, option.visit == NO_VISIT
        if is_as_now and is_new and index < count:
            continue
        if option.cycle == wish.shunned and not option.is_needed:
            continue
        for earlier in range(index - 1, _START - 1, -1):
            before = options[unsigned(max(earlier, 0))]
            cycle, total = (before.cycle, before.total) if earlier != _START else (_START, 0.0)
            if cycle < wish.wanted < option.cycle:
                break
            may_share = option.may_share and before.may_share and earlier != _START
            if total < math.inf and (cycle < option.cycle or may_share):
                cost, most = _follow(state, node, earlier, index)
                total += cost + option.cost
                if total < option.total:
                    option.total, option.most, option.previous = total, most, earlier
                    for column in range(brought.shape[1]):
                        brought[unsigned(index), column] = brought[len(brought) - 1, column]
            if before.is_needed or (is_as_now and before.visit != NO_VISIT):
                break
    return options[count].total


@kernel
def replan(state: State, random: Random, node: int, wish: Wish, limit: float) -> tuple[int, bool]:
    """Give a site its best visits that meet a `wish`, unless that seems to add more than `limit`.

    Returns the effort, and whether anything has changed.
    """
    leeway = _LEAST_LEEWAY + (_MOST_LEEWAY - _LEAST_LEEWAY) * random.random()
    count, options = _list_options(state, random, node, wish, leeway), state.bench.options
    if limit < math.inf:
        limit += _shortest_path(state, node, count, Wish(ANY_CYCLE, ANY_CYCLE), True)
    if not _shortest_path(state, node, count, wish, False) < limit:
        return _EFFORT, False
    index, changes = options[count].previous, 0
    while index != _START:
        options[index].is_chosen, index = True, options[index].previous
    for is_new in (False, True):  # removals first, which free slots
        for index in range(count):
            option = options[index]
            if (option.visit == NO_VISIT) != is_new or option.is_chosen != is_new:
                continue
            changes += 1
            if not is_new:
                take_out(state, option.route, option.position)
            elif _has_spare_visit(state, node, state.solution.routes.trips[option.route].quota):
                draft_insertion(state, option.route, option.position, new_visit(state, node))
                commit(state.problem, state.solution, state.move)
    return _EFFORT + COMMIT_EFFORT * changes, changes > 0
