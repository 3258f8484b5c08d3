"""A digest of everything that a function's machine code depends on.

Numba copies into a compiled function the functions that it calls and the constants that they read,
but its own cache notices only a change to the function's file. This follows the names instead, into
any module. Comments, and code that the function does not reach, do not change the digest.
"""

import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_LIBRARIES = {"numba", "numpy"}  # their versions stand for their code


def fingerprint(*values: object) -> str:
    """Digest functions, constants and Numba types. It is the same in every process."""
    parts = _describe(values, set(), ())
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:24]


def _describe(value: Any, seen: set[object], names: tuple[str, ...]) -> Iterator[str]:
    """`names` are those that the code reading `value` uses. Of a module, only they matter."""
    if callable(value):
        value = inspect.unwrap(value)
    if isinstance(value, FunctionType) and value.__module__.partition(".")[0] not in _LIBRARIES:
        yield from _describe_function(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in _LIBRARIES and (value, names) not in seen:
            seen.add((value, names))
            yield from _describe_named(vars(value), seen, names)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames, value.co_argcount))
        yield from _describe(value.co_consts, seen, names)
    elif isinstance(value, tuple | types.BaseTuple):
        yield f"{len(value)} in"
        yield from _describe(getattr(value, "instance_class", type(value)), seen, names)
        for item in value:
            yield from _describe(item, seen, names)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif hasattr(value, "__qualname__"):  # a class, or a library's function
        members = [
            getattr(value, key, None) for key in ("_fields", "_field_defaults", "__members__")
        ]
        yield repr((getattr(value, "__module__", None), value.__qualname__, members))
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[object]) -> Iterator[str]:
    yield f"{function.__module__}.{function.__qualname__}"
    if function in seen:
        return
    seen.add(function)
    code, names = function.__code__, _names_in(function.__code__)
    options = getattr(function, "numba_options", None)
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    defaults = (function.__defaults__, function.__kwdefaults__)
    yield from _describe((options, code, defaults, cells), seen, names)
    yield from _describe_named(function.__globals__, seen, names)


def _describe_named(
    scope: dict[str, Any], seen: set[object], names: tuple[str, ...]
) -> Iterator[str]:
    for name in names:
        if name in scope:
            yield name
            yield from _describe(scope[name], seen, names)


def _names_in(code: CodeType) -> tuple[str, ...]:
    inner = (_names_in(part) for part in code.co_consts if isinstance(part, CodeType))
    return tuple(sorted(set(code.co_names).union(*inner)))
