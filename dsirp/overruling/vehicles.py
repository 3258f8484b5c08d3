"""Vehicles by the names that people give them, and the part of a plan that some of them drive."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from dsirp.report.duties import label_of
from dsirp.report.words import VEHICLE, text
from formulations.evaluation import evaluate
from formulations.plan import Plan
from formulations.tours import Tour, vehicle_days
from instances.errors import InputError, listed, shown
from instances.model.instance import Instance
from instances.tables.names import loose

Vehicle = tuple[str, int]  # a fleet, and a number within it
_ON_A_DAY = re.compile(r"(?:(.+?) +(?:on +|in +)?)?(?:day|cycle) *(\d{1,6})", re.IGNORECASE)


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
            if match and (number := int(match[1] or instance.modes[mode].most_vehicles == 1)):
                return mode, number
    known = [label_of(instance, mode, 1) for mode in instance.modes]
    raise InputError(f"there is no vehicle {shown(name)}; names go like {listed(known)}")


def names_among(instance: Instance, given: str | Iterable[str]) -> Iterator[str]:
    """The names in texts that may each list several. A fleet's own name may hold a comma."""
    for names in [given] if isinstance(given, str) else given:
        try:
            vehicle_named(instance, names)
        except InputError:
            yield from [name.strip() for name in names.split(",") if name.strip()] or [names]
        else:
            yield names


def only_vehicles(instance: Instance, plan: Plan, vehicles: str | Iterable[str]) -> Plan:
    """The part of `plan` that the named vehicles drive, such as "Truck 1", for `solve(keep=...)`.

    They keep their numbers, times and quantities. One text may name several, with commas between.
    In a plan of several days, "Truck 1 on day 2" is that day's work alone, and "day 2" everyone's.
    """
    routes = [route for route in plan.routes if route.stops]
    days = vehicle_days([Tour(r.mode, (0,), r.vehicle, cycle=r.cycle) for r in routes])
    chosen = set()
    for name in names_among(instance, vehicles):
        vehicle, cycle = _day_named(instance, name)
        on_day = [day for day in days if cycle in (None, day.cycle)]
        if not (own := [day for day in on_day if vehicle in (None, day[:2])]):
            used = listed(list(dict.fromkeys(label_of(instance, *day[:2]) for day in on_day)))
            who = f"{label_of(instance, *vehicle)} has no day" if vehicle else "there is nothing"
            when = f" on day {cycle}" * (cycle is not None)
            raise InputError(f"{who} to keep; the plan uses {used or 'none'}{when}")
        chosen.update(own)
    kept = [
        replace(routes[i], vehicle=day.vehicle) for day in days if day in chosen for i in days[day]
    ]
    part = replace(
        plan, routes=tuple(kept), status="feasible", lower_bound=None, note=None, outlook=None,
        provenance=None,
    )  # fmt: skip
    return replace(part, cost=evaluate(instance, part).cost)


def _day_named(instance: Instance, name: str) -> tuple[Vehicle | None, int | None]:
    """A vehicle and a cycle, where None is any. A fleet's own name may hold "day"."""
    try:
        return vehicle_named(instance, name), None
    except InputError:
        if not (match := _ON_A_DAY.fullmatch(name.strip())):
            raise
    return vehicle_named(instance, match[1]) if match[1] else None, int(match[2])
