"""A fleet of identical vehicles."""

from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from instances.arrays import Floats, frozen
from instances.checks import check_size, interval, number, whole_number
from instances.errors import InputError, shown
from instances.limits import MAX_TRIPS, MAX_VISITS
from instances.model.kinds import MODES
from instances.model.places import Depot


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
        self._check_operations()

    def _check_operations(self) -> None:
        store = partial(object.__setattr__, self)
        if self.kind is not None and self.kind not in MODES:
            raise InputError(f"kind must be land or air, not {shown(self.kind)}")
        if self.base is not None and not isinstance(self.base, Depot):
            raise InputError(f"base must be a place with a name, x and y, not {shown(self.base)}")
        for name in ("moving_cost", "reload_hours"):
            store(name, number(name, getattr(self, name), at_least=0))
        for name, most in (("trips", MAX_TRIPS), ("visits", MAX_VISITS)):
            store(name, whole_number(name, getattr(self, name), at_least=1, at_most=most))
        if self.shift is not None:
            store("shift", interval("shift", self.shift))
        if self.max_hours is not None:
            store("max_hours", number("max_hours", self.max_hours, positive=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mode) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name))
            for field in fields(self)
        )

    def __hash__(self) -> int:
        return hash((self.vehicles, self.capacity, self.fixed_cost, self.hourly_cost))


def _matrix(rows: object) -> Floats:
    rows = np.asarray(rows) if hasattr(rows, "__array__") else rows
    if isinstance(rows, np.ndarray) and rows.ndim != 2:
        rows = None
    if not isinstance(rows, list | tuple | np.ndarray):
        raise InputError("travel_hours must be a matrix: a list of rows")
    check_size(len(rows) - 1, matrix=True)
    matrix = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        place = f"travel_hours row {index + 1}"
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
