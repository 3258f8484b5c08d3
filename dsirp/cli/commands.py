"""The list of commands. A command's module is imported only when the command is called for."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from dsirp.cli.endings import starting_up
from instances.version import VERSION

# Under each heading of --help, each command's function in this package, and its line.
SECTIONS = {
    "Daily commands": {
        "solve": ("planning.solve", "Plan a cycle, or several."),
        "next": ("rolling.plan_next", "Plan today, from yesterday's plan and today's stocks."),
        "replan": ("planning.replan", "Plan the rest of today again, as after a breakdown."),
        "check": ("planning.check", "Re-cost a plan or a dispatch list; name the rules it breaks."),
    },
    "Setting up": {
        "demo": ("planning.demo", "Plan a bundled day of deliveries by truck, van and helicopter."),
        "init": ("inputs.init", "Write a commented site table and settings file to start from."),
        "examples": ("inputs.examples", "List the bundled examples, or copy the files of one."),
        "inspect": ("inputs.inspect", "Say what an input is read as: columns, units and supply."),
        "fit": ("inputs.fit", "Fit demand, deviation and a budget to past records."),
        "convert": ("inputs.convert", "Check any input, and write it as one instance JSON file."),
        "simulate": ("rolling.simulate", "Plan cycle after cycle while demand happens."),
        "compare": ("batches.compare", "Compare policies or settings on the same demand."),
    },
    "Research commands": {
        "generate": ("inputs.generate", "Make a seeded random instance with the paper's settings."),
        "export": ("research.export", "Write an exact model as an LP or MPS file, for any solver."),
        "validate": ("research.validate", "Check the closed forms, and measure true gaps."),
        "reproduce": ("batches.reproduce", "Regenerate the paper's Tables 1-3 and Figure 4."),
    },
}
COMMANDS = {name: home for section in SECTIONS.values() for name, (home, _) in section.items()}
RESEARCH_FLAGS = {
    "method", "iterations", "seed", "horizon", "certify", "solver", "solution", "crossing",
    "nominal", "box", "optimum", "optimum_seconds", "scheduler",
}  # fmt: skip

_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
}


def _with_groups_spread(function: Callable[..., None]) -> Callable[..., None]:
    """`function` as Typer needs it: each parameter that is a dataclass gives way to its fields."""
    own = inspect.signature(function).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(function)
    def command(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field: given.pop(field) for field in fields[name]})
        function(**given)

    spread = [
        flag.replace(kind=flag.KEYWORD_ONLY)
        for name, parameter in own.items()
        for flag in (fields[name].values() if name in groups else [parameter])
    ]
    vars(command)["__signature__"] = inspect.Signature(spread)
    command.__annotations__ = {flag.name: flag.annotation for flag in spread}
    return command


class _Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {"Arguments": [], "Options": [], "Research options": []}
        is_for_planners = self.name not in SECTIONS["Research commands"]
        for parameter in self.get_params(ctx):
            heading = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if is_for_planners and parameter.name in RESEARCH_FLAGS:
                heading = "Research options"
            sections[heading].append(parameter.get_help_record(ctx))
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        module, function = COMMANDS[name].split(".")
        with starting_up():
            found = getattr(import_module(f"dsirp.cli.{module}"), function)
        if isinstance(found, typer.Typer):
            return typer.main.get_group(found)
        holder = typer.Typer(**_PLAIN)
        holder.command(name, cls=_Command)(_with_groups_spread(found))
        return typer.main.get_command(holder)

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
        for heading, section in SECTIONS.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(9), line) for name, (_, line) in section.items()])


app = typer.Typer(cls=_LazyGroup, no_args_is_help=True, **_PLAIN)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"dsirp {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version)
    ] = False,
) -> None:
    """Plan truck and helicopter deliveries to sites with uncertain demand."""
