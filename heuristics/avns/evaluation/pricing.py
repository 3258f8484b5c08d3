"""A site's best quantities at the prices of the routes that visit it."""

from formulations.inventory.compiled_rule import best_quantities, single_delivery
from formulations.runtime.compiled import inlined, kernel
from heuristics.avns.evaluation.solution import (
    Solution,
    deliver,
    record_of,
    touch_site,
)
from heuristics.avns.evaluation.stops import NO_VISIT, visit_in_slot
from heuristics.core.problem import Problem
from heuristics.core.routes import POOL

AS_IT_IS = -1  # the stamp of no drafted move


@inlined
def placement(solution: Solution, visit: int, stamp: int) -> tuple[int, int]:
    """A visit's route and lead, after the drafted move with this stamp."""
    trial, record = record_of(solution.trials, visit), record_of(solution.routes.visits, visit)
    return (trial.route, trial.lead) if trial.stamp == stamp else (record.route, record.lead)


@kernel
def price_site(problem: Problem, solution: Solution, node: int, stamp: int) -> tuple[float, int]:
    """A site's priced cost after the drafted move with this stamp, and its number of visits.

    They are left in `deliveries`, in order of lead, with their best quantities.
    """
    deliveries, count = solution.deliveries, 0
    for slot in range(solution.sites[node].slots):
        visit = visit_in_slot(node, slot)
        route, lead = placement(solution, visit, stamp)
        if route != POOL:
            at, count = count, count + 1
            while at and deliveries[at - 1].lead > lead:
                deliveries[at] = deliveries[at - 1]
                at -= 1
            delivery = deliveries[at]
            delivery.tag, delivery.lead = visit, lead
            delivery.price = solution.routes.trips[route].price
    if count == 1:
        only = deliveries[0]
        only.quantity, value = single_delivery(problem.needs, node, only.lead, only.price)
        return value, count
    return best_quantities(problem.needs, node, deliveries, count), count


@kernel
def resupply(problem: Problem, solution: Solution, node: int) -> None:
    """Give a site its best quantities at the current leads and prices, and list its visits."""
    site = touch_site(solution, node)
    value, count = price_site(problem, solution, node, AS_IT_IS)
    site.count, site.has_profiles = count, site.has_profiles and count == site.count
    solution.head[0].total += value - site.value
    site.value, site.first = value, NO_VISIT
    for index in range(site.count - 1, -1, -1):
        delivery = solution.deliveries[index]
        deliver(solution, delivery.tag, delivery.quantity)
        record_of(solution.routes.visits, delivery.tag).next = site.first
        site.first = delivery.tag
