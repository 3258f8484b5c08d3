"""Commands that run batches, which can be stopped and resumed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import dsirp
from dsirp.cli import options
from dsirp.cli.destinations import show
from dsirp.report.words import text
from dsirp.research.studies import BUDGETS, OPTIMUM_SECONDS
from dsirp.terminal import progress_bar
from instances.checks import whole_number
from instances.errors import InputError, shown
from validation.batch.tasks import BatchProgress
from validation.paper.design import TABLES

commands = typer.Typer()

Cycles = Annotated[int, Option(metavar="N", help="Cycles in a run.")]
Runs = Annotated[int, Option(metavar="N", help="Runs to average over; stored ones are reused.")]
Folder = Annotated[
    Path, Option(metavar="FOLDER", help="Where results go. The same command resumes from it.")
]
Workers = Annotated[int | None, Option(metavar="N", help="Processes; by default, one a core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]


@commands.command()
def compare(
    context: typer.Context,
    instance: options.InstancePath,
    budgets: Annotated[
        list[str] | None,
        Option(
            metavar="G,G,...", help="Budgets between nominal and the box.", show_default="1,2,3"
        ),
    ] = None,
    look_ahead: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Later cycles that the look-ahead policies weigh; 0 leaves them out.",
            show_default="the settings', or 5",
        ),
    ] = None,
    history: Annotated[
        Path | None,
        Option(
            "--history",
            "--demand",
            metavar="FILE",
            help="Replay this record of demand: all of it, unless --cycles is given.",
        ),
    ] = None,
    optimum: Annotated[
        bool,
        Option("--optimum", help="Give true gaps, from the optimum in hindsight. For a few sites."),
    ] = False,
    optimum_seconds: Annotated[
        float, Option(metavar="SECONDS", help="The time limit of each run's optimum.")
    ] = OPTIMUM_SECONDS,
    cycles: Cycles = 7,
    runs: Runs = 10,
    settings: options.Settings = None,
    method: options.Method = "avns",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 1,
    out: Folder = Path("policies"),
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare planning policies on the same demand, random or recorded.

    Nominal planning, some budgets and the box are simulated without crossing, with it, and with a
    look-ahead. Without a limit, avns gets 200,000 iterations a cycle.
    """
    problem = dsirp.read(instance, settings)
    source = context.get_parameter_source("cycles")
    replay_all = history is not None and source is not None and source.name == "DEFAULT"
    with _resumable("Comparing", out) as progress:
        comparison = dsirp.compare_policies(
            problem, budgets=_numbers("--budgets", budgets) or BUDGETS, look_ahead=look_ahead,
            history=history, settings=settings, cycles=None if replay_all else cycles, runs=runs,
            optimum=optimum, optimum_seconds=optimum_seconds,
            method=method, time_limit=time_limit, iterations=iterations, seed=seed, store=out,
            workers=workers, scheduler=scheduler, progress=progress,
        )  # fmt: skip
    _finish(comparison.save(out), comparison.to_markdown())


@commands.command()
def reproduce(
    folder: Annotated[
        Path | None,
        Argument(metavar="[FOLDER]", help="Augerat's Set A files; without it, bundled instances."),
    ] = None,
    tables: Annotated[
        list[str] | None,
        Option(metavar="1,2,3", help="Tables to make; 1 brings Figure 4.", show_default="all"),
    ] = None,
    instances: Annotated[
        list[str] | None,
        Option(metavar="NAME,...", help="Names, or patterns like 'A-n3*'.", show_default="all"),
    ] = None,
    runs: Runs = 30,
    method: options.Method = "paper",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 1,
    out: Folder = Path("reproduction"),
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Regenerate the paper's Tables 1-3 and Figure 4, beside the published values."""
    numbers = [whole_number("--tables", n) for n in _numbers("--tables", tables)]
    with _resumable("Reproducing" if folder else "Reproducing on bundled instances", out) as tell:
        found = dsirp.reproduce(
            folder, tables=numbers or TABLES, instances=_items(instances), runs=runs, method=method,
            time_limit=time_limit, iterations=iterations, seed=seed, store=out, workers=workers,
            scheduler=scheduler, progress=tell,
        )  # fmt: skip
    minutes = found.cpu_seconds / 60
    _finish(found.save(out), f"{found.summary()}\n\nThese runs took {minutes:.1f} min of CPU.\n")


@contextmanager
def _resumable(label: str, folder: Path) -> Iterator[BatchProgress]:
    try:
        with progress_bar(label) as update:
            yield lambda done, due: update(done / max(due, 1), f"{done:,} of {due:,} tasks")
    except KeyboardInterrupt:
        show(f"Interrupted. Finished tasks are in {text(str(folder))}; the same command resumes.")
        raise typer.Exit(130) from None


def _finish(written: Sequence[Path], results: str) -> None:
    show(results)
    for path in written:
        show(f"Wrote {text(str(path))}")


def _items(values: list[str] | None) -> list[str]:
    """The items of an option that may be repeated, or hold several with commas between."""
    return [item.strip() for value in values or () for item in value.split(",") if item.strip()]


def _numbers(option: str, values: list[str] | None) -> list[float]:
    try:
        return [float(item) for item in _items(values)]
    except ValueError:
        given = shown(",".join(values or ()))
        raise InputError(f"{option} takes numbers with commas between, not {given}") from None
