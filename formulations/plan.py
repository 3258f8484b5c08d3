"""A plan for one cycle, and its file."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import msgspec

from instances.checks import number
from instances.errors import InputError, within
from instances.files import FilePath, read_json, write_json
from instances.model.instance import Instance

FORMAT = 1
OPTIMALITY_TOLERANCE = 0.005


@dataclass(frozen=True)
class Stop:
    """A visit to a site, `arrival` hours after the cycle starts."""

    site: str
    arrival: float
    quantity: float


@dataclass(frozen=True)
class Route:
    """One vehicle's stops, in order."""

    mode: str
    stops: tuple[Stop, ...]

    @property
    def load(self) -> float:
        return sum(stop.quantity for stop in self.stops)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Routes and quantities, with the outlook under which they were costed.

    `stocks` holds the opening stocks where they are not the instance's own.
    """

    cost: float
    horizon: int | None = None
    status: Literal["feasible", "optimal"] = "feasible"
    lower_bound: float | None = None
    budget: float | None = None
    start_hour: int = 0
    stocks: dict[str, float] | None = None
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
        fields = msgspec.to_builtins(self)
        return {"format": FORMAT} | {k: value for k, value in fields.items() if value is not None}

    @classmethod
    def from_json(cls, data: object) -> Self:
        try:
            plan = msgspec.convert(data, cls, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(str(error).replace("`$.", "`")) from None
        number("cost", plan.cost, at_least=-1e300, at_most=1e300)
        if plan.lower_bound is not None:
            number("lower_bound", plan.lower_bound, at_least=-1e300, at_most=1e300)
        for route_number, route in enumerate(plan.routes, 1):
            for stop in route.stops:
                with within(f"route {route_number}, site {stop.site!r}"):
                    number("arrival", stop.arrival)
                    number("quantity", stop.quantity)
        return plan

    def save(self, path: FilePath) -> None:
        write_json(path, self.to_json())


def read_plan(path: FilePath) -> Plan:
    """Read a plan file. Whether it keeps the rules is for `evaluate` to say."""
    with within(path):
        return Plan.from_json(read_json(path, "a plan", FORMAT))
