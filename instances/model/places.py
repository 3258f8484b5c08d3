"""The depot and the sites."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from instances.checks import interval, number, text
from instances.errors import InputError, shown, within
from instances.limits import MAX_WINDOWS
from instances.model.kinds import MODES, modes_named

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
    """Where routes start, load and end: the depot, or the base of a fleet."""

    name: str = "Depot"


@dataclass(frozen=True, kw_only=True)
class Site(Place):
    """A place with uncertain demand. An hourly list repeats when it ends.

    `closed_to` names kinds of fleet, or fleets. A stop begins within one of the `open` intervals,
    in hours from the start of the cycle, and takes `stop_hours` on top of the fleet's. `storage`
    is the most that the site can hold.
    """

    stock: float
    demand: Hourly
    deviation: Hourly
    holding_cost: float
    shortage_cost: float
    closed_to: tuple[str, ...] = ()
    open: tuple[tuple[float, float], ...] | None = None
    stop_hours: float = 0.0
    storage: float | None = None

    def _check(self) -> None:
        super()._check()
        store = partial(object.__setattr__, self)
        store("stock", number("stock", self.stock))
        store("demand", hourly_values("demand", self.demand))
        store("deviation", hourly_values("deviation", self.deviation))
        store("holding_cost", number("holding_cost", self.holding_cost, at_least=0))
        store("shortage_cost", number("shortage_cost", self.shortage_cost))
        store("closed_to", _closures(self.closed_to))
        store("stop_hours", number("stop_hours", self.stop_hours, at_least=0))
        if self.open is not None:
            store("open", _opening_hours(self.open))
        if self.storage is not None:
            store("storage", number("storage", self.storage, at_least=0))
        check_costs(self.holding_cost, self.shortage_cost)
        check_deviation(self.demand, self.deviation)


def _closures(value: object) -> tuple[str, ...]:
    """Names that may be a fleet's stay as they are, for the instance to resolve."""
    if isinstance(value, list | tuple) and not all(name in MODES for name in value):
        return tuple(map(str, value))
    try:
        return modes_named("closed_to", value) if value != () else ()
    except InputError:
        if isinstance(value, str):
            return (value,)
        raise


def _opening_hours(value: object) -> tuple[tuple[float, float], ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(v, list | tuple) for v in value):
        raise InputError(f"open must be a list of [from, to] in hours, not {shown(value)}")
    if len(value) > MAX_WINDOWS:
        raise InputError(f"open has {len(value):,} intervals; the limit is {MAX_WINDOWS}")
    return tuple(interval("open", each) for each in value)


def hourly_values(label: str, value: object) -> Hourly:
    """`value`, if it is an amount or a list of amounts."""
    value = (
        np.asarray(value) if hasattr(value, "__len__") and hasattr(value, "__array__") else value
    )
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
