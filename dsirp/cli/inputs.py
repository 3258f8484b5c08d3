"""Commands that make input files, and that look into them."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsirp
from dsirp.cli.destinations import check_outputs, show
from dsirp.cli.options import Input, Seed, Settings
from dsirp.terminal import plain
from instances.formats.instance_json import json_text

Folder = Annotated[Path, Argument(metavar="[FOLDER]", help="Where to write; by default, here.")]
Out = Annotated[
    Path | None, Option(metavar="INSTANCE.json", help="Write here, not to standard output.")
]


def init(folder: Folder = Path()) -> None:
    """Write a commented site table and settings file to start from."""
    _tell_copied(dsirp.write_starter(folder))


def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to copy.")] = None,
    folder: Folder = Path(),
) -> None:
    """List the bundled examples, or copy the files of one."""
    if name is not None:
        _tell_copied(dsirp.copy_example(name, folder))
        return
    for known, summary in dsirp.examples().items():
        show(f"{known:<13}{summary}")
    show("\nPlan one with `dsirp solve NAME`, or copy its files with `dsirp examples NAME FOLDER`.")


def generate(
    sites: Annotated[int, Option(metavar="N", help="The number of sites.")] = 30,
    layout: Annotated[str, Option(metavar="uniform|clustered", help="How they lie.")] = "uniform",
    seed: Seed = 1,
    out: Out = None,
) -> None:
    """Make a seeded random instance with the paper's settings."""
    _deliver(dsirp.generate(sites, layout=layout, seed=seed), out)


def convert(source: Input, out: Out = None) -> None:
    """Check any input, and write it as one instance JSON file."""
    source.protect([out])
    _deliver(source.read(), out)


def inspect(source: Input) -> None:
    """Say what an input is read as: columns, units, legs, and demand against supply."""
    show(dsirp.inspect(source.instance, source.settings, changes=source.changes).summary())


def fit(
    history: Annotated[
        Path,
        Argument(metavar="HISTORY", help="Past consumption, or stock counts and deliveries."),
    ],
    instance: Annotated[
        Path | None,
        Option("--sites", "--instance", metavar="INSTANCE", help="Write this with the figures."),
    ] = None,
    settings: Settings = None,
    out: Annotated[Path, Option(metavar="FOLDER", help="Where to write.")] = Path(),
    dates: Annotated[
        str | None, Option(metavar="day-first|month-first", help="How to read 03/04/2026.")
    ] = None,
    gaps: Annotated[
        str, Option(metavar="unknown|zero", help="What was used where a row is missing.")
    ] = "unknown",
    counted: Annotated[
        str | None, Option(metavar="before|after", help="Stock counts against the row's delivery.")
    ] = None,
) -> None:
    """Fit each site's demand and deviation, and a budget, to a history."""
    from dsirp.inputs.fitting import FILES

    if out.is_dir():
        check_outputs([out / name for name in FILES], [history, instance, settings])
    sites = dsirp.read(instance, settings) if instance else None
    fitted = dsirp.fit(history, sites, settings=settings, dates=dates, gaps=gaps, counted=counted)
    paths = fitted.save(out)
    show(fitted.summary())
    show(plain(f"Wrote {', '.join(map(str, paths))}."))
    if sites:
        show(plain(f"Next: dsirp solve {shlex.quote(str(paths[-1]))} --look-ahead 5"))
    else:
        show(plain(f"Next: copy the lines of {paths[-1]} into your settings, or add --sites here."))


def _deliver(instance: dsirp.Instance, out: Path | None) -> None:
    if out is None:
        show(json_text(instance, escaped=True))
        return
    dsirp.write(instance, out)
    show(plain(f"Wrote {out}: {len(instance.sites):,} sites."))


def _tell_copied(paths: list[Path]) -> None:
    show(plain(f"Wrote {', '.join(map(str, paths))}."))
    named = {path.stem: str(path) for path in paths}
    inputs = [named["sites"], "--settings", named["fleet"]] if len(paths) > 1 else [str(paths[0])]
    show(plain(f"Next: dsirp solve {shlex.join(inputs)} --report plan.html"))
