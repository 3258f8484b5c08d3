"""What an instance is made of: a depot, sites and modes of transport."""

from dataclasses import dataclass, fields
from functools import partial
from numbers import Real

import numpy as np

from instances.arrays import Floats, frozen
from instances.checks import number, whole_number
from instances.errors import InputError, within

MODES = ("land", "air")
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
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"name must be text that is not empty, not {self.name!r}")
        with within(f"{type(self).__name__.lower()} {self.name!r}"):
            self._check()

    def _check(self) -> None:
        if (self.x, self.y) != (None, None):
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
        store("demand", _hourly("demand", self.demand))
        store("deviation", _hourly("deviation", self.deviation))
        store("holding_cost", number("holding_cost", self.holding_cost, at_least=0))
        store("shortage_cost", number("shortage_cost", self.shortage_cost))
        store("closed_to", tuple(self.closed_to))
        if self.shortage_cost <= self.holding_cost:
            raise InputError(
                f"shortage_cost ({self.shortage_cost:g}) must be above "
                f"holding_cost ({self.holding_cost:g})"
            )
        if not set(self.closed_to) <= set(MODES):
            raise InputError(f"closed_to must list land or air, not {list(self.closed_to)}")
        _check_deviation(np.atleast_1d(self.demand), np.atleast_1d(self.deviation))


def _hourly(label: str, value: object) -> Hourly:
    if isinstance(value, Real) or not isinstance(value, list | tuple | np.ndarray):
        return number(label, value, at_least=0)
    if not len(value):
        raise InputError(f"{label} is an empty list")
    return tuple(
        number(f"{label} in hour {hour}", item, at_least=0) for hour, item in enumerate(value, 1)
    )


def _check_deviation(demand: Floats, deviation: Floats) -> None:
    # Two lists that repeat meet at every pair of hours that agree modulo the gcd of their lengths.
    period = int(np.gcd(len(demand), len(deviation)))
    least, most = demand.reshape(-1, period).min(0), deviation.reshape(-1, period).max(0)
    for phase in np.flatnonzero(most > least)[:1]:
        longer = -demand if len(demand) >= len(deviation) else deviation
        hour = phase + period * longer[phase::period].argmax() + 1
        when = f" in hour {hour}" if len(longer) > 1 else ""
        raise InputError(f"deviation ({most[phase]:g}) is above demand ({least[phase]:g}){when}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Mode:
    """A fleet of identical vehicles.

    Travel times come from `speed` in km/h over the direct distance times `detour`, or from
    `travel_hours`: a matrix with the depot first, and None or infinity where there is no way.
    """

    vehicles: int
    capacity: float
    fixed_cost: float
    hourly_cost: float
    speed: float | None = None
    travel_hours: Floats | None = None
    stop_hours: float = 0.0
    detour: float = 1.0

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        store("vehicles", whole_number("vehicles", self.vehicles))
        for name in ("capacity", "fixed_cost", "hourly_cost", "stop_hours"):
            store(name, number(name, getattr(self, name), at_least=0))
        store("detour", number("detour", self.detour, positive=True))
        if (self.speed is None) == (self.travel_hours is None):
            raise InputError("give either speed or travel_hours, and not both")
        if self.speed is not None:
            store("speed", number("speed", self.speed, positive=True))
        else:
            store("travel_hours", _matrix(self.travel_hours))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mode) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)
        )

    def __hash__(self) -> int:
        return hash((self.vehicles, self.capacity, self.fixed_cost, self.hourly_cost))


def _matrix(rows: object) -> Floats:
    if not isinstance(rows, list | tuple | np.ndarray):
        raise InputError("travel_hours must be a matrix: a list of rows")
    matrix = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        place = f"travel_hours row {index + 1}"
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(rows):
            raise InputError(f"{place} must have {len(rows)} entries, one for each row")
        try:
            matrix[index] = (
                row if isinstance(row, np.ndarray) else [np.inf if x is None else x for x in row]
            )
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{place} must hold only numbers and null") from None
        for column in np.flatnonzero(~(matrix[index] >= 0))[:1]:
            raise InputError(f"{place}, column {column + 1} must be 0 or more, not {row[column]}")
    return frozen(matrix)
