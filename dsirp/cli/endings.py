"""How a command ends when it cannot finish: with one message, and an exit code."""

import errno
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from dsirp.terminal import plain
from formulations.runtime.deadline import on_ctrl_c
from instances.errors import InputError, InputWarning

BAD_INPUT, INTERRUPTED = 2, 130

_OUT_OF_MEMORY = "out of memory. Free some, or try fewer sites, fewer workers or a shorter horizon."
# What the system and the libraries say, in place of a MemoryError, under a limit on memory.
_SIGNS_OF_NO_MEMORY = (
    "cannot allocate memory",
    "failed to map segment",
    "cannot map zero-fill pages",
    "can't start new thread",
    "bad_alloc",
)


def _tell(kind: str, message: object) -> None:
    print(f"{kind}:", "\n".join(map(plain, str(message).split("\n"))), file=sys.stderr)


@contextmanager
def one_line_messages() -> Iterator[None]:
    """Give messages for warnings, bad input, Ctrl-C and a lack of room. The rest are bugs."""
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # it acts as Ctrl-C
    sys.unraisablehook = _unless_for_lack_of_room
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_: _tell("Warning", message)
            yield
    except InputError as error:
        _tell("Error", error)
        sys.exit(BAD_INPUT)
    except BaseException as error:
        for cause in _causes(error):
            if isinstance(cause, KeyboardInterrupt):
                _tell_interrupted()
                sys.exit(INTERRUPTED)
            if not isinstance(error, SystemExit) and (lack := _lack_of_room(cause)):
                _tell("Error", lack)
                sys.exit(BAD_INPUT)
        raise
    finally:
        signal.signal(signal.SIGTERM, usual)


def starting_up() -> AbstractContextManager[None]:
    """Let Ctrl-C quit at once. An import may swallow a KeyboardInterrupt, or report a failure."""

    def quit_now() -> None:
        _tell_interrupted()
        os._exit(INTERRUPTED)

    return on_ctrl_c(quit_now)


def _unless_for_lack_of_room(failure: "sys.UnraisableHookArgs") -> None:
    """A half-written workbook fails once more when it is cleared away."""
    if not any(map(_lack_of_room, _causes(failure.exc_value))):
        sys.__unraisablehook__(failure)


def _tell_interrupted() -> None:
    print("Interrupted.", file=sys.stderr, flush=True)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """`error`, and those that led to it."""
    while error is not None:
        yield error
        error = error.__cause__ if error.__suppress_context__ else error.__context__


def _lack_of_room(error: BaseException) -> str | None:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"{error.filename or 'a file'}: cannot be written: {error.strerror}"
    is_hinted = any(sign in str(error).lower() for sign in _SIGNS_OF_NO_MEMORY)
    return _OUT_OF_MEMORY if isinstance(error, MemoryError) or is_hinted else None
