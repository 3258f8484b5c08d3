"""The depot and the sites."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from instances.checks import number, text
from instances.errors import InputError, within
from instances.model.fleet import modes_named

Hourly = float | tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Place:
    """A named position: x and y in km, or longitude and latitude in a geographic instance.

    The position may be left out when every mode has a travel-time matrix.
    """

    name: str
    x: float | None = None
    y: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", text("name", self.name))
        with within(f"{type(self).__name__.lower()} {self.name!r}"):
            self._check()

    def _check(self) -> None:
        if self.x is not None or self.y is not None:
            for axis in "xy":
                object.__setattr__(self, axis, number(axis, getattr(self, axis)))


@dataclass(frozen=True, kw_only=True)
class Depot(Place):
    """Where every route starts and ends."""

    name: str = "Depot"


@dataclass(frozen=True, kw_only=True)
class Site(Place):
    """A place with uncertain demand. An hourly list repeats when it ends."""

    stock: float
    demand: Hourly
    deviation: Hourly
    holding_cost: float
    shortage_cost: float
    closed_to: tuple[str, ...] = ()

    def _check(self) -> None:
        super()._check()
        store = partial(object.__setattr__, self)
        store("stock", number("stock", self.stock))
        store("demand", hourly_values("demand", self.demand))
        store("deviation", hourly_values("deviation", self.deviation))
        store("holding_cost", number("holding_cost", self.holding_cost, at_least=0))
        store("shortage_cost", number("shortage_cost", self.shortage_cost))
        store("closed_to", modes_named("closed_to", self.closed_to))
        check_costs(self.holding_cost, self.shortage_cost)
        check_deviation(self.demand, self.deviation)


def hourly_values(label: str, value: object) -> Hourly:
    """`value`, if it is an amount or a list of amounts."""
    if not isinstance(value, list | tuple) and not (isinstance(value, np.ndarray) and value.ndim):
        return number(label, value, at_least=0)
    if not len(value):
        raise InputError(f"{label} is an empty list")
    return tuple(
        number(f"{label} in hour {hour}", item, at_least=0) for hour, item in enumerate(value, 1)
    )


def check_costs(holding_cost: float, shortage_cost: float) -> None:
    if shortage_cost <= holding_cost:
        raise InputError(
            f"shortage_cost ({shortage_cost:g}) must be above holding_cost ({holding_cost:g})"
        )


def check_deviation(mean: Hourly, spread: Hourly) -> None:
    if isinstance(mean, float) and isinstance(spread, float) and spread <= mean:
        return
    demand, deviation = np.atleast_1d(mean), np.atleast_1d(spread)
    # Two lists that repeat meet at every pair of hours that agree modulo the gcd of their lengths.
    period = int(np.gcd(len(demand), len(deviation)))
    least, most = demand.reshape(-1, period).min(0), deviation.reshape(-1, period).max(0)
    for phase in np.flatnonzero(most > least)[:1]:
        longer = -demand if len(demand) >= len(deviation) else deviation
        hour = phase + period * longer[phase::period].argmax() + 1
        when = f" in hour {hour}" if len(longer) > 1 else ""
        raise InputError(f"deviation ({most[phase]:g}) is above demand ({least[phase]:g}){when}")
