"""The command line. Each command is a thin call into `dsirp`; `commands.py` lists them.

Imports wait until `main` is running, so that Ctrl-C during them ends in one line.
"""

import sys


def main() -> None:
    """Run a command. Exit codes: 0 done, 1 a check failed, 2 bad input, 130 interrupted."""
    try:
        from dsirp.cli.endings import one_line_messages, starting_up
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    with one_line_messages():
        with starting_up():
            from dsirp.cli.commands import app
        app(prog_name="dsirp")


def __getattr__(name: str) -> object:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from dsirp.cli.commands import app

    return app
