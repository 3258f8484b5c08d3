"""From routes to a plan: the best quantities under capacity, storage, lots, supply and floors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from formulations.cost import Delivery, plan_cost
from formulations.floors import missed_load
from formulations.inventory.closed_form import exact_rule, whole_lots
from formulations.inventory.item_programs import Spoiling
from formulations.inventory.quantity_program import Carried, Drops, QuantityProgram, left_to_load
from formulations.plan import Plan, Route, Stop
from formulations.rules import first_overflow, load_of
from formulations.runtime.deadline import Deadline, Stopped
from formulations.tours import Quantities, Tour, timetable, vehicle_days
from instances.arrays import Flags, Floats, Ints
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR

_MOST_TURNS, _FEW_DROPS = 6, 300  # of polishing goods that spoil; with more, or lots, there is one


def best_quantities(
    instance: Instance,
    tours: Sequence[Tour],
    fixed: Mapping[int, Sequence[float]] | None = None,
    *,
    carried: Carried | None = None,
    start: Quantities | None = None,
    deadline: Deadline | None = None,
) -> list[list[float]]:
    """For given routes and times, the quantities that miss floors by the least load, and then cost
    least: for each tour, and each of its `drops`.

    `fixed` holds the quantities of some tours, by index, with NaN for any that is free. `carried`
    holds what some tours left the depot with, by product. The result is no worse than `start`,
    cut to those limits. The `deadline` ends the work as soon as there is any result.

    Each item takes what the exact rule gives it, if that fits. Otherwise a linear program decides.
    It is exact but for two cases: lots of unlike size in all but a small plan, and goods that spoil
    where holding or storage counts.
    """
    drops, deadline = Drops(instance, tours), deadline or Deadline()
    given = np.full(len(drops), np.nan)
    for index, own in (fixed or {}).items():
        given[drops.of_tour[index]] = own
    is_free = np.isnan(given)
    if not is_free.any():
        return drops.by_tour(given)
    if is_free.all() and not carried and (alone := _by_rule(instance, tours, drops)) is not None:
        return drops.by_tour(alone)

    def cleaned(amounts: Floats) -> Floats:
        return _settled(instance, tours, drops, np.where(is_free, amounts, given), is_free, carried)

    def merit(amounts: Floats) -> tuple[float, float]:
        quantities = drops.by_tour(amounts)
        missed = missed_load(instance, tours, quantities)
        return round(missed, 3), float(f"{plan_cost(instance, tours, quantities).total:.10g}")

    def fitted(like: Spoiling | None, limit: Deadline) -> list[Floats]:
        with suppress(Stopped):
            program = QuantityProgram(instance, tours, given, carried or {}, like, limit)
            amounts = program.solve(deadline)
            return [] if amounts is None else [cleaned(amounts)]
        return []

    found = [] if start is None else [cleaned(np.concatenate(start))]
    found += fitted(None, deadline if found else Deadline())
    if not found:
        raise ArithmeticError("HiGHS could not fit the quantities")
    best = min(found, key=merit) if len(found) > 1 else found[0]
    if any(map(_may_be_thrown_out, instance.inventories)):
        # Once it is known at which expiries something spoils, the program is exact.
        failures = 0
        for turn in range(_MOST_TURNS if len(drops) <= _FEW_DROPS and not drops.lot.any() else 1):
            before = best
            best = min([best, *fitted(Spoiling(best, turn % 2 == 1), deadline)], key=merit)
            if (failures := failures + 1 if best is before else 0) == 2:
                break
    return drops.by_tour(best)


def settled(instance: Instance, tours: Sequence[Tour], quantities: Quantities) -> list[list[float]]:
    """A solver's `quantities` without its rounding errors, and cut to storage, capacity and supply.

    A trillionth of a unit matters when it is short at a cost of 1e9, and a trillionth of a load
    when that is a trillion units.
    """
    drops, amounts = Drops(instance, tours), np.array([q for own in quantities for q in own], float)
    return drops.by_tour(_settled(instance, tours, drops, amounts, np.full(len(drops), True)))


def build_plan(
    instance: Instance, tours: Sequence[Tour] = (), quantities: Quantities | None = None
) -> Plan:
    """The plan that drives `tours` and delivers `quantities`, by default the best ones."""
    if quantities is None:
        quantities = best_quantities(instance, tours) if tours else []
    vehicles = {index: key.vehicle for key, day in vehicle_days(tours).items() for index in day}
    routes = []
    for index, (tour, amounts) in enumerate(zip(tours, quantities, strict=True)):
        if stops := tuple(_stops(instance, tour, amounts)):
            route = Route(tour.mode, stops, vehicles[index], tour.departure / HOUR, tour.cycle)
            if tour.standing:
                back = None if tour.back is None else tour.back / HOUR
                route = replace(route, standing=tour.standing, back=back)
            elif not instance.operations:
                route = Route(tour.mode, stops)
            routes.append(route)
    return Plan(
        format=instance.format if instance.format > 2 else 1,
        cost=plan_cost(instance, tours, quantities).total,
        cycles=instance.cycles,
        date=instance.date,
        horizon=instance.horizon,
        budget=instance.budget,
        start_hour=instance.start_hour,
        routes=tuple(routes),
    )


def _stops(instance: Instance, tour: Tour, amounts: Sequence[float]) -> Iterator[Stop]:
    remaining = (max(0.0, float(amount)) for amount in amounts)
    for node, arrival in zip(tour.nodes, timetable(instance, tour)[0], strict=True):
        name, hour = instance.places[node].name, arrival / HOUR
        if instance.products:
            products = (str(instance.items[item].product) for item in instance.items_at[node])
            goods = {product: next(remaining) for product in products}
            yield Stop(name, hour, load_of(instance, goods), goods)
        else:
            yield Stop(name, hour, next(remaining))


def _by_rule(instance: Instance, tours: Sequence[Tour], drops: Drops) -> Floats | None:
    """What each item would take alone; None if that is not the best for all."""
    items = [instance.inventories[index] for index in drops.of_item]
    if "depot.holding_cost" in instance.operations or any(
        item.is_fresh or item.floors is not None for item in items
    ):
        return None
    amounts = np.zeros(len(drops))
    for item, own in zip(items, drops.of_item.values(), strict=True):
        amounts[own] = exact_rule(item, drops.lead[own].tolist())
    fitted = _settled(instance, tours, drops, amounts, np.full(len(drops), True))
    return fitted if np.allclose(fitted, amounts, rtol=1e-12, atol=0) else None


def _may_be_thrown_out(item: Inventory) -> bool:
    """Whether the linear program could gain by throwing out goods that have not spoiled."""
    return item.batches is not None and bool(item.holding_cost or item.storage is not None)


def _settled(
    instance: Instance,
    tours: Sequence[Tour],
    drops: Drops,
    amounts: Floats,
    is_free: Flags,
    carried: Carried | None = None,
) -> Floats:
    amounts = np.maximum(amounts, 0.0)

    def cut(own: Ints, sizes: Floats, limit: float) -> None:
        """Take what is over `limit` from the latest cycle's largest drops."""
        loads = amounts[own] * sizes
        for at in np.lexsort((-loads, -drops.cycle[own])).tolist():
            if (total := sum(loads.tolist())) <= _allowed(limit):
                break
            if is_free[drop := own[at]]:
                room = max(min(limit, _allowed(limit)) - (total - loads[at]), 0.0) / sizes[at]
                amounts[drop] = min(amounts[drop], whole_lots(room, drops.lot[drop]))
                loads[at] = amounts[drop] * sizes[at]

    for index, own in drops.of_item.items():
        item, leads = instance.inventories[index], drops.lead[own].tolist()
        amounts[own] = _settled_item(item, leads, amounts[own].tolist(), is_free[own].tolist())
    for tour, own in zip(tours, drops.of_tour, strict=True):
        cut(own, drops.size[own], instance.modes[tour.mode].capacity)
    carried = carried or {}
    is_loaded = ~np.isin(drops.tour, list(carried))  # the others have left the depot
    for index, on_board in carried.items():
        for product in instance.supplies:
            own = drops.of_tour[index][drops.product[drops.of_tour[index]] == product]
            cut(own, np.ones(len(own)), on_board.get(product, 0.0))
    for product, supply in instance.supplies.items():
        limits = left_to_load(instance, product, tours, carried) if supply.is_limited else ()
        for cycle, available in enumerate(limits, 1):
            own = np.flatnonzero(is_loaded & (drops.product == product) & (drops.cycle <= cycle))
            cut(own, np.ones(len(own)), available)
    return amounts


def _settled_item(
    item: Inventory, leads: list[int], amounts: list[float], is_free: list[bool]
) -> list[float]:
    """One item's amounts, in order of their `leads`: in whole lots or on a kink, and stored."""
    lot, brought = item.lot, 0.0
    for k, lead in enumerate(leads):
        if is_free[k]:
            amount = lot * round(amounts[k] / lot) if lot else _onto_kink(item, brought, amounts[k])
            room = math.inf if item.room is None or item.is_fresh else float(item.room[lead])
            if item.is_fresh and item.room is not None:
                so_far = list(map(Delivery, leads, [*amounts[:k], amount]))
                room = brought + amount - (first_overflow(item, so_far) or (lead, 0.0))[1]
            if brought + amount > _allowed(room):
                amount = min(amount, whole_lots(max(min(room, _allowed(room)) - brought, 0), lot))
            amounts[k] = amount
        brought += amounts[k]
    return amounts


def _onto_kink(site: Inventory, brought: float, amount: float) -> float:
    """An `amount` that was meant to lift the level to a kink, on the cheap side of that kink."""
    before, digit = site.stock + brought, math.ulp(float(site.high[-1]) + abs(site.stock))
    if amount <= 64 * digit:
        return 0.0
    distances = abs(site.kinks - (before + amount))
    if distances[check := distances.argmin()] > 64 * digit:
        return amount
    level = float(min(site.kinks[check] + 4 * digit, site.high[check]))
    return level - before if before + (level - before) >= level else level - before + digit


def _allowed(limit: float) -> float:
    """The largest sum that passes for `limit`, in whatever order it is added up."""
    return limit + min(1e-12 * limit, 1e-6) - 4 * math.ulp(limit) if 0 < limit < math.inf else limit
