"""Today and the cycles after it, as arrays for compiled code. Sites go by their nodes."""

import math
from typing import NamedTuple

import numpy as np

from formulations.inventory.closed_form import TIE
from formulations.runtime.compiled import inlined
from formulations.runtime.untyped import Array, Records, records
from instances.arrays import Floats
from instances.errors import InputError
from instances.limits import MAX_SITE_HOURS
from instances.model.demand import cumulative
from instances.model.instance import Instance
from instances.model.travel import HOUR, NO_WAY, seconds

_NEIGHBOURS = 10
_BUDGETED_SHARE = 0.5  # of the safety stock; see `_safety`


class Window(NamedTuple):
    """What never changes while a schedule is sought. Checks count from today's start.

    A delivery is sized when its cycle starts, with the stock known. So its *target* for check t
    is the mean demand up to t, plus the safety stock for the hours from that start to t.
    """

    legs: Array  # by layer: seconds from node to node
    fleets: Records  # in the order of `instance.modes`, which is also that of their legs
    routes: Records  # every trip that could be driven, by cycle, fleet and vehicle
    sites: Records
    checks: Records  # by node and check
    opening_hours: Array  # by node: rows of (from, to) in seconds
    neighbours: Array  # by node: the closest sites
    cycle_hours: int
    hours: int
    lot: float  # 0 for none
    may_wait: bool
    carry: float  # the cost of holding a typical unit for a cycle


def window_of(instance: Instance) -> Window:
    hours = max((instance.look_ahead + 1) * instance.cycle_hours, instance.horizon)
    if hours * len(instance.sites) > MAX_SITE_HOURS:
        raise InputError(
            f"{len(instance.sites):,} sites with a look-ahead of {instance.look_ahead} pass the "
            f"limit of {MAX_SITE_HOURS:,} site-hours; look less far ahead"
        )
    legs, fleets, checks = instance.travel.stacked(), _fleets(instance), _checks(instance, hours)
    sites = _sites(instance, checks.mean_demand[:, -1] / hours)
    return Window(
        legs=legs,
        fleets=fleets,
        routes=_routes(instance, fleets),
        sites=sites,
        checks=checks,
        opening_hours=_opening_hours(instance),
        neighbours=_neighbours(legs, np.flatnonzero(fleets.vehicles)),
        cycle_hours=instance.cycle_hours,
        hours=hours,
        lot=float(instance.lot or 0),
        may_wait=instance.may_wait,
        carry=float(sites.holding[1:].mean()) * instance.cycle_hours,
    )


def _fleets(instance: Instance) -> Records:
    fleets = records(
        len(instance.modes), vehicles=int, trips=int, visits=int, fixed=float, per_second=float,
        moving=float, moving_layer=int, earliest=int, latest=int, longest=int, reload=int,
    )  # fmt: skip
    travel = instance.travel
    for number, (name, fleet) in enumerate(instance.modes.items()):
        fleets[number] = (
            min(fleet.vehicles, fleet.visits * len(instance.sites)), fleet.trips, fleet.visits,
            fleet.fixed_cost, fleet.hourly_cost / HOUR, fleet.moving_cost / HOUR,
            travel.layers.index(travel.moving(name)) if fleet.moving_cost else number,
            *instance.shift_seconds(name), instance.longest_day(name), seconds(fleet.reload_hours),
        )  # fmt: skip
    return fleets


def _routes(instance: Instance, fleets: Records) -> Records:
    """`start` is the hour at which a route's cycle starts, and `trip` counts within its vehicle."""
    rows = [
        (cycle * instance.cycle_hours, number, trip, fleet.capacity)
        for cycle in range(instance.look_ahead + 1)
        for number, fleet in enumerate(instance.modes.values())
        for trip in list(range(fleet.trips)) * fleets.vehicles[number]
    ]
    routes = records(len(rows), start=int, fleet=int, trip=int, capacity=float)
    routes[:] = rows
    return routes


def _sites(instance: Instance, rates: Floats) -> Records:
    """`elasticity` is by how much a delivery shrinks when the price of a unit rises by 1."""
    sites = records(len(rates), stock=float, holding=float, shortage=float, elasticity=float)
    sites[1:] = [(site.stock, site.holding_cost, site.shortage_cost, 0) for site in instance.sites]
    pace = np.maximum(rates, -sites.stock / instance.cycle_hours)
    sites.elasticity[1:] = np.maximum(pace[1:] / (sites.holding + sites.shortage)[1:], 1e-100)
    return sites


def _checks(instance: Instance, hours: int) -> Records:
    """Cumulative mean demand, the safety stock, their running sums, and the highest level that
    storage allows a delivery with that lead."""
    checks = records(
        (len(instance.places), hours + 1),
        mean_demand=float, mean_sum=float, safety=float, safety_sum=float, ceiling=float,
    )  # fmt: skip
    demand, deviation = instance.hourly_demand(hours)
    checks.mean_demand[1:], checks.safety[1:] = cumulative(demand), _safety(instance, deviation)
    checks.mean_sum = checks.mean_demand.cumsum(axis=1)
    checks.safety_sum = checks.safety.cumsum(axis=1)
    leads, spread = np.arange(hours + 1), cumulative(deviation)
    unsure = spread - spread[:, leads - leads % instance.cycle_hours]
    storage = [[math.inf if site.storage is None else site.storage] for site in instance.sites]
    checks.ceiling[1:] = storage + checks.mean_demand[1:] - unsure
    return checks


def _safety(instance: Instance, deviation: Floats) -> Floats:
    """The safety stock for each number of hours from the start of a cycle.

    Over the horizon it goes by the instance's band of demand. Past that, the band widens as the
    root of a sum of squares, since cycles are unlikely to err all one way. For one cycle, the box
    is a budget of sqrt(T).

    A later plan knows the demand until then, and can go first where it was high. So under a budget
    a part of the band is enough. The box stands for the worst case, and keeps all of it.
    """
    whole = math.sqrt(instance.cycle_hours)
    budget = whole if instance.budget is None else min(instance.budget, whole)
    near = np.array([(site.high - site.low) / 2 for site in instance.inventories])
    later, last = deviation[:, instance.horizon :], near[:, -1:]
    far = np.sqrt(last**2 + budget**2 * (later**2).cumsum(axis=1))
    spread = np.hstack([near, np.minimum(far, last + later.cumsum(axis=1))])
    h, s = np.array([(site.holding_cost, site.shortage_cost) for site in instance.sites]).T
    share = 1.0 if instance.budget is None else _BUDGETED_SHARE
    safety: Floats = share * ((s - h) / (s + h))[:, None] * spread
    return safety


def _opening_hours(instance: Instance) -> Array:
    table = np.full((len(instance.windows), max(map(len, instance.windows)), 2), -1, np.int64)
    for row, windows in zip(table, instance.windows, strict=True):
        row[: len(windows)] = np.reshape(windows, (-1, 2))
    return table


def _neighbours(legs: Array, fleets: Array) -> Array:
    """The sites that some fleet reaches soonest from each node."""
    nodes = legs.shape[1]
    count = max(1, min(_NEIGHBOURS, nodes - 2))
    closest = np.ones((nodes, count), np.int64)
    for node in range(1, nodes):
        times = legs[fleets, node].min(axis=0)
        times[node] = NO_WAY + 1
        closest[node] = 1 + np.argpartition(times[1:], count - 1)[:count]
    return closest


@inlined
def opening(window: Window, node: int, arrival: int) -> int:
    """The first second from `arrival` on at which a site is open; NO_WAY if it stays shut."""
    for index in range(window.opening_hours.shape[1]):
        if arrival <= window.opening_hours[node, index, 1]:
            return int(max(arrival, window.opening_hours[node, index, 0]))
    return NO_WAY


@inlined
def target(window: Window, node: int, start: int, check: int) -> float:
    """The level that a check calls for, as seen from the cycle that starts at hour `start`."""
    return float(window.checks[node, check].mean_demand + window.checks[node, check - start].safety)


@inlined
def best_level(window: Window, node: int, start: int, lead: int, until: int) -> float:
    """The exact rule, for a delivery that must last until check `until`."""
    site = window.sites[node]
    covered = math.ceil((until - lead) * site.shortage / (site.shortage + site.holding) * (1 - TIE))
    if covered <= 0:
        return -math.inf
    return target(window, node, start, lead + covered)


@inlined
def span_cost(window: Window, node: int, start: int, after: int, until: int, level: float) -> float:
    """The sum of h (level - mean) + (s + h) max(target - level, 0) over checks after+1..until."""
    site, checks = window.sites[node], window.checks[node]
    met, unmet, probe = after, until + 1, until  # most levels meet every target
    while met + 1 < unmet:
        if target(window, node, start, probe) <= level:
            met = probe
        else:
            unmet = probe
        probe = (met + unmet) >> 1
    held = level * (until - after) - (checks[until].mean_sum - checks[after].mean_sum)
    short = checks[until].mean_sum - checks[met].mean_sum - level * (until - met)
    short += checks[until - start].safety_sum - checks[met - start].safety_sum
    return float(site.holding * held + (site.shortage + site.holding) * short)
