"""When a solver must stop: at its time limit, or at Ctrl-C."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

Progress = Callable[[float, float], None]  # is told the share done and the best cost so far

compiling = threading.Event()  # a compile cannot be cut short and kept


class Stopped(Exception):
    """Time or memory ran out in the middle of a step, which therefore proves nothing."""


class Deadline:
    """A clock that solvers poll between short slices of work. None means no time limit."""

    def __init__(self, seconds: float | None = None, parent: "Deadline | None" = None) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self._parent = parent
        self._started = time.perf_counter()
        self.on_poll: Callable[[], None] | None = parent.on_poll if parent else None
        self._interrupt: threading.Event = parent._interrupt if parent else threading.Event()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        if self.on_poll:
            self.on_poll()
        return 0.0 if self.interrupted else max(0.0, self.seconds - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def check(self) -> None:
        """Raise `Stopped` if the time is up."""
        if self.expired:
            raise Stopped

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    def interrupt(self) -> None:
        self._interrupt.set()

    def part(self, seconds: float) -> "Deadline":
        """A deadline for one phase, at most `seconds` from now. Ctrl-C ends both."""
        return Deadline(min(seconds, self.remaining), parent=self)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, here and in the deadlines that this is part of, as for compiling."""
        before = time.perf_counter()
        yield
        pause = time.perf_counter() - before
        deadline: Deadline | None = self
        while deadline:
            deadline._started += pause
            deadline = deadline._parent

    def ending_on_ctrl_c(self) -> AbstractContextManager[None]:
        """Let a first Ctrl-C end this deadline, so that the best plan survives. A second raises."""

        def stop() -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()
            if compiling.is_set():
                print("Stopping after this compile. Ctrl-C again quits at once.", file=sys.stderr)

        return on_ctrl_c(stop)


@contextmanager
def on_ctrl_c(action: Callable[[], None]) -> Iterator[None]:
    """Answer Ctrl-C with `action`, unless the program has its own way with it.

    A program that has SIGTERM raise `KeyboardInterrupt` gets the same for that, once.
    """

    def answer(number: int, _: object) -> None:
        if number == signal.SIGTERM:  # `timeout` sends it twice
            signal.signal(number, signal.SIG_IGN)
        action()

    def swap(old: Any, new: Any) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            in_main_thread = threading.current_thread() is threading.main_thread()
            if in_main_thread and signal.getsignal(number) is old:
                signal.signal(number, new)

    swap(signal.default_int_handler, answer)
    try:
        yield
    finally:
        swap(answer, signal.default_int_handler)
