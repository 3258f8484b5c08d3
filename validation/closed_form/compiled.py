"""The compiled rule, as the search and the bounds use it, called from plain code."""

from collections.abc import Sequence

from formulations.inventory.compiled_rule import (
    Needs,
    best_quantities,
    empty_deliveries,
    needs_of,
    single_delivery,
)
from formulations.runtime.compiled import entry
from formulations.runtime.untyped import Records
from instances.model.demand import Inventory


def compiled_rule(
    site: Inventory, leads: Sequence[int], prices: Sequence[float]
) -> tuple[list[float], float]:
    """The quantities for `leads` in rising order, and the cost that the rule states for them."""
    count, needs = len(leads), needs_of([site], site.horizon)
    deliveries = empty_deliveries(count)
    deliveries["lead"][:count], deliveries["price"][:count] = leads, prices
    cost = _solve(needs, deliveries, count) + needs.sites["floor"][1]
    return deliveries["quantity"][:count].tolist(), float(cost)


@entry
def _solve(needs: Needs, deliveries: Records, count: int) -> float:
    if count != 1:
        return best_quantities(needs, 1, deliveries, count)
    only = deliveries[0]
    quantity, cost = single_delivery(needs, 1, only.lead, only.price)
    only.quantity = quantity
    return cost
