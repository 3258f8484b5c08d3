"""pandas DataFrames, in and out. pandas is optional, so it is imported only to make one."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeGuard

if TYPE_CHECKING:
    from pandas import DataFrame


def is_frame(value: object) -> TypeGuard["DataFrame"]:
    pandas = sys.modules.get("pandas")  # whoever has a frame has imported pandas
    return pandas is not None and isinstance(value, pandas.DataFrame)


def data_frame(
    rows: Iterable[Sequence[object]] | Iterable[Mapping[str, object]],
    columns: Sequence[str] | None = None,
) -> "DataFrame":
    """A frame of tuples or of dicts. With `columns`, even an empty one has its headings."""
    try:
        from pandas import DataFrame
    except ImportError:
        raise ModuleNotFoundError("frames need pandas: pip install pandas", name="pandas") from None
    return DataFrame(list(rows), columns=None if columns is None else list(columns))
