"""A plan for one cycle, and its file."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import msgspec

from instances.checks import number, whole_number
from instances.errors import InputError, warn, within
from instances.files import FilePath, read_json, write_json
from instances.model.instance import Instance

FORMAT = 2  # format 1 has no vehicles or departures, and is still written for the paper's model
OPTIMALITY_TOLERANCE = 0.005
_DAY_FIELDS = ("vehicle", "departure")


@dataclass(frozen=True)
class Stop:
    """A visit to a site, `arrival` hours after the cycle starts."""

    site: str
    arrival: float
    quantity: float


@dataclass(frozen=True)
class Route:
    """One trip's stops, in order, by a vehicle of the fleet `mode`.

    `vehicle` counts from 1 within the fleet; without it, the route has a vehicle to itself.
    `departure` is in hours after the cycle starts; without it, the route leaves at 0.
    """

    mode: str
    stops: tuple[Stop, ...]
    vehicle: int | None = None
    departure: float | None = None

    @property
    def load(self) -> float:
        return sum(stop.quantity for stop in self.stops)


@dataclass(frozen=True)
class SiteOutlook:
    """What a look-ahead expects for a site, in hours from the start of the cycle.

    `lasts` is when its stock runs out under mean demand, or None for never. `next_visit` is the
    first visit in a later cycle, by the fleet `next_mode`, or None for none within the look-ahead.
    """

    lasts: float | None
    next_visit: float | None
    next_mode: str | None


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Routes and quantities, with the outlook under which they were costed.

    `stocks` holds the opening stocks where they are not the instance's own. `note` says why a
    bound is loose or a proof is missing. `provenance` records what made the plan.
    A plan that looked ahead has an `outlook` for each site.
    """

    cost: float
    horizon: int | None = None
    status: Literal["feasible", "optimal"] = "feasible"
    lower_bound: float | None = None
    budget: float | None = None
    start_hour: int = 0
    stocks: dict[str, float] | None = None
    note: str | None = None
    outlook: dict[str, SiteOutlook] | None = None
    provenance: dict[str, Any] | None = field(default=None, compare=False)
    routes: tuple[Route, ...]

    @property
    def gap(self) -> float | None:
        """The certified gap, (cost - bound) / bound; None without a bound that gives one."""
        if self.lower_bound is None or self.lower_bound <= 0:
            return 0.0 if self.status == "optimal" else None
        return max(0.0, self.cost - self.lower_bound) / self.lower_bound

    def with_bound(self, lower_bound: float) -> Self:
        """This plan with a proven lower bound, and the status that follows from it."""
        if lower_bound > self.cost + OPTIMALITY_TOLERANCE + 1e-7 * self.cost:
            raise ArithmeticError(f"the bound {lower_bound} is above a plan's cost, {self.cost}")
        bound = min(float(lower_bound), self.cost)
        proven = self.cost - bound <= OPTIMALITY_TOLERANCE
        return replace(self, lower_bound=bound, status="optimal" if proven else "feasible")

    def cycle_of(self, instance: Instance) -> Instance:
        """`instance` with the horizon, budget, starting hour and stocks of this plan."""
        cycle = instance.for_cycle(
            horizon=self.horizon, budget=self.budget, start_hour=self.start_hour, stocks=self.stocks
        )
        return cycle if cycle.budget == self.budget else replace(cycle, budget=None)

    def to_json(self) -> dict[str, Any]:
        routes = [_given(route) for route in msgspec.to_builtins(self.routes)]
        version = FORMAT if any(route.keys() & _DAY_FIELDS for route in routes) else 1
        return {"format": version} | _given(msgspec.to_builtins(self)) | {"routes": routes}

    @classmethod
    def from_json(cls, data: object) -> Self:
        if isinstance(data, dict) and data.get("format") == 1:
            data = _as_format_1(data)
        try:
            plan = msgspec.convert(data, cls, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(str(error).replace("`$.", "`")) from None
        number("cost", plan.cost, at_least=-1e300, at_most=1e300)
        if plan.lower_bound is not None:
            number("lower_bound", plan.lower_bound, at_least=-1e300, at_most=1e300)
        for route_number, route in enumerate(plan.routes, 1):
            with within(f"route {route_number}"):
                number("departure", route.departure or 0.0)
                if route.vehicle is not None:
                    whole_number("vehicle", route.vehicle, at_least=1)
            for stop in route.stops:
                with within(f"route {route_number}, site {stop.site!r}"):
                    number("arrival", stop.arrival)
                    number("quantity", stop.quantity)
        return plan

    def save(self, path: FilePath) -> None:
        write_json(path, self.to_json())


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _as_format_1(data: dict[str, Any]) -> dict[str, Any]:
    """Format 1 let users add fields of their own, under names that have since got a meaning."""
    kinds = {"note": str, "outlook": dict, "provenance": dict}
    data = {key: value for key, value in data.items() if isinstance(value, kinds.get(key, object))}
    routes = data.get("routes")
    if not isinstance(routes, list) or not all(isinstance(route, dict) for route in routes):
        return data
    if any(route.keys() & _DAY_FIELDS for route in routes):
        warn('format 1 gives no effect to vehicle and departure; to use them, set "format": 2')
    return data | {"routes": [route | dict.fromkeys(_DAY_FIELDS) for route in routes]}


def read_plan(path: FilePath) -> Plan:
    """Read a plan file. Whether it keeps the rules is for `evaluate` to say."""
    with within(path):
        return Plan.from_json(read_json(path, "a plan", FORMAT))
