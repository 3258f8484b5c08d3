"""A feasible plan from routes that may be overloaded or late.

When stocks are low, a small overload costs less in penalty than a whole site's shortage, so a
search can end without having met a feasible solution.
"""

from collections.abc import Callable, Iterator

from formulations.cost import Delivery, deliveries_by_item, site_cost
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan
from formulations.tours import Quantities, Tour, cut_to_cycle
from instances.model.instance import Instance

QuantityRule = Callable[[Instance, list[Tour]], Quantities]


def repaired(instance: Instance, tours: list[Tour], rule: QuantityRule) -> Plan:
    """Give up sites until every vehicle is back in time and can carry what `rule` orders.

    A site leaves both modes, or the other mode would inherit its quantity.
    """
    while True:
        tours = [cut_to_cycle(instance, tour) for tour in tours]
        quantities = rule(instance, tours)
        deliveries = deliveries_by_item(instance, tours, quantities)
        dropped = {
            node
            for tour, amounts in zip(tours, quantities, strict=True)
            for node in _excess(instance, tour, list(amounts), deliveries)
        }
        if not dropped:
            return build_plan(instance, tours, quantities)
        tours = [Tour(t.mode, tuple(n for n in t.nodes if n not in dropped)) for t in tours]


def _excess(
    instance: Instance, tour: Tour, amounts: list[float], deliveries: list[list[Delivery]]
) -> Iterator[int]:
    """The sites that gain least from their deliveries, until the rest of the load fits."""

    def gain(node: int) -> float:
        inventory = instance.inventories[node - 1]
        return site_cost(inventory).total - site_cost(inventory, deliveries[node - 1]).total

    over = sum(amounts) - instance.modes[tour.mode].capacity
    loads = {node: amount for node, amount in zip(tour.nodes, amounts, strict=True) if amount > 0}
    for node in sorted(loads, key=gain) if over > 0 else ():
        if over > 0:
            over -= loads[node]
            yield node
