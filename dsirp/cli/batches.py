"""Commands that run batches, which can be stopped and resumed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

import dsirp
from dsirp.cli import options
from dsirp.cli.destinations import saving, show
from dsirp.research.studies import BUDGETS, OPTIMUM_SECONDS
from dsirp.terminal import plain, progress_bar
from instances.checks import whole_number
from instances.errors import InputError, shown, within
from validation.batch.tasks import MANIFEST, BatchProgress
from validation.paper.design import TABLES
from validation.policies.comparison import FILES

Runs = Annotated[int, Option(metavar="N", help="Runs to average over; stored ones are reused.")]
Folder = Annotated[
    Path, Option(metavar="FOLDER", help="Where results go. The same command resumes from it.")
]


@dataclass(frozen=True)
class BatchEffort(options.Limits):
    workers: Annotated[int | None, Option(metavar="N", help="By default, one a core.")] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None


def compare(
    context: Context,
    source: options.Input,
    effort: BatchEffort,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=A,B,...",
            help="Compare these values of a setting, as in land.vehicles=3,4, in place of the "
            "policies. Repeat it to try every combination.",
        ),
    ] = None,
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
    cycles: options.Cycles = 7,
    runs: Runs = 10,
    method: options.Method = "avns",
    out: Folder = Path("policies"),
) -> None:
    """Compare planning policies, or values of a setting, on the same demand.

    Nominal planning, some budgets and the box are simulated without crossing, with it, and with a
    look-ahead. Without a limit, avns gets 200,000 iterations a cycle.
    """
    problem = _variants(source, vary) if vary else source.read()
    if out.is_dir():
        source.protect([out / name for name in (*FILES, MANIFEST)], history)
    origin = context.get_parameter_source("cycles")
    replay_all = history is not None and origin is not None and origin.name == "DEFAULT"
    with _resumable("Comparing", out) as progress:
        comparison = dsirp.compare_policies(
            problem, budgets=_numbers("--budgets", budgets) or BUDGETS, look_ahead=look_ahead,
            history=history, settings=source.settings, cycles=None if replay_all else cycles,
            runs=runs, optimum=optimum, optimum_seconds=optimum_seconds, method=method, store=out,
            progress=progress, **vars(effort),
        )  # fmt: skip
    with saving(partial(comparison.save, out)):
        show(comparison.to_markdown())


def reproduce(
    effort: BatchEffort,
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
    out: Folder = Path("reproduction"),
) -> None:
    """Regenerate the paper's Tables 1-3 and Figure 4, beside the published values."""
    numbers = [whole_number("--tables", n) for n in _numbers("--tables", tables)]
    with _resumable("Reproducing" if folder else "Reproducing on bundled instances", out) as tell:
        found = dsirp.reproduce(
            folder, tables=numbers or TABLES, instances=_items(instances), runs=runs, method=method,
            store=out, progress=tell, **vars(effort),
        )  # fmt: skip
    with saving(partial(found.save, out)):
        show(f"{found.summary()}\n\nThese runs took {found.cpu_seconds / 60:.1f} min of CPU.\n")


def _variants(source: options.Input, varied: list[str]) -> dict[str, dsirp.Instance]:
    """The instance under each combination of the settings' values, by a name that lists them."""
    choices: dict[str, list[str]] = {}
    for given in varied:
        key, _, listed = (part.strip() for part in given.partition("="))
        values = [value.strip() for value in re.findall(r'(?:\[.*?\]+|".*?"|[^,])+', listed)]
        if not key or key in choices or len(set(values)) < max(2, len(values)):
            raise InputError(
                "--vary takes each setting once, with two or more different values, as in "
                f"land.vehicles=3,4; not {shown(given)}"
            )
        choices[key] = values
    variants = {}
    for chosen in product(*choices.values()):
        changes = dict(zip(choices, chosen, strict=True))
        name = ", ".join(f"{key}={value}" for key, value in changes.items())
        with within(f"--vary {name}"):
            variants[name] = source.read(changes)
    return variants


@contextmanager
def _resumable(label: str, folder: Path) -> Iterator[BatchProgress]:
    try:
        with progress_bar(label) as update:
            yield lambda done, due: update(done / max(due, 1), f"{done:,} of {due:,} tasks")
    except KeyboardInterrupt:
        show(f"Interrupted. Finished tasks are in {plain(str(folder))}; the same command resumes.")
        raise Exit(130) from None


def _items(values: list[str] | None) -> list[str]:
    """The items of an option that may be repeated, or hold several with commas between."""
    return [item.strip() for value in values or () for item in value.split(",") if item.strip()]


def _numbers(option: str, values: list[str] | None) -> list[float]:
    try:
        return [float(item) for item in _items(values)]
    except ValueError:
        given = shown(",".join(values or ()))
        raise InputError(f"{option} takes numbers with commas between, not {given}") from None
