"""From an earlier plan and the stocks counted since, to the stocks with which a plan opens."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from formulations.cost import Delivery
from formulations.plan import Plan, Route, Stop
from formulations.replay import replay, unexpired
from formulations.rules import first_overflow
from heuristics.rolling.observed import Counts
from instances.errors import listed, warn
from instances.model.demand import Inventory
from instances.model.goods.items import Item
from instances.model.instance import Instance
from instances.model.travel import HOUR, seconds

_MOST_NAMED = 50


def as_planned(instance: Instance, plan: Plan) -> Instance:
    """`plan.cycle_of(instance)`, though sites and products may have gone since it was made."""

    def still_there(given: Mapping[str, Any] | None) -> dict[str, Any]:
        return instance.by_item(of_item(given, item.site, item.product) for item in instance.items)

    depot = plan.depot_stock
    if isinstance(depot, dict):
        depot = {name: depot[name] for name in instance.products if name in depot} or None
    elif instance.products:
        depot = None
    stocks, batches = still_there(plan.stocks) or None, still_there(plan.batches) or None
    return replace(plan, stocks=stocks, batches=batches, depot_stock=depot).cycle_of(instance)


def of_item(values: Mapping[str, Any] | None, site: str, product: str | None) -> Any:
    """An item's entry among values by site and product, if it has one."""
    found = (values or {}).get(site)
    if isinstance(found, Mapping):
        return found.get(product)
    return found if product is None else None


def stated_deliveries(instance: Instance, plan: Plan, until: int) -> list[list[Delivery]]:
    """What each item got by the second `until`, at the times stated: roads may have changed."""
    received: list[list[Delivery]] = [[] for _ in instance.items]
    for route in plan.routes:
        start = _start(instance, route)
        for stop in route.stops if start < until else ():
            arrival, node = start + seconds(stop.arrival), instance.node_of.get(stop.site, 0)
            for index in instance.items_at[node] if arrival <= until else ():
                amount = _amount(stop, instance.items[index].product)
                received[index].append(Delivery(arrival // HOUR, amount, route.mode))
    return received


def carried_on(instance: Instance, plan: Plan, cycles: int, counts: Counts) -> dict[str, Any]:
    """The stocks after the first `cycles` of `plan`, as `Instance.for_cycle` takes them.

    A stock that was not counted is projected under mean demand. Ages that were not given follow
    from the deliveries, since the oldest goods are used first.
    """
    hours = cycles * instance.cycle_hours
    before = as_planned(instance, plan).for_cycle(cycles=cycles, horizon=hours)
    received = stated_deliveries(before, plan, hours * HOUR)
    stocks, batches, too_many = [], [], []
    for index, (inventory, mean) in enumerate(
        zip(before.inventories, before.hourly_demand(hours)[0], strict=True)
    ):
        if (stock := counts.stocks.get(index)) is None:
            stock = replay(inventory, received[index], mean).closing
        ages: Any = counts.batches.get(index)
        if ages is None and (inventory.batches is not None or inventory.shelf_life):
            ages = unexpired(inventory, received[index], hours)
            if inventory.shelf_life and stock > 1.001 * sum(amount for _, amount in ages) + 1e-6:
                too_many.append(before.items[index].label)
        stocks.append(stock)
        batches.append(ages)
    if missing := _uncounted(before, counts):
        warn(
            f"there is no count for {listed(missing, _MOST_NAMED)}, so the stock there is "
            "projected from yesterday's plan under mean demand"
        )
    if too_many:
        warn(
            f"{listed(too_many)}: more is counted than can still be in date by yesterday's plan, "
            "and the rest is taken as fresh; give expiry dates with the counts if it is not"
        )
    return {
        "stocks": before.by_item(stocks),
        "batches": before.by_item(batches),
        "depot_stock": as_depot_stock(depot_after(before, plan) | counts.depot),
    }


def _uncounted(instance: Instance, counts: Counts) -> list[str]:
    """The sites with no count at all, and the items that lack one at the others."""
    counted = {instance.items[index].site for index in counts.stocks}
    items = (item for index, item in enumerate(instance.items) if index not in counts.stocks)
    return list(dict.fromkeys(item.label if item.site in counted else item.site for item in items))


def recounted(instance: Instance, plan: Plan, now: int, counts: Counts) -> Instance:
    """`instance` with the opening stocks that lead to `counts` at the second `now` of `plan`.

    A plan covers whole cycles, so whatever was used beyond the mean is taken off the opening
    stock. The deliveries made so far must still fit, and where sales are lost it stays above 0.
    """
    hours = now // HOUR + 1
    mean, deviation = instance.hourly_demand(hours)
    so_far = np.minimum(now / HOUR - np.arange(hours), 1)
    received = stated_deliveries(instance, plan, now)
    stocks, unmatched = [item.stock for item in instance.items], []
    for index, counted in counts.stocks.items():
        item, demand = instance.items[index], mean[index] * so_far
        old = instance.inventories[index]
        stock = item.stock + counted - replay(old, received[index], demand).closing
        while stock > item.stock and (
            over := first_overflow(_opening(item, old, stock), received[index])
        ):
            stock = max(item.stock, stock - over[1])
        stocks[index] = stock if item.lost_cost is None else max(stock, 0.0)
        reached = replay(_opening(item, old, stocks[index]), received[index], demand).closing
        if abs(reached - counted) > deviation[index] @ so_far + 1e-6 * (1 + abs(counted)):
            unmatched.append(f"{item.label} ({reached:,.6g}, not {counted:,.6g})")
    if unmatched:
        warn(f"no opening stock leads to the count, so the nearest is used: {', '.join(unmatched)}")
    if counts.batches:
        warn("expiry dates are not used in a re-plan; the goods keep the ages of the morning's")
    left = [r for r in plan.routes if _start(instance, r) + seconds(r.departure or 0.0) < now]
    depot = {
        product: max(0.0, counted + _shipped(left, product) - float(receipts.sum()))
        for product, counted in counts.depot.items()
        for receipts in [instance.supplies[product].receipts[: now // instance.cycle_seconds]]
    }
    return instance.for_cycle(stocks=instance.by_item(stocks), depot_stock=as_depot_stock(depot))


def depot_after(instance: Instance, plan: Plan) -> dict[str | None, float]:
    """For each product whose supply is limited, the depot's stock after the instance's cycles."""
    routes = [route for route in plan.routes if route.cycle <= instance.cycles]
    return {
        product: max(0.0, supply.stock + float(supply.receipts.sum()) - _shipped(routes, product))
        for product, supply in instance.supplies.items()
        if supply.is_limited
    }


def as_depot_stock(amounts: Mapping[str | None, float]) -> Any:
    """The depot's stock as plans record it: one amount, one for each product, or None."""
    return amounts.get(None, dict(amounts) or None)


def _opening(item: Item, inventory: Inventory, stock: float) -> Inventory:
    assert inventory.least is not None
    return Inventory.of(item._replace(stock=stock), inventory.low, inventory.high, inventory.least)


def _start(instance: Instance, route: Route) -> int:
    return (route.cycle - 1) * instance.cycle_seconds


def _shipped(routes: Iterable[Route], product: str | None) -> float:
    return sum(_amount(stop, product) for route in routes for stop in route.stops)


def _amount(stop: Stop, product: str | None) -> float:
    return stop.quantity if product is None else (stop.quantities or {}).get(product, 0.0)
