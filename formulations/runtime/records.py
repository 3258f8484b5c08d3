"""Arrays of records: what compiled code has in place of lists of objects.

A record is declared once, as a class. Kernels read its fields as attributes, and Python can also
take a field of all the records at once. Type checkers follow both.

>>> class Truck(Record):
...     stops: Int
...     load: Float
>>> trucks = Truck.zeros(3)
>>> trucks[1].load = 2.5
>>> trucks[Truck.load]
array([0. , 2.5, 0. ])
"""

from collections.abc import Iterator
from typing import (
    Any,
    ClassVar,
    Protocol,
    Self,
    SupportsIndex,
    cast,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numpy as np
from numpy.typing import ArrayLike, NDArray

# In the hottest loops, an unsigned index spares Numba its test for counting from the end.
unsigned = np.uint64

_Cell = tuple[SupportsIndex, SupportsIndex]


class Field[Value, Scalar: np.generic](Protocol):
    """A number in a record. On the record's class, it is the key of that column of an array."""

    @overload
    def __get__(self, record: None, kind: type) -> "Column[Scalar]": ...
    @overload
    def __get__(self, record: "Record", kind: type) -> Value: ...
    def __set__(self, record: "Record", value: Value) -> None: ...


class Column[Scalar: np.generic](str):
    """A field's name."""


Int = Field[int, np.int64]
Float = Field[float, np.float64]
Bool = Field[bool, np.bool_]
# Narrow fields, for records whose size counts.
Int32 = Field[int, np.int32]
Float32 = Field[float, np.float32]
Byte = Field[int, np.uint8]


class Record:
    """A layout of fields. Its records exist only within arrays."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        fields = [
            (name, get_args(kind)[1])
            for name, kind in get_type_hints(cls).items()
            if get_origin(kind) is Field
        ]
        cls.dtype = np.dtype((np.record, np.dtype(fields, align=True)))
        for name, _ in fields:
            if hasattr(np.void, name):
                raise TypeError(f"NumPy's own attribute {name!r} would hide the field")
            setattr(cls, name, name)

    @classmethod
    def zeros(cls, count: int) -> "Records[Self]":
        return cast("Records[Self]", np.zeros(count, cls.dtype))

    @classmethod
    def grid(cls, rows: int, columns: int) -> "Grid[Self]":
        return cast("Grid[Self]", np.zeros((rows, columns), cls.dtype))


class Records[Kind: Record](Protocol):
    """A NumPy array of records."""

    @overload
    def __getitem__[Scalar: np.generic](self, key: Column[Scalar]) -> NDArray[Scalar]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> Self: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: SupportsIndex) -> Kind: ...
    @overload
    def __setitem__[Scalar: np.generic](self, key: Column[Scalar], value: ArrayLike) -> None: ...
    @overload
    def __setitem__(self, key: slice, value: Self) -> None: ...
    @overload
    def __setitem__(self, key: SupportsIndex, value: Kind) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Kind]: ...
    def copy(self) -> Self: ...
    def fill(self, value: int) -> None: ...


class Grid[Kind: Record](Protocol):
    """The same in two dimensions."""

    shape: tuple[int, int]

    @overload
    def __getitem__[Scalar: np.generic](self, key: Column[Scalar]) -> NDArray[Scalar]: ...
    @overload
    def __getitem__(self, key: NDArray[Any]) -> Self: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: SupportsIndex) -> Records[Kind]: ...
    @overload
    def __getitem__(self, key: _Cell) -> Kind: ...
    @overload
    def __setitem__[Scalar: np.generic](self, key: Column[Scalar], value: ArrayLike) -> None: ...
    @overload
    def __setitem__(self, key: _Cell, value: Kind) -> None: ...
    def __len__(self) -> int: ...
    def copy(self) -> Self: ...
    def fill(self, value: int) -> None: ...
