"""A fleet of identical vehicles."""

import re
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from instances.arrays import Floats, frozen
from instances.checks import check_size, number, whole_number
from instances.errors import InputError, shown

MODES = ("land", "air")
_MODE_WORDS = {
    **dict.fromkeys(("land", "road", "truck"), ("land",)),
    **dict.fromkeys(("air", "helicopter"), ("air",)),
    **dict.fromkeys(("both", "all"), MODES),
}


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


def modes_named(label: str, value: object) -> tuple[str, ...]:
    """The modes in a list, or in text such as "land, air" or "helicopter"."""
    names = re.findall(r"[^\s,;/+&|]+", value) if isinstance(value, str) else value
    if isinstance(names, list | tuple | set | frozenset):
        words = {str(name).casefold().removesuffix("s") for name in names} - {"and", "none", "-"}
        if words <= _MODE_WORDS.keys():
            return tuple(mode for mode in MODES if any(mode in _MODE_WORDS[w] for w in words))
    raise InputError(f"{label} must name land, air or both, not {shown(value)}")
