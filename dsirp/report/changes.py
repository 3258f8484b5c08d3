"""What a new plan changes for each driver.

The plans are compared as they are written, since that is what the drivers hold: the old one may no
longer be drivable.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsirp.report.duties import A_MINUTE, described, drops_of, label_of
from dsirp.report.words import listed, text
from formulations.past import goods_for, routes_by_vehicle
from formulations.plan import Plan, Route, Stop
from formulations.rules import vehicle_name
from formulations.timing.clock import Clock
from formulations.tours import VehicleDay
from instances.model.instance import Instance

Call = tuple[str, int]  # a site, and which of the vehicle's calls there it is


class Change(NamedTuple):
    """A vehicle whose work differs, and how."""

    label: str
    sentences: list[str]


def changes_between(instance: Instance, old: Plan, new: Plan) -> list[Change]:
    """In the cycle in which the `new` plan was made, in the order of the vehicles."""
    earlier, now = divmod(new.now or 0.0, instance.cycle_hours)
    day, cycle = instance.day(int(earlier) + 1), int(earlier) + 1
    before, after = routes_by_vehicle(old.routes), routes_by_vehicle(new.routes)
    was_lost = old.lost if (old.now or 0.0) // instance.cycle_hours == earlier else ()
    fleets = list(dict.fromkeys([*instance.modes, *(key.mode for key in before)]))

    def rank(key: VehicleDay) -> tuple[int, int]:
        return fleets.index(key.mode), key.vehicle

    found = []
    for key in sorted((key for key in before | after if key.cycle == cycle), key=rank):
        name = vehicle_name(key.mode, key.vehicle)
        sentences = ["Is lost."] * (name in new.lost and name not in was_lost)
        sentences += _differences(day, before.get(key, []), after.get(key, []), now)
        if sentences:
            found.append(Change(label_of(instance, key.mode, key.vehicle), sentences))
    return found


def _differences(day: Instance, old: list[Route], new: list[Route], now: float) -> Iterator[str]:
    before, after, clock = _calls(old), _calls(new), Clock.of(day)

    def goods(*stops: Stop) -> str:
        return described(drops_of(day, goods_for(stops)))

    if dropped := [call[0] for call in before if call not in after]:
        yield f"No longer calls at {listed(dropped)}."
    loads = {number: goods(*trip.stops) for number, trip in enumerate(old, 1)}
    for number, trip in enumerate(new, 1):
        departure, load = trip.departure or 0.0, goods(*trip.stops)
        if departure >= now and loads.get(number) != load:
            again = "now " * (number in loads)
            yield f"Trip {number} {again}leaves at {clock(departure)} with {load}."
        for call, stop in (pair for pair in after.items() if pair[1] in trip.stops):
            if call not in before:
                yield f"New stop: {text(stop.site)} at {clock(stop.arrival)}, with {goods(stop)}."
            elif goods(stop) != goods(before[call]):
                yield f"{text(stop.site)} gets {goods(stop)} instead of {goods(before[call])}."
    common = [call for call in after if call in before]
    if common != [call for call in before if call in after]:
        yield f"New order: {', '.join(text(s.site) for s in after.values() if s.arrival > now)}."
    if moved := [after[c] for c in common if abs(after[c].arrival - before[c].arrival) >= A_MINUTE]:
        yield f"New times: {listed([f'{stop.site} {clock(stop.arrival)}' for stop in moved])}."


def _calls(routes: Sequence[Route]) -> dict[Call, Stop]:
    so_far, calls = Counter[str](), {}
    for stop in (stop for route in routes for stop in route.stops):
        so_far[stop.site] += 1
        calls[stop.site, so_far[stop.site]] = stop
    return calls
