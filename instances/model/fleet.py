"""A fleet of identical vehicles."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np

from instances.arrays import Floats, frozen
from instances.checks import check_size, interval, made, number, whole_number
from instances.errors import InputError, shown, within
from instances.limits import MAX_PERIODS, MAX_TRIPS, MAX_VISITS
from instances.model.calendar import by_day, on
from instances.model.kinds import MODES
from instances.model.places import Depot

MATRICES = ("travel_hours", "leg_costs", "leg_km")  # a fleet's fields with a row for each node
PERIOD_KEYS = {"start": "from", "end": "to"}  # what files call them


@dataclass(frozen=True, eq=False)
class Period:
    """Traffic from `start` to `end`, in hours of each cycle: travel takes `factor` times as long,
    or as long as the period's own `travel_hours` say."""

    start: float
    end: float
    factor: float | None = None
    travel_hours: Floats | None = None

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        store("start", number("from", self.start, at_least=0))
        store("end", number("to", self.end, at_least=0))
        if self.end <= self.start:
            raise InputError(f"it ends at {self.end:g} h, not after its start at {self.start:g} h")
        if (self.factor is None) == (self.travel_hours is None):
            raise InputError("give either factor or travel_hours, and not both")
        if self.factor is not None:
            store("factor", number("factor", self.factor, positive=True))
        else:
            store("travel_hours", _matrix("travel_hours", self.travel_hours))

    def hours(self, start: int, end: int, free: float) -> float:
        """How long a whole leg would take at this period's pace, if it takes `free` outside."""
        if self.travel_hours is None:
            return free * (self.factor or 1.0)
        return float(self.travel_hours[start, end])

    def __str__(self) -> str:
        return f"the period from {self.start:g} h to {self.end:g} h"

    def __eq__(self, other: object) -> bool:
        return _are_equal(self, other)

    def __hash__(self) -> int:
        return hash((self.start, self.end))


@dataclass(frozen=True, kw_only=True, eq=False)
class Mode:
    """A fleet of identical vehicles.

    Travel times come from `speed` in km/h over the direct distance times `detour`, or from
    `travel_hours`: a matrix with the depot first, and None or infinity where there is no way.

    The other fields describe a working day, in hours from the start of the cycle. A vehicle makes
    up to `trips` routes from its `base` (by default the depot, and node 0 of `travel_hours`), with
    `reload_hours` between them. It stays within its `shift`, and is out for at most `max_hours`.
    Each hour on the move adds `moving_cost`. The fleet makes at most `visits` visits to one site.
    Its `kind` is "land" or "air": by default "air" for the fleet of that name, else "land".

    A leg also costs its entry in the matrix `leg_costs`, and `km_cost` for each kilometre: those in
    the matrix `leg_km`, or along the roads, or direct times `detour`. A trip is on the move for at
    most `range_hours`. `periods` are its traffic. `vehicles_on` and `shift_on` give other values
    by weekday ("Mo" to "Su") or by date.
    """

    vehicles: int
    capacity: float
    fixed_cost: float
    hourly_cost: float
    speed: float | None = None
    travel_hours: Floats | None = None
    stop_hours: float = 0.0
    detour: float = 1.0
    kind: str | None = None
    base: Depot | None = None
    moving_cost: float = 0.0
    trips: int = 1
    reload_hours: float = 0.0
    visits: int = 1
    shift: tuple[float, float] | None = None
    max_hours: float | None = None
    leg_costs: Floats | None = None
    km_cost: float = 0.0
    leg_km: Floats | None = None
    range_hours: float | None = None
    periods: tuple[Period, ...] = ()
    vehicles_on: Mapping[str, int] = field(default_factory=dict)
    shift_on: Mapping[str, tuple[float, float]] = field(default_factory=dict)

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
        for name in MATRICES:
            if getattr(self, name) is not None:
                store(name, _matrix(name, getattr(self, name)))
        self._check_operations()

    def _check_operations(self) -> None:
        store = partial(object.__setattr__, self)
        if self.kind is not None and self.kind not in MODES:
            raise InputError(f"kind must be land or air, not {shown(self.kind)}")
        if self.base is not None and not isinstance(self.base, Depot):
            raise InputError(f"base must be a place with a name, x and y, not {shown(self.base)}")
        for name in ("moving_cost", "reload_hours", "km_cost"):
            store(name, number(name, getattr(self, name), at_least=0))
        for name, most in (("trips", MAX_TRIPS), ("visits", MAX_VISITS)):
            store(name, whole_number(name, getattr(self, name), at_least=1, at_most=most))
        if self.shift is not None:
            store("shift", interval("shift", self.shift))
        for name in ("max_hours", "range_hours"):
            if getattr(self, name) is not None:
                store(name, number(name, getattr(self, name), positive=True))
        store("periods", _periods(self.periods))
        store("vehicles_on", by_day("vehicles_on", self.vehicles_on, whole_number))
        store("shift_on", by_day("shift_on", self.shift_on, interval))

    @property
    def most_vehicles(self) -> int:
        """The number of vehicles on the day that has most."""
        return max([self.vehicles, *self.vehicles_on.values()])

    def on(self, date: datetime.date) -> Self:
        """The fleet as it is on that day."""
        if not self.vehicles_on and not self.shift_on:
            return self
        vehicles = on(date, self.vehicles_on, self.vehicles)
        shift = on(date, self.shift_on, self.shift)
        return replace(self, vehicles=vehicles, shift=shift, vehicles_on={}, shift_on={})

    def with_matrices(self, change: Callable[[Floats], Floats]) -> Self:
        """The fleet with `change` applied to each of its matrices."""

        def changed(owner: Any) -> dict[str, Any]:
            given = {name: getattr(owner, name, None) for name in MATRICES}
            return {name: change(matrix) for name, matrix in given.items() if matrix is not None}

        periods = tuple(replace(period, **changed(period)) for period in self.periods)
        return replace(self, periods=periods, **changed(self))

    def __eq__(self, other: object) -> bool:
        return _are_equal(self, other)

    def __hash__(self) -> int:
        return hash((self.vehicles, self.capacity, self.fixed_cost, self.hourly_cost))


def _are_equal(one: Any, other: object) -> bool:
    def is_same(name: str) -> bool:
        a, b = getattr(one, name), getattr(other, name)
        return bool(np.array_equal(a, b) if name in MATRICES else a == b)

    return isinstance(other, type(one)) and all(is_same(each.name) for each in fields(one))


def _periods(value: object) -> tuple[Period, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"periods must be a list, not {shown(value)}")
    if len(value) > MAX_PERIODS:
        raise InputError(f"there are {len(value):,} periods; the limit is {MAX_PERIODS}")
    periods = []
    for index, given in enumerate(value, 1):
        with within(f"period {index}"):
            periods.append(made(Period, given, PERIOD_KEYS))
    periods.sort(key=lambda period: period.start)
    for first, second in pairwise(periods):
        if second.start < first.end:
            raise InputError(f"{first} overlaps {second}")
    return tuple(periods)


def _matrix(label: str, rows: object) -> Floats:
    if isinstance(rows, np.ndarray) and _is_checked(rows):
        return rows  # a fleet's days share their matrices
    rows = np.asarray(rows) if hasattr(rows, "__array__") else rows
    if isinstance(rows, np.ndarray) and rows.ndim != 2:
        rows = None
    if not isinstance(rows, list | tuple | np.ndarray):
        raise InputError(f"{label} must be a matrix: a list of rows")
    check_size(len(rows) - 1, matrix=True)
    matrix = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        place = f"{label} row {index + 1}"
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(rows):
            raise InputError(
                f"{place} must have {len(rows)} entries, as the matrix has {len(rows)} rows"
            )
        if not (isinstance(row, np.ndarray) and row.dtype.kind in "fiu" and row.ndim == 1):
            row = [np.inf if hours is None else hours for hours in row]
            for column, hours in enumerate(row if set(map(type, row)) - {float, int} else (), 1):
                if not isinstance(hours, float):
                    number(f"{place}, column {column}", hours)
        matrix[index] = row
        for column in np.flatnonzero(~(matrix[index] >= 0))[:1].tolist():
            raise InputError(f"{place}, column {column + 1} must be 0 or more, not {row[column]}")
    return frozen(matrix)


def _is_checked(rows: Floats) -> bool:
    is_square = rows.dtype == float and rows.ndim == 2 and len(rows) == len(rows.T)
    return is_square and rows.flags.owndata and not rows.flags.writeable and bool((rows >= 0).all())
