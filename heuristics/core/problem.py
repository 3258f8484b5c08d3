"""An instance as arrays. Sites go by their nodes, and fleets by numbers: land, air, then others."""

from typing import NamedTuple

import numpy as np

from formulations.inventory.closed_form import whole_lots
from formulations.inventory.compiled_rule import Needs, needs_of
from formulations.inventory.salvage import Salvage
from formulations.runtime.compiled import inlined
from formulations.runtime.untyped import Array, Records, records
from instances.model.instance import Instance
from instances.model.kinds import MODES
from instances.model.travel import HOUR, NO_WAY, seconds

LAND, AIR = 0, 1
_TIE_BREAK = 1e-11  # of what a site or a vehicle usually costs


class Problem(NamedTuple):
    """What never changes during a search. Times are in seconds."""

    legs: Array  # by layer, from node to node; a fleet names its layers
    fleets: Records  # a fleet's routes are numbered from `first` on, vehicle by vehicle
    needs: Needs
    hours: Records  # by node: its first and last window, and the end of its due lead
    windows: Records  # the opening hours of all sites, one after the other
    may_wait: bool
    nodes: int
    cycle: int
    horizon: int
    floor: float  # the part of the sites' costs that no plan avoids
    idle_cost: float  # of the plan without routes
    tolerance: float  # a quantity too small to tell from rounding error
    elasticity: float  # units by which a typical delivery shrinks when its price rises by 1
    tie_break: float  # a cost for a second of driving, too small to decide anything but a tie


def fleet_names(instance: Instance) -> tuple[str, ...]:
    """By number. Land and air keep theirs even where the instance lacks them."""
    return (*MODES, *instance.fleets)


def problem_of(instance: Instance, salvage: Salvage | None = None) -> Problem:
    needs = needs_of(instance.inventories, instance.horizon, salvage)
    fleets, sites, need = _fleets(instance), needs.sites, needs.checks.need
    floor, shortage = float(sites.floor.sum()), float(sites.shortage @ needs.checks.need_sum[:, -1])
    largest = np.maximum(need[:, -1], needs.salvage.at.max(axis=1, initial=0))
    steps = (need > 0).sum(axis=1) + (np.diff(needs.salvage.at) > 0).sum(axis=1)
    growth = (largest - need[:, 1]) / np.maximum(steps - 1, 1)
    outings = fleets.fixed + HOUR * (fleets.per_second + fleets.per_second_moving)
    usual = floor / len(sites) + float(min(outings[outings > 0], default=0))
    hours, windows = _opening_hours(instance, need)
    return Problem(
        legs=instance.travel.stacked(),
        fleets=fleets,
        needs=needs,
        hours=hours,
        windows=windows,
        may_wait=instance.may_wait,
        nodes=len(sites),
        cycle=instance.cycle_seconds,
        horizon=instance.horizon,
        floor=floor,
        idle_cost=floor + shortage,
        tolerance=1e-11 * (float(largest.max()) or 1.0),
        elasticity=float((growth * sites.per_both).mean())
        or float((largest * sites.per_both).mean())
        or 1.0,
        tie_break=_TIE_BREAK * (usual or 1e-3 * shortage / len(sites) or 1.0),
    )


def _fleets(instance: Instance) -> Records:
    names, layers = fleet_names(instance), instance.travel.layers
    counts = ("first", "vehicles", "trips", "visits", "kind", "layer", "moving_layer")
    times = ("start", "end", "longest", "reload")
    amounts = ("capacity", "fixed", "per_second", "per_second_moving")
    fleets = records(
        len(names), **dict.fromkeys(counts + times, int), **dict.fromkeys(amounts, float)
    )
    fleets.trips = 1
    for fleet, name in zip(fleets, names, strict=True):
        if not (mode := instance.modes.get(name)) or not mode.vehicles:
            continue
        fleet.vehicles = min(mode.vehicles, len(instance.sites) * mode.visits)
        fleet.trips, fleet.visits = mode.trips, min(mode.visits, mode.vehicles * mode.trips)
        fleet.kind = MODES.index(instance.kind_of(name))
        fleet.layer = layers.index((name, True))
        fleet.moving_layer = layers.index(instance.travel.moving(name)) if mode.moving_cost else 0
        fleet.start, fleet.end = instance.shift_seconds(name)
        fleet.longest = seconds(mode.max_hours) if mode.max_hours else NO_WAY
        fleet.reload = min(seconds(mode.reload_hours), NO_WAY)
        fleet.capacity, fleet.fixed = whole_lots(mode.capacity, instance.lot), mode.fixed_cost
        fleet.per_second, fleet.per_second_moving = mode.hourly_cost / HOUR, mode.moving_cost / HOUR
    routes = fleets.vehicles * fleets.trips
    fleets.first = routes.cumsum() - routes
    return fleets


def _opening_hours(instance: Instance, need: Array) -> tuple[Records, Records]:
    by_node = [windows or ((NO_WAY, NO_WAY),) for windows in instance.windows]
    counts = np.array([len(windows) for windows in by_node])
    hours = records(len(by_node), first=int, last=int, due=int)
    hours.first, hours.last = counts.cumsum() - counts, counts.cumsum() - 1
    hours.due = (need == 0).sum(axis=1) * HOUR - 1
    windows = records(counts.sum(), opens=int, shuts=int)
    windows.opens, windows.shuts = np.array([each for own in by_node for each in own]).T
    return hours, windows


@inlined
def lead_at(problem: Problem, second: int) -> int:
    """The lead of an arrival. A lead of H counts at no check, just like no visit."""
    return min(max(second, 0) // HOUR, problem.horizon)
