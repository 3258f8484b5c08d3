"""How functions become machine code.

A `kernel` is a plain function when Python calls it, so tests can step through it, and is compiled
into the `entry` points that use it. Kernels allocate nothing: without reference counting, passing
a tuple of arrays around is nearly free. With `NUMBA_DISABLE_JIT=1`, entry points stay plain too.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable
from numpy.typing import NDArray

from formulations.runtime.cache import CheckedCache
from formulations.runtime.deadline import Deadline, compiling
from formulations.runtime.fragments import InlineCompiler, KernelCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_OPTIONS = {"no_cfunc_wrapper": True, "error_model": "numpy"}
_POLL_SECONDS = 0.05


def kernel(function: _Function) -> _Function:
    """Make `function` callable from compiled code."""
    return cast(
        _Function, _decorate(function, register_jitable, _nrt=False, pipeline_class=KernelCompiler)
    )


def inlined(function: _Function) -> _Function:
    """A kernel for the innermost loops, copied into each caller."""
    return cast(
        _Function, _decorate(function, register_jitable, _nrt=False, pipeline_class=InlineCompiler)
    )


def entry(function: _Function) -> _Function:
    """Compile `function` on first use, and cache it on disk. It runs without the GIL."""
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = _decorate(function, numba.njit, nogil=True)
    with suppress(RuntimeError):  # no folder can be written, so there is no cache
        dispatcher._cache = CheckedCache(function)
    return cast(_Function, dispatcher)


def prepare(deadline: Deadline, function: _Function, *arguments: object) -> _Function:
    """Load or compile an entry point, with the clock stopped.

    The result skips Numba's dispatch, so it must be given arguments of just these types.
    """
    if numba.config.DISABLE_JIT:
        return function
    dispatcher: Any = function
    signature = tuple(numba.typeof(argument) for argument in arguments)
    with deadline.paused(), event.install_listener("numba:compile", _Notice()):
        try:
            return cast(_Function, dispatcher.compile(signature))
        finally:
            compiling.clear()


def call(deadline: Deadline, function: Callable[..., _Result], *arguments: object) -> _Result:
    """Call an entry point. The clock stops while it is first loaded or compiled."""
    if not getattr(function, "signatures", True):
        prepare(deadline, function, *arguments)
    return function(*arguments)


def run_until(
    deadline: Deadline, halt: NDArray[np.bool_], function: Callable[..., None], *arguments: object
) -> None:
    """Run an entry point that watches the flag `halt`, and raise the flag at the deadline."""
    with ThreadPoolExecutor(1) as thread:
        work = thread.submit(function, *arguments)
        try:
            while wait([work], _POLL_SECONDS).not_done and not deadline.expired:
                pass
        finally:
            halt[0] = not work.done()
    work.result()


def _decorate(function: Any, decorator: Any, **options: object) -> Any:
    function.numba_options = _OPTIONS | options  # for the cache's fingerprint
    return decorator(**function.numba_options)(function)


@cache
def _announce_once() -> None:
    print("Compiling for this machine, once; the time limit starts afterwards.", file=sys.stderr)


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        compiling.set()
        _announce_once()

    def on_end(self, _: object) -> None:
        pass
