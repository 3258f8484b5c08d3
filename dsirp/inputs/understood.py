"""An instance's values in words, as they were understood. Each function gives a section's lines."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from statistics import fmean
from typing import Any

import numpy as np

from dsirp.report.overview import longest_legs, supply
from dsirp.report.words import amount, counted, duration, listed, text
from instances.errors import InputError
from instances.model.calendar import WEEKDAYS
from instances.model.goods.items import Item
from instances.model.goods.supply import Store
from instances.model.instance import Instance
from instances.model.places import Intervals
from instances.tables.clock import DAY, Daily, on_the_clock
from instances.tables.units import plural
from instances.unreached import unreached

_FEW_NAMES = 12
_MOST_ROWS = 300
_WEEK = 7  # cycles over which supply is set against need
_FIGURES = (
    "stock", "demand", "deviation", "holding_cost", "shortage_cost", "lost_cost", "waste_cost",
    "shelf_life", "stock_life", "storage",
)  # fmt: skip


def _units(instance: Instance) -> dict[str, str]:
    return {
        "demand": "per day" if instance.cycle_hours == DAY else "per hour",
        "deviation": "% of demand",
        **dict.fromkeys(("holding_cost", "shortage_cost"), "per unit per hour"),
        **dict.fromkeys(("lost_cost", "waste_cost"), "per unit"),
        **dict.fromkeys(("shelf_life", "stock_life"), "hours"),
    }


def _figure(instance: Instance, item: Item, name: str) -> float | None:
    """In `_units`; None where the item has no such figure. Of an hourly list, the mean."""
    value = getattr(item, name)
    if value is None or (name in ("shortage_cost", "waste_cost") and not value):
        return None
    mean = fmean(value) if isinstance(value, tuple) else float(value)
    if name == "deviation":
        return round(100 * mean / float(np.mean(item.demand)), 1) if mean else 0.0
    return mean * DAY if name == "demand" and instance.cycle_hours == DAY else mean


def _number(value: float | None) -> str:
    if value is None or value == math.inf:
        return "never" if value else "-"
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.{3 if abs(value) < 0.1 else 6}g}"


def each_item(instance: Instance) -> Iterator[str]:
    """A table of the figures in which items differ."""
    items, units = instance.items, _units(instance)
    places = [instance.places[item.node] for item in items]
    axes = {"latitude": "y", "longitude": "x"} if instance.geographic else {"x": "x", "y": "y"}
    columns = {name: [getattr(place, axis) for place in places] for name, axis in axes.items()}
    columns |= {name: [_figure(instance, item, name) for item in items] for name in _FIGURES}
    table = [
        [name, units.get(name, "").replace(" per hour", "/h"), *map(_number, values[:_MOST_ROWS])]
        for name, values in columns.items()
        if len(set(values)) > 1 or (name in axes and set(values) - {None})
    ]
    labels = ["", "", *(text(item.label) for item in items[:_MOST_ROWS])]
    first, *widths = (max(map(len, column)) for column in (labels, *table))
    for label, *cells in zip(labels, *table, strict=True):
        if any(cells):
            yield "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
    if len(items) > _MOST_ROWS:
        yield f"and {len(items) - _MOST_ROWS:,} more; `dsirp convert` writes them all"


def sites(instance: Instance) -> Iterator[str]:
    """The range of each figure by product, then the rules that only some sites have."""
    for product, each in instance.supplies.items():
        items = [item for item in instance.items if item.product == product]
        if product is not None:
            units = text(plural(instance.products[product].unit or "unit"))
            lot = f", lot {each.lot:g}" if each.lot else ""
            yield f"{text(product)}, in {units}: size {each.size:g}{lot}"
        for name in _FIGURES:
            if values := [
                value for item in items if (value := _figure(instance, item, name)) is not None
            ]:
                ends = " to ".join(dict.fromkeys(map(_number, (min(values), max(values)))))
                unit = _units(instance).get(name, "") * (min(values) < math.inf)
                yield f"{'  ' * bool(product)}{name:<14} {ends} {unit}".rstrip()
    having: dict[str, list[str]] = defaultdict(list)
    for site in instance.sites:
        for fleet in instance.modes:
            if {fleet, instance.kind_of(fleet)}.intersection(site.closed_to):
                having[f"Closed to {text(fleet)}"].append(site.name)
        if site.open is not None or site.open_on:
            hours = _by_day(site.open, site.open_on, lambda spans: _hours(instance, spans))
            having[f"Open {hours}"].append(site.name)
        if site.stop_hours:
            having[f"{duration(site.stop_hours)} at the site"].append(site.name)
    for item in instance.items:
        if isinstance(item.demand, tuple):
            having[f"Demand by the hour, over {len(item.demand):,} h"].append(item.label)
        if item.weekly:
            days = np.reshape(item.weekly, (len(WEEKDAYS), -1)).mean(axis=1)
            factors = ", ".join(f"{d} {f:.2f}" for d, f in zip(WEEKDAYS, days, strict=True))
            having[f"Demand times {factors}"].append(item.label)
    for rule in sorted(having)[:_MOST_ROWS]:
        is_general = len(having[rule]) == len(instance.sites) > 2 and not rule.startswith("Demand")
        yield f"{rule}: {'every site' if is_general else listed(having[rule], _FEW_NAMES)}"


def _hours(instance: Instance, spans: Intervals | None) -> str:
    """Hours of a cycle, on the clock if it lasts no more than a day."""
    if spans is None or spans == ((0, instance.cycle_hours),):
        return "at any time"
    if instance.cycle_hours > DAY and spans:
        return "in hours " + ", ".join(f"{start:g} to {end:g}" for start, end in spans)
    if spans[1:] and spans[0][0] == 0 and spans[-1][1] == DAY:  # the cycle's start cuts it in two
        spans = (*spans[1:-1], (spans[-1][0], DAY + spans[0][1]))
    start = instance.starts_at or 0
    daily = Daily(tuple((start + opens, start + closes) for opens, closes in spans))
    return str(daily).replace(",", ", ") if spans else "closed"


def _by_day(usual: Any, others: Mapping[str, Any], said: Callable[[Any], str]) -> str:
    """As in "Mo-Fr 3; Sa-Su 1; 2026-12-25 0"."""
    runs = groupby(WEEKDAYS, lambda day: said(others.get(day, usual)))
    week = [(list(days), words) for words, days in runs]
    parts = [f"{'-'.join(dict.fromkeys((days[0], days[-1])))} {words}" for days, words in week]
    dates = defaultdict(list)
    for day in sorted(others.keys() - WEEKDAYS):
        dates[said(others[day])].append(day)
    dated = [f"{listed(days, 6)} {words}" for words, days in dates.items()]
    return "; ".join([*(parts if week[1:] else [week[0][1]]), *dated])


def fleets(instance: Instance) -> Iterator[str]:
    for (name, mode), leg in zip(instance.modes.items(), longest_legs(instance), strict=True):
        if mode.speed:
            way = f"direct at {amount(mode.speed)} km/h"
        else:
            way = "on the roads" if instance.roads and instance.roads.carries(name) else "by matrix"
        yield (
            f"{text(name)}: {counted(mode.vehicles, 'vehicle')} of capacity "
            f"{amount(mode.capacity)}, {counted(mode.trips, 'trip')} a cycle from "
            f"{text(instance.base_of(name).name)}, {way}"
        )
        yield from (f"  {line}" for line in (*_fleet(instance, name), leg))
    closed = defaultdict(set)
    for road in instance.roads.roads if instance.roads else ():
        closed[road.closed_on].add(road.name or "a road without a name")
    for days, names in closed.items():
        yield from [f"Closed on {listed(days, _FEW_NAMES)}: {listed(sorted(names))}"] * bool(days)


def _fleet(instance: Instance, name: str) -> Iterator[str]:
    mode = instance.modes[name]
    costs = {
        "a vehicle used": mode.fixed_cost,
        "an hour out": mode.hourly_cost,
        "an hour on the move": mode.moving_cost,
        "a km": mode.km_cost,
    }
    paid = [f"{_number(cost)} {each}" for each, cost in costs.items() if cost]
    if mode.leg_costs is not None:
        paid.append(f"up to {_number(mode.leg_costs[np.isfinite(mode.leg_costs)].max())} a leg")
    yield f"Costs {listed(paid) or 'nothing'}."
    times = {
        "at each stop": mode.stop_hours,
        "to reload": mode.reload_hours,
        "out at most": mode.max_hours,
        "on the move at most in one trip (its range)": mode.range_hours,
    }
    if spent := [f"{duration(hours)} {what}" for what, hours in times.items() if hours]:
        yield f"{listed(spent)}."
    if mode.shift or mode.shift_on:
        shifts: dict[str, Intervals] = {day: (shift,) for day, shift in mode.shift_on.items()}
        shifts |= {day: () for day, count in mode.vehicles_on.items() if not count}
        usual = mode.shift and (mode.shift,)
        yield f"Shift: {_by_day(usual, shifts, lambda spans: _hours(instance, spans))}"
    if mode.vehicles_on:
        yield f"Vehicles: {_by_day(mode.vehicles, mode.vehicles_on, str)}"
    for period in mode.periods:
        effect = f"takes {period.factor:g} times as long" if period.factor else "has its own times"
        yield f"Travel {_hours(instance, ((period.start, period.end),))} {effect}."


def rules(instance: Instance) -> Iterator[str]:
    said = {
        "date": instance.date and f"{instance.date:%A} {instance.date}",
        "starts_at": instance.starts_at is not None and on_the_clock(instance.starts_at),
        "cycles": instance.cycles > 1 and f"{instance.cycles} in one plan",
        "look_ahead": instance.look_ahead and counted(instance.look_ahead, "later cycle"),
        "budget": instance.budget is not None and f"{instance.budget:g}",
        "lot": instance.lot and f"{instance.lot:g}",
        "fair_share": instance.fair_share
        and f"each site gets at least {100 * instance.fair_share:g}% of an equal split",
        "unload_by_closing": instance.unload_by_closing and "a stop ends by closing time",
        "slack_share": instance.slack_share
        and f"up to {100 * instance.slack_share:g}% of the cost may be spent on safer times",
    }
    return (f"{name:<18} {words}" for name, words in said.items() if words)


def first_cycle(instance: Instance) -> Iterator[str]:
    try:
        instance.require_date()
    except InputError as error:
        yield f"It cannot be planned yet: {text(str(error))}."
    yield supply(instance)
    demand = instance.hourly_demand(instance.cycle_hours)[0].sum(axis=1)
    due = {item.node for item, use in zip(instance.items, demand, strict=True) if item.stock < use}
    count = counted(len(instance.sites), "site")
    yield f"Without a delivery, {len(due):,} of {count} would run out."
    for cause, names in unreached(instance.day(1) if instance.date else instance).items():
        yield f"No vehicle can reach {listed(names, _FEW_NAMES)}: {cause}."


def supply_against_need(instance: Instance) -> Iterator[str]:
    """Need is the mean demand that sites' own stocks do not cover."""
    hours, first = instance.cycle_hours, instance.start_hour // instance.cycle_hours
    spans = sorted({1, _WEEK if instance.cycles == 1 and hours <= DAY else instance.cycles})
    if not instance.products and instance.depot.stock is None:
        return
    stocks = np.array([item.stock for item in instance.items])
    demand = instance.hourly_demand(spans[-1] * hours)[0]
    for product, each in instance.supplies.items():
        store = instance.depot.products.get(product, Store()) if product else instance.depot
        own = [item.product == product for item in instance.items]
        has = amount(each.stock) if each.is_limited else "no limit"
        cost = f", held at {_number(each.holding_cost)} per unit per hour" * bool(each.holding_cost)
        yield f"{text(product or 'Goods')}: the depot has {has}{cost}{_receipts(store)}"
        for cycles in spans:
            need = np.maximum(demand[own, : cycles * hours].sum(axis=1) - stocks[own], 0).sum()
            line = f"  In {counted(cycles, 'cycle')}, sites need {amount(need)} beyond their stock"
            received = (
                store.received(first + k, instance.date_of(k + 1)) for k in range(cycles - 1)
            )
            if (available := each.stock + sum(received)) < math.inf:
                share = f", which is {available / need:.0%} of that" if available < need else ""
                line += f"; {amount(available)} can be shipped{share}"
            yield f"{line}."


def _receipts(store: Store) -> str:
    if isinstance(store.receipts, Mapping):
        parts = [f"{amount(units)} on {day}" for day, units in sorted(store.receipts.items())]
    elif isinstance(store.receipts, tuple):
        parts = [
            f"{amount(units)} in cycle {k}" for k, units in enumerate(store.receipts, 1) if units
        ]
    else:
        parts = [f"{amount(store.receipts)} in each cycle"] * bool(store.receipts)
    return f", and receives {listed(parts, _FEW_NAMES)}" if parts else ""
