"""How functions become machine code.

A `kernel` is a plain function when Python calls it, so tests can step through it, and is compiled
into the `entry` points that use it. Kernels allocate nothing: without reference counting, passing
a tuple of arrays around is nearly free. With `NUMBA_DISABLE_JIT=1`, entry points stay plain too.

Compiling is left to `internals`, or to `plain` Numba if those fail or `DSIRP_PLAIN_NUMBA=1`.
"""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from types import ModuleType
from typing import Any, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from formulations.runtime import plain
from formulations.runtime.deadline import Deadline, compiling
from instances.errors import warn

_POLL_SECONDS = 0.05


def _chosen_compiler() -> ModuleType:
    if numba.config.DISABLE_JIT or os.environ.get("DSIRP_PLAIN_NUMBA", "0") not in ("", "0"):
        return plain
    try:
        from formulations.runtime import internals
    except Exception as error:  # a later Numba may differ in any way
        warn(
            f"the quick way of compiling fails with Numba {numba.__version__} "
            f"({type(error).__name__}), so the first run takes some minutes and proofs are slower"
        )
        return plain
    return internals


_COMPILER = _chosen_compiler()


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """Make `function` callable from compiled code."""
    return cast(Function, _COMPILER.kernel(function, is_inlined=False))


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """A kernel for the innermost loops, copied into each caller."""
    return cast(Function, _COMPILER.kernel(function, is_inlined=True))


def hand_written[Function: Callable[..., Any]](function: Function) -> Function:
    """A kernel for which `internals` has LLVM code. Its body serves Python and plain Numba."""
    return cast(Function, _COMPILER.hand_written(function))


def entry[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk. It runs without the GIL."""
    return function if numba.config.DISABLE_JIT else cast(Function, _COMPILER.entry(function))


def prepare[Function: Callable[..., Any]](
    deadline: Deadline, function: Function, *arguments: object
) -> Function:
    """Load or compile an entry point, with the clock stopped.

    The result may skip Numba's dispatch, so it must be given arguments of just these types.
    """
    if numba.config.DISABLE_JIT:
        return function
    dispatcher: Any = function
    signature = tuple(numba.typeof(argument) for argument in arguments)
    with deadline.paused(), event.install_listener("numba:compile", _Notice()):
        try:
            compiled = dispatcher.compile(signature)
        finally:
            compiling.clear()
    return function if _COMPILER is plain else cast(Function, compiled)


def call[Result](deadline: Deadline, function: Callable[..., Result], *arguments: object) -> Result:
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


@cache
def _announce_once() -> None:
    print("Compiling for this machine, once; the time limit starts afterwards.", file=sys.stderr)


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        compiling.set()
        _announce_once()

    def on_end(self, _: object) -> None:
        pass
