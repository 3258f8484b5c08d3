"""The compiled rule, as the search and the bounds use it, called from plain code."""

from collections.abc import Sequence

from formulations.inventory.compiled_rule import (
    Needs,
    PricedDelivery,
    best_quantities,
    single_delivery,
)
from formulations.inventory.needs import Terms, needs_of
from formulations.runtime.compiled import entry
from formulations.runtime.records import Records
from instances.model.demand import Inventory


def compiled_rule(
    site: Inventory, leads: Sequence[int], prices: Sequence[float]
) -> tuple[list[float], float]:
    """The quantities for `leads` in rising order, and the cost that the rule states for them."""
    count, needs = len(leads), needs_of([site], Terms(site.horizon))
    deliveries = PricedDelivery.zeros(count + 1)
    deliveries[PricedDelivery.lead][:count] = leads
    deliveries[PricedDelivery.price][:count] = prices
    cost = _solve(needs, deliveries, count) + needs.rates[0].unavoidable
    return deliveries[PricedDelivery.quantity][:count].tolist(), float(cost)


@entry
def _solve(needs: Needs, deliveries: Records[PricedDelivery], count: int) -> float:
    if count != 1:
        return best_quantities(needs, 0, deliveries, count)
    only = deliveries[0]
    quantity, cost = single_delivery(needs, 0, only.lead, only.price)
    only.quantity = quantity
    return cost
