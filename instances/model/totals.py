"""A few figures that show at a glance whether an instance is of the size that was meant."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR, NO_WAY, distances


class Totals(NamedTuple):
    """Loads summed over the items for one cycle at mean demand, and what all fleets can carry.

    `lacking` is the demand that the sites' own stocks do not cover.
    """

    demand: float
    stock: float
    lacking: float
    capacity: float


class Leg(NamedTuple):
    """A leg's two nodes, its time on the move, and its length if that is known."""

    nodes: tuple[int, int]
    hours: float
    km: float | None


def cycle_totals(instance: Instance) -> Totals:
    sizes = np.array([item.size for item in instance.items])
    demand = sizes * instance.hourly_demand(instance.cycle_hours)[0].sum(axis=1)
    stock = sizes * [item.stock for item in instance.items]
    capacity = sum(mode.vehicles * mode.trips * mode.capacity for mode in instance.modes.values())
    lacking = np.maximum(demand - stock, 0).sum()
    return Totals(float(demand.sum()), float(stock.sum()), float(lacking), float(capacity))


def round_trip_hours(instance: Instance, fleet: str) -> Floats:
    """For each site, the travel time from a fleet's base straight there and back.

    It is infinite where a leg is missing or the site is closed to the fleet.
    """
    mode, base = instance.modes[fleet], instance.base_of(fleet)
    if mode.travel_hours is not None:
        hours = mode.travel_hours[0, 1:] + mode.travel_hours[1:, 0]
    else:
        km = distances(np.array([[base.x, base.y]]), instance.points[1:], instance.geographic)[0]
        with np.errstate(over="ignore"):
            hours = 2 * km * mode.detour / mode.speed
    names = {fleet, instance.kind_of(fleet)}
    return np.where([names.isdisjoint(site.closed_to) for site in instance.sites], hours, np.inf)


def longest_leg(instance: Instance, fleet: str) -> Leg | None:
    legs, mode = instance.legs(fleet), instance.modes[fleet]
    longest = [np.max(row, where=row < NO_WAY, initial=0) for row in legs]
    hours = np.array(longest) / HOUR - instance.travel.stop_hours(fleet)  # a leg includes its stop
    start = int(hours.argmax())
    end = int(np.argmax(legs[start] == longest[start]))
    if start == end:
        return None
    km = None
    if mode.travel_hours is None:
        points = instance.travel.points(fleet)
        km = mode.detour * distances(points[[start]], points[[end]], instance.geographic).item()
    elif instance.roads:
        km = instance.roads.kilometres(start, end, fleet)
    return Leg((start, end), float(hours[start]), km)
