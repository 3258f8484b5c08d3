"""The command line. Each command is a thin call into `dsirp`; `commands.py` lists them."""

import sys
import warnings
from importlib import import_module
from typing import Any

from dsirp.cli.endings import one_line_endings, starting_up, tell
from instances.errors import InputWarning


def main() -> None:
    """Run a command. Exit codes: 0 done, 1 a check failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with one_line_endings(), warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_: tell("Warning", message)
        with starting_up():
            from dsirp.cli.commands import app
        app(prog_name="dsirp")


def __getattr__(name: str) -> Any:
    """`app`, the Typer application, is imported late so that `main` is there to catch Ctrl-C."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("dsirp.cli.commands").app
