"""Every use of Numba's internals. They make compiling several times faster, and are optional.

Importing this package tries them all on a small function, and fails if one of them does.
"""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from formulations.runtime.internals import references, vectors
from formulations.runtime.internals.cache import CheckedCache
from formulations.runtime.internals.fragments import InlineCompiler, KernelCompiler

_OPTIONS = {"no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Any, is_inlined: bool) -> Any:
    compiler = InlineCompiler if is_inlined else KernelCompiler
    return _decorate(function, register_jitable, _nrt=False, pipeline_class=compiler)


def entry(function: Any) -> Any:
    dispatcher = _decorate(function, numba.njit, nogil=True)
    dispatcher._cache = CheckedCache(function)
    return dispatcher


def hand_written(function: Any) -> Any:
    """Compile `function` as the LLVM code that is written here under its name."""
    writer = references if function.__name__ == "by_reference" else vectors
    function.numba_options = inspect.getsource(writer)  # for the cache's fingerprint
    writer.implement(function)
    return function


def _decorate(function: Any, decorator: Any, **options: object) -> Any:
    function.numba_options = _OPTIONS | options  # for the cache's fingerprint
    return decorator(**function.numba_options)(function)


class _Trial(NamedTuple):
    table: NDArray[np.float32]


def _try_them() -> None:
    """Once this has compiled, it takes a few milliseconds to load."""

    def by_reference(trial: _Trial) -> Any: ...
    def load(table: object, row: int) -> Any: ...
    def bound_of(values: object) -> Any: ...

    def inner(trial: _Trial) -> Any:
        return bound_of(load(trial.table, 1))

    def outer(trial: _Trial) -> Any:
        return inner(trial)

    written: list[Callable[..., Any]] = [by_reference, load, bound_of]
    for function in written:
        hand_written(function)
    kernel(inner, is_inlined=True)
    kernel(outer, is_inlined=False)
    table = np.arange(2, dtype=np.float32)[:, None].repeat(vectors.LANES, axis=1)
    if entry(lambda trial: outer(by_reference(trial)))(_Trial(table)) != 1:
        raise ArithmeticError("a compiled function gave a wrong result")


_try_them()
