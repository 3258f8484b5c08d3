"""How functions become machine code.

A `kernel` is a plain function when Python calls it, so tests can step through it, and is compiled
into the `entry` points that use it. Kernels allocate nothing: without reference counting, passing
a tuple of arrays around is nearly free.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable
from numpy.typing import NDArray

from formulations.runtime.deadline import Deadline

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_POLL_SECONDS = 0.05


def kernel(function: _Function) -> _Function:
    """Make `function` callable from compiled code."""
    return cast(_Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A kernel for the innermost loops, copied into each caller."""
    compiled = register_jitable(no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return cast(_Function, compiled)


def entry(function: _Function) -> _Function:
    """Compile `function` on first use, and cache it on disk. It runs without the GIL.

    Numba's cache watches only the function's own file. Naming the cache after the contents of every
    file that it imports from its package makes it notice a change to the kernels there too.
    """
    function.__qualname__ += "_" + _digest(function.__module__)
    options = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written, so there is no cache
        return cast(_Function, numba.njit(**options)(function))


def prepare(deadline: Deadline, function: _Function, *arguments: object) -> _Function:
    """Load or compile an entry point, with the clock stopped.

    The result skips Numba's dispatch, so it must be given arguments of just these types.
    """
    dispatcher: Any = function
    signature = tuple(numba.typeof(argument) for argument in arguments)
    with deadline.paused(), event.install_listener("numba:compile", _Notice()):
        return cast(_Function, dispatcher.compile(signature))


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


def _digest(module: str) -> str:
    package = module.partition(".")[0]
    imports = re.compile(rf"^(?:from|import) ({package}[\w.]*)", re.MULTILINE)
    sources: dict[str, str] = {}
    pending = [module, __name__]
    while pending:
        if (name := pending.pop()) not in sources and name in sys.modules:
            sources[name] = Path(sys.modules[name].__file__ or "").read_text(encoding="utf-8")
            pending += imports.findall(sources[name])
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:12]


@cache
def _announce_once() -> None:
    print("Compiling for this machine, once; the time limit starts afterwards.", file=sys.stderr)


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce_once()

    def on_end(self, _: object) -> None:
        pass
