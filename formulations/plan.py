"""A plan, and its file."""

import datetime
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import msgspec

from instances.checks import number, whole_number
from instances.errors import InputError, warn, within
from instances.files import FilePath, read_json, write_json
from instances.model.goods.items import Batches
from instances.model.instance import Instance

FORMAT = 3  # a plan is written in the oldest format that can hold it
OPTIMALITY_TOLERANCE = 0.005
_PLAN_FIELDS = {3: ("cycles", "date", "batches", "depot_stock", "now", "lost")}  # by format
_ROUTE_FIELDS = {2: ("vehicle", "departure"), 3: ("cycle", "standing", "back")}
_STOP_FIELDS = {3: ("quantities",)}


@dataclass(frozen=True)
class Stop:
    """A visit to a site, `arrival` hours after its cycle starts.

    With products, `quantities` has the amount of each, and `quantity` is their load.
    """

    site: str
    arrival: float
    quantity: float
    quantities: dict[str, float] | None = field(default=None, hash=False)


@dataclass(frozen=True)
class Route:
    """One trip's stops, in order, by a vehicle of the fleet `mode`.

    `vehicle` counts from 1 within the fleet; without it, the route has a vehicle to itself.
    `departure` is in hours after the start of its `cycle`, which counts from 1; without it, the
    route leaves at 0.

    In a plan that was made again, the first `standing` legs had begun, so their times hold whatever
    the roads and hours are now. If those include the way home, it ends at the hour `back`.
    """

    mode: str
    stops: tuple[Stop, ...]
    vehicle: int | None = None
    departure: float | None = None
    cycle: int = 1
    standing: int = 0
    back: float | None = None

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

    It covers so many `cycles`, of which the first starts on `date`. `stocks`, `batches` and
    `depot_stock` hold the opening stocks where they are not the instance's own, as
    `Instance.for_cycle` takes them. `note` says why a bound is loose or a proof is missing.
    `provenance` records what made the plan. A plan that looked ahead has an `outlook` for each
    site. One that was made again at the hour `now` names the vehicles that were `lost`. Its file
    has at least this `format`.
    """

    format: int = field(default=1, compare=False)
    cost: float
    cycles: int = 1
    date: datetime.date | None = None
    horizon: int | None = None
    status: Literal["feasible", "optimal"] = "feasible"
    lower_bound: float | None = None
    budget: float | None = None
    start_hour: int = 0
    stocks: dict[str, Any] | None = None
    batches: dict[str, Batches | dict[str, Batches]] | None = None
    depot_stock: float | dict[str, float] | None = None
    now: float | None = None
    lost: tuple[str, ...] = ()
    note: str | None = None
    outlook: dict[str, SiteOutlook] | None = None
    provenance: dict[str, Any] | None = field(default=None, compare=False)
    routes: tuple[Route, ...]

    def __repr__(self) -> str:
        stops = sum(len(route.stops) for route in self.routes)
        cycles = f" over {self.cycles} cycles" if self.cycles > 1 else ""
        size = f"{len(self.routes)} routes with {stops} stops{cycles}"
        return f"<Plan: cost {self.cost:,.2f}{', optimal' * (self.status == 'optimal')}, {size}>"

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
        """`instance` with this plan's cycles, date, horizon, budget, starting hour and stocks."""
        stocks = (self.stocks, self.batches, self.depot_stock)
        outlook = ("cycles", "date", "horizon", "budget", "start_hour")
        if stocks == (None,) * 3 and all(getattr(self, k) == getattr(instance, k) for k in outlook):
            return instance
        cycle = instance.for_cycle(
            **{key: getattr(self, key) for key in outlook},
            stocks=self.stocks,
            batches=self.batches,
            depot_stock=self.depot_stock,
        )
        return cycle if cycle.budget == self.budget else replace(cycle, budget=None)

    def to_json(self) -> dict[str, Any]:
        data = _given(msgspec.to_builtins(self))
        data["routes"] = [
            _given(route) | {"stops": list(map(_given, route["stops"]))} for route in data["routes"]
        ]
        by_product = any(isinstance(stock, dict) for stock in (self.stocks or {}).values())
        needed = [version for version, owner, key in _newer_fields(data, 1) if _says(owner, key)]
        data["format"] = max(self.format, *needed, 3 if by_product else 1)
        for _, owner, key in _newer_fields(data, data["format"]):
            del owner[key]
        return data

    @classmethod
    def from_json(cls, data: object) -> Self:
        if isinstance(data, dict) and data.get("format") in (1, 2):
            data = _as_its_format(data)
        try:
            plan = msgspec.convert(data, cls, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(str(error).replace("`$.", "`")) from None
        number("cost", plan.cost, at_least=-1e300, at_most=1e300)
        if plan.lower_bound is not None:
            number("lower_bound", plan.lower_bound, at_least=-1e300, at_most=1e300)
        whole_number("cycles", plan.cycles, at_least=1)
        for route_number, route in enumerate(plan.routes, 1):
            with within(f"route {route_number}"):
                number("departure", route.departure or 0.0)
                number("back", route.back or 0.0)
                whole_number("standing", route.standing, at_most=len(route.stops) + 1)
                if route.vehicle is not None:
                    whole_number("vehicle", route.vehicle, at_least=1)
            for stop in route.stops:
                with within(f"route {route_number}, site {stop.site!r}"):
                    number("arrival", stop.arrival)
                    number("quantity", stop.quantity)
                    for product, amount in (stop.quantities or {}).items():
                        number(f"the quantity of {product}", amount)
        return replace(plan, stocks=_stocks(plan.stocks))

    def save(self, path: FilePath) -> None:
        write_json(path, self.to_json())


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    unset = {"lost": (), "standing": 0}
    return {key: v for key, v in fields.items() if v is not None and v != unset.get(key)}


def _stocks(given: object) -> Any:
    try:
        return msgspec.convert(given, dict[str, float | dict[str, float]] | None, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(str(error).replace("`$", "`stocks")) from None


def _newer_fields(data: dict[str, Any], than: int) -> Iterator[tuple[int, dict[str, Any], str]]:
    """The fields in a plan's file that a later format brought: that format, the object, the key."""

    def objects(owners: list[dict[str, Any]], key: str) -> list[dict[str, Any]]:
        lists = (owner[key] for owner in owners if isinstance(owner.get(key), list))
        return [entry for each in lists for entry in each if isinstance(entry, dict)]

    routes = objects([data], "routes")
    parts = (
        ([data], _PLAN_FIELDS),
        (routes, _ROUTE_FIELDS),
        (objects(routes, "stops"), _STOP_FIELDS),
    )
    for owners, by_format in parts:
        for version, keys in by_format.items():
            for owner in owners if version > than else ():
                yield from ((version, owner, key) for key in keys if key in owner)


def _says(owner: dict[str, Any], key: str) -> bool:
    """Whether a field says more than its absence would."""
    return key not in ("cycle", "cycles") or owner[key] != 1


def _as_its_format(data: dict[str, Any]) -> dict[str, Any]:
    """Users could add fields of their own, under names that have since got a meaning."""
    kinds = {"note": str, "outlook": dict, "provenance": dict} if data["format"] == 1 else {}
    data = {key: value for key, value in data.items() if isinstance(value, kinds.get(key, object))}
    data, dropped = deepcopy(data), {}
    for version, owner, key in _newer_fields(data, data["format"]):
        if _says(owner, key):
            dropped[key] = version
        del owner[key]
    if dropped:
        warn(
            f"format {data['format']} gives no effect to {' and '.join(dropped)}; to use them, "
            f'set "format": {max(dropped.values())}'
        )
    return data


def read_plan(path: FilePath) -> Plan:
    """Read a plan file. Whether it keeps the rules is for `evaluate` to say."""
    with within(path):
        return Plan.from_json(read_json(path, "a plan", FORMAT))
