"""The part of a plan that is no longer open, and how each vehicle goes on from it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from formulations.plan import Route, Stop
from formulations.tours import Tour, VehicleDay, drops, quantities_of, vehicle_days
from instances.model.instance import Instance
from instances.model.travel import seconds

Load = dict[str, float]  # by product, or under "" without products


class Onward(NamedTuple):
    """What a vehicle can still do in its cycle. By default nothing: it is lost, or its day is kept.

    Times are seconds from the start of that cycle.
    """

    trips_left: int = 0  # that it may still start from its base
    first_departure: int | None = None  # if it has left, so that its fixed cost is spent
    node: int = 0  # the last stop that stands on a trip under way; 0 if at or bound for its base
    second: int = 0  # when that stop begins; at node 0, the earliest that it may leave again
    back: int = 0  # at node 0, when it is back from its last trip
    # The rest describes a trip under way.
    on_board: tuple[float, ...] = ()  # beyond the stops that stand, as in `instance.supplies`
    is_heading: bool = False  # the stop at `node` has not begun, so its quantity may still change
    driven: int = 0  # on the move, up to `node`
    visited: tuple[int, ...] = ()  # the nodes of the stops that stand


@dataclass(frozen=True)
class Past:
    """`routes` stand, each with its vehicle's number, and no other trip leaves before the second
    `now` of the plan. A vehicle that is not among the `vehicles` is idle at its base.

    All that is on board has left the depot, whether it is delivered or not.
    """

    now: int = 0
    routes: tuple[Route, ...] = ()
    vehicles: Mapping[VehicleDay, Onward] = field(default_factory=dict)

    @classmethod
    def keeping(cls, routes: Sequence[Route]) -> Self:
        """These vehicles do just that, and all others are free."""
        days = routes_by_vehicle(routes)
        kept = tuple(route for day in days.values() for route in day)
        return cls(0, kept, dict.fromkeys(days, Onward()))

    def limits(
        self, instance: Instance, tours: Sequence[Tour]
    ) -> tuple[dict[int, list[float]], dict[int, dict[str | None, float]]]:
        """`fixed` and `carried` as `best_quantities` takes them, for `tours` that begin with the
        `routes`, in order, of which those under way may have gained stops."""
        last = {VehicleDay(r.mode, r.vehicle or 0, r.cycle): k for k, r in enumerate(self.routes)}
        fixed = {k: quantities_of(instance, route) for k, route in enumerate(self.routes)}
        carried = {}
        for vehicle, onward in self.vehicles.items():
            if onward.node:
                k = last[vehicle]
                carried[k] = dict(zip(instance.supplies, onward.on_board, strict=True))
                begun, amounts = len(onward.visited) - onward.is_heading, fixed[k]
                fixed[k] = []
                for at, (stop, item) in enumerate(drops(instance, tours[k])):
                    carried[k][instance.items[item].product] += sum(amounts[at : at + 1])
                    fixed[k].append(amounts[at] if stop < begun else math.nan)
        return fixed, carried


def goods_for(stops: Iterable[Stop]) -> Load:
    """What these stops get together."""
    total: Load = {}
    for stop in stops:
        for name, amount in (stop.quantities or {"": stop.quantity}).items():
            total[name] = total.get(name, 0.0) + amount
    return total


def routes_by_vehicle(routes: Sequence[Route]) -> dict[VehicleDay, list[Route]]:
    """Each vehicle's routes that have stops, in order of departure and with its number."""
    tours = [
        Tour(r.mode, (0,) * len(r.stops), r.vehicle, seconds(r.departure or 0.0), cycle=r.cycle)
        for r in routes
    ]
    return {
        key: [replace(routes[index], vehicle=key.vehicle) for index in day]
        for key, day in vehicle_days(tours).items()
    }
