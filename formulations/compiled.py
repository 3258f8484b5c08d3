"""How functions become machine code.

A `kernel` is a plain function when Python calls it, so tests can step through it, and is compiled
into the `entry` points that use it. Kernels allocate nothing: without reference counting, passing
a tuple of arrays around is nearly free.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from formulations.deadline import Deadline

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Make `function` callable from compiled code."""
    return cast(_Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A kernel for the innermost loops, copied into each caller."""
    compiled = register_jitable(no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return cast(_Function, compiled)


def entry(function: _Function) -> _Function:
    """Compile `function` on first use, and cache it on disk. It runs without the GIL.

    Numba's cache watches only the function's own file. Naming the cache after the contents of the
    whole folder makes it notice a change to the kernels beside that file.
    """
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    options = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written, so there is no cache
        return cast(_Function, numba.njit(**options)(function))


def prepare(deadline: Deadline, function: Any, *arguments: object) -> None:
    """Load or compile an entry point for arguments like these, with the clock stopped."""
    with deadline.paused(), event.install_listener("numba:compile", _Notice()):
        function.compile(tuple(numba.typeof(argument) for argument in arguments))


@cache
def _digest(folder: Path) -> str:
    sources = [Path(__file__), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@cache
def _announce_once() -> None:
    print("Compiling for this machine, once; the time limit starts afterwards.", file=sys.stderr)


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce_once()

    def on_end(self, _: object) -> None:
        pass
