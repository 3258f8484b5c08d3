"""Compiling by Numba's documented interface, for when `internals` fail or are switched off."""

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable


def kernel(function: Any, is_inlined: bool) -> Any:
    """LLVM decides what is inlined. A kernel counts references only if it is handed new arrays."""
    called = (function.__globals__.get(name) for name in function.__code__.co_names)
    gets_arrays = any(getattr(each, "may_allocate", False) for each in called)
    options = _counting_references(gets_arrays or getattr(function, "may_allocate", False))
    return register_jitable(error_model="numpy", **options)(function)


def hand_written(function: Any) -> Any:
    function.may_allocate = True
    return kernel(function, is_inlined=True)


def entry(function: Any) -> Any:
    # Numba's cache sees an edit only in the function's own file. It names its files by this.
    packages = function.__module__.partition(".")[0], "formulations", "instances"
    function.__qualname__ += f"_{max(map(_last_edit, packages))}"
    with suppress(RuntimeError):  # no folder can be written
        return numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    return numba.njit(nogil=True, error_model="numpy")(function)


@cache
def _counting_references(is_needed: bool) -> dict[str, bool]:
    """The one undocumented option, if this Numba has it: counting slows a search severalfold."""
    with suppress(Exception):
        numba.njit("void()", _nrt=is_needed)(lambda: None)
        return {"_nrt": is_needed}
    return {}


@cache
def _last_edit(package: str) -> int:
    folders = getattr(sys.modules.get(package), "__path__", ())
    sources = (source for folder in folders for source in Path(folder).rglob("*.py"))
    return max((source.stat().st_mtime_ns for source in sources), default=0)
