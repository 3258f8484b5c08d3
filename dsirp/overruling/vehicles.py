"""Vehicles by the names that people give them, and the part of a plan that some of them drive."""

import re
from collections.abc import Iterable
from dataclasses import replace

from dsirp.report.duties import label_of
from dsirp.report.words import VEHICLE, text
from formulations.evaluation import evaluate
from formulations.plan import Plan
from formulations.tours import Tour, days_of
from instances.errors import InputError, listed, shown
from instances.model.instance import Instance
from instances.tables.names import loose

Vehicle = tuple[str, int]  # a fleet, and a number within it


def vehicle_named(instance: Instance, name: str) -> Vehicle:
    """The vehicle called "Truck 2", "truck2" or "land 2"; a fleet's only one needs no number."""
    # A further fleet may be called "truck"; its own name then comes first.
    nouns = [(text(mode), mode) for mode in instance.fleets]
    for mode in (mode for mode in VEHICLE if mode in instance.modes):
        nouns += [(VEHICLE[mode].capitalize(), mode), (mode, mode)]
    for spelling in (str, loose):
        for noun, mode in sorted(nouns, key=lambda pair: -len(pair[0])):
            pattern = rf"'?{re.escape(spelling(noun))}(?:[ #_-]*(\d{{1,9}}))?"
            match = re.fullmatch(pattern, spelling(name.strip()))
            if match and (number := int(match[1] or instance.modes[mode].vehicles == 1)):
                return mode, number
    known = [label_of(instance, mode, 1) for mode in instance.modes]
    raise InputError(f"there is no vehicle {shown(name)}; names go like {listed(known)}")


def only_vehicles(instance: Instance, plan: Plan, vehicles: str | Iterable[str]) -> Plan:
    """The part of `plan` that the named vehicles drive, such as "Truck 1", for `solve(keep=...)`.

    They keep their numbers, times and quantities. One text may name several, with commas between.
    """
    routes = [route for route in plan.routes if route.stops]
    days = days_of([Tour(route.mode, (0,), route.vehicle) for route in routes])
    chosen = set()
    for name in [vehicles] if isinstance(vehicles, str) else vehicles:
        for vehicle in _vehicles_in(instance, name):
            if vehicle not in days:
                used = listed([label_of(instance, *each) for each in days]) or "none"
                label = label_of(instance, *vehicle)
                raise InputError(f"{label} has no day to keep; the plan uses {used}")
            chosen.add(vehicle)
    kept = [replace(routes[i], vehicle=key[1]) for key in days if key in chosen for i in days[key]]
    part = replace(
        plan, routes=tuple(kept), status="feasible", lower_bound=None, note=None, outlook=None,
        provenance=None,
    )  # fmt: skip
    return replace(part, cost=evaluate(instance, part).cost)


def _vehicles_in(instance: Instance, names: str) -> list[Vehicle]:
    try:
        return [vehicle_named(instance, names)]
    except InputError:
        if "," not in names:
            raise
    return [vehicle_named(instance, name) for name in names.split(",") if name.strip()]
