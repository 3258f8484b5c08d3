"""A site's best quantities at the prices of the routes that visit it."""

from formulations.arrays import Problem
from formulations.inventory.compiled_rule import (
    best_quantities,
    forgone,
    single_delivery,
    unserved_cost,
)
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import unsigned
from heuristics.avns.evaluation.solution import (
    PricedRoute,
    Solution,
    deliver,
    record_of,
    touch_route,
    touch_site,
    touch_visit,
)
from heuristics.avns.evaluation.stops import NO_VISIT, visit_in_slot
from heuristics.core.routes import POOL

AS_IT_IS = -1  # the stamp of no drafted move


@inlined
def goods_price(problem: Problem, solution: Solution, item: int, cycle: int) -> float:
    product = problem.needs.rates[unsigned(item)].product
    return solution.markets[unsigned(cycle), unsigned(product)].price


@inlined
def price_only_visit(
    problem: Problem, solution: Solution, node: int, lead: int, trip: PricedRoute, price: float
) -> tuple[float, float]:
    """The load and the priced cost of a site that only `trip` visits, at this price for it."""
    site, load, value = problem.sites[unsigned(node)], 0.0, 0.0
    for item in range(site.first_item, site.end_item):
        both = price + goods_price(problem, solution, item, trip.cycle)
        quantity, cost = single_delivery(problem.needs, item, lead, both)
        load, value = load + quantity, value + cost
    return load, value


@inlined
def _list_calls(solution: Solution, node: int, stamp: int) -> int:
    """Put a site's visits into `calls`, as the drafted move with this stamp would leave them."""
    calls, count = solution.scratch.calls, 0
    for slot in range(solution.sites[unsigned(node)].slots):
        visit = visit_in_slot(node, slot)
        trial = record_of(solution.scratch.trials, visit)
        record = record_of(solution.routes.visits, visit)
        is_moved = trial.stamp == stamp
        route, lead = (trial.route, trial.lead) if is_moved else (record.route, record.lead)
        if route != POOL:
            at, count = count, count + 1
            while at and calls[unsigned(at - 1)].lead > lead:
                calls[unsigned(at)] = calls[unsigned(at - 1)]
                at -= 1
            call = calls[unsigned(at)]
            call.visit, call.route, call.lead, call.load = visit, route, lead, 0.0
    return count


@kernel
def price_site(problem: Problem, solution: Solution, node: int, stamp: int) -> tuple[float, int]:
    """A site's priced cost after the drafted move with this stamp, and its number of visits.

    They are left in `calls`, and their best quantities in `deliveries`.
    """
    site, calls, value = problem.sites[unsigned(node)], solution.scratch.calls, 0.0
    count = _list_calls(solution, node, stamp)
    for item in range(site.first_item, site.end_item):
        if not count:
            value += unserved_cost(problem.needs, item, problem.horizon)
            continue
        deliveries = solution.scratch.deliveries[unsigned(item - site.first_item)]
        for index in range(count):
            call, delivery = calls[unsigned(index)], deliveries[unsigned(index)]
            trip, delivery.lead = solution.routes.trips[unsigned(call.route)], call.lead
            delivery.price = trip.price + goods_price(problem, solution, item, trip.cycle)
        value += best_quantities(problem.needs, item, deliveries, count)
        for index in range(count):
            calls[unsigned(index)].load += deliveries[unsigned(index)].quantity
    return value, count


@kernel
def resupply(problem: Problem, solution: Solution, node: int) -> None:
    """Give a site its best quantities at the current leads and prices, and list its visits."""
    site, items, scratch = touch_site(solution, node), problem.sites[node], solution.scratch
    value, site.count = price_site(problem, solution, node, AS_IT_IS)
    solution.totals[0].total += value - site.value
    site.value, site.first, until = value, NO_VISIT, problem.horizon
    for index in range(site.count - 1, -1, -1):
        call, firm = scratch.calls[index], 0.0
        for item in range(items.first_item, items.end_item):
            quantity = scratch.deliveries[item - items.first_item, index].quantity
            deliver(solution, call.visit, item, quantity)
            checks = problem.needs.checks[item]
            before = checks[scratch.calls[index - 1].lead].room if index else 0.0
            before += forgone(problem.needs, item, call.lead, before)
            firm += max(min(checks[until].need, checks[call.lead].room) - before, 0.0)
        record = touch_visit(solution, call.visit)
        if firm != record.firm:
            touch_route(solution, call.route).firm_load += firm - record.firm
        record.firm, record.next, site.first, until = firm, site.first, call.visit, call.lead
