"""The command line. Each command is a thin call into `dsirp`."""

import sys
import warnings

import typer

from dsirp import InputError, InputWarning
from dsirp.cli import experiments, inputs, planning, validate
from dsirp.terminal import plain

app = typer.Typer(
    help="Plan truck and helicopter deliveries to sites with uncertain demand.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (planning, inputs, experiments, validate):
    app.add_typer(_module.commands)


def main() -> None:
    """Run a command. Bad input ends in one message and exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_: _tell("Warning", message)
        try:
            app(prog_name="dsirp")
        except InputError as error:
            _tell("Error", error)
            sys.exit(2)


def _tell(kind: str, message: object) -> None:
    print(f"{kind}:", "\n".join(map(plain, str(message).split("\n"))), file=sys.stderr)
