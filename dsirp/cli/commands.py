"""The list of commands. A command's module is imported only when the command is called for."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from dsirp.cli.endings import starting_up
from instances.version import VERSION

# For each command: the module of this package whose `commands` holds it, and its line in --help.
COMMANDS = {
    "demo": ("planning", "Plan a bundled day of deliveries by truck, van and helicopter."),
    "solve": ("planning", "Plan one cycle."),
    "check": ("planning", "Re-cost a plan or a dispatch list, and name the rules it breaks."),
    "init": ("inputs", "Write a commented site table and settings file to start from."),
    "examples": ("inputs", "List the bundled examples, or copy the files of one."),
    "generate": ("inputs", "Make a seeded random instance with the paper's settings."),
    "convert": ("inputs", "Check any input, and write it as one instance JSON file."),
    "inspect": ("inputs", "Say what an input is read as: columns, units, legs and supply."),
    "fit": ("inputs", "Fit demand, deviation and a budget to past records."),
    "simulate": ("experiments", "Plan cycle after cycle while demand happens."),
    "next": ("experiments", "Plan today, from yesterday's plan and today's stocks."),
    "compare": ("batches", "Compare planning policies on the same random demand."),
    "reproduce": ("batches", "Regenerate the paper's Tables 1-3 and Figure 4."),
    "export": ("validate", "Write an exact model as an LP or MPS file, for any solver."),
    "validate": ("validate", "Check the closed forms, and measure true gaps."),
}

_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
}


def commands_in(module: str) -> Mapping[str, Any]:
    with starting_up():
        holder = typer.Typer(**_PLAIN)
        holder.add_typer(import_module(f"dsirp.cli.{module}").commands)
        return typer.main.get_group(holder).commands


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        module, _ = COMMANDS[name]
        return commands_in(module)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class _LazyGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        settings["commands"] = _Commands()
        super().__init__(**settings)

    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in COMMANDS.items()])


app = typer.Typer(cls=_LazyGroup, no_args_is_help=True, **_PLAIN)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"dsirp {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Show the version and exit.", callback=_show_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Plan truck and helicopter deliveries to sites with uncertain demand."""
