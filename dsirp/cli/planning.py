"""Commands for one cycle."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import dsirp
from dsirp.cli import options
from dsirp.cli.destinations import check_outputs, screen_width, show
from dsirp.report.exports.dispatch import dispatch_format
from dsirp.report.exports.geojson import check_geographic
from dsirp.report.text.printed import audit
from dsirp.report.words import money, text
from dsirp.terminal import progress_bar
from instances.errors import within

commands = typer.Typer()

Out = Annotated[Path | None, Option(metavar="PLAN.json", help="Save the plan.")]
Dispatch = Annotated[
    Path | None, Option(metavar="FILE.csv|.xlsx", help="Write the dispatch list, a row a stop.")
]
GeoJson = Annotated[
    Path | None, Option(metavar="FILE", help="Write the routes; needs latitudes and longitudes.")
]
Full = Annotated[bool, Option("--full", help="Print every stop and site, however many.")]


@commands.command()
def demo(
    out: Out = None,
    report: options.Report = None,
    dispatch: Dispatch = None,
    geojson: GeoJson = None,
) -> None:
    """Plan the bundled relief scenario."""
    instance = dsirp.example("relief")
    files = PlanFiles(out, report, dispatch, geojson)
    files.check(instance)
    present(partial(dsirp.solve, instance), files, full=False)
    if not report:
        show("\nFor a map and sheets for the drivers: dsirp demo --report relief.html")


@commands.command()
def solve(
    instance: options.InstancePath,
    settings: options.Settings = None,
    method: options.Method = "avns",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 1,
    horizon: options.Horizon = None,
    budget: options.Budget = None,
    certify: Annotated[
        bool, Option("--certify", help="Also prove a lower bound, within the same time limit.")
    ] = False,
    start: Annotated[Path | None, Option(metavar="PLAN.json", help="Start from this plan.")] = None,
    workers: options.Workers = 1,
    solver: Annotated[
        str, Option(metavar="NAME", help="The Pyomo solver of the exact models.")
    ] = "highs",
    out: Out = None,
    report: options.Report = None,
    dispatch: Dispatch = None,
    geojson: GeoJson = None,
    full: Full = False,
) -> None:
    """Plan one cycle. Ctrl-C stops the search and keeps the best plan."""
    problem = dsirp.read(instance, settings)
    files = PlanFiles(out, report, dispatch, geojson)
    files.check(problem, instance, settings, start)
    planner = partial(
        dsirp.solve, problem, method, time_limit=time_limit, iterations=iterations, seed=seed,
        horizon=horizon, budget=budget, certify=certify, workers=workers, solver=solver,
        start=dsirp.read_plan(start) if start else None,
    )  # fmt: skip
    present(planner, files, full)


@commands.command()
def check(
    instance: options.InstancePath,
    plan: Annotated[Path, Argument(metavar="PLAN.json", help="The plan to check.")],
    settings: options.Settings = None,
    report: options.Report = None,
    dispatch: Dispatch = None,
    geojson: GeoJson = None,
    full: Full = False,
) -> None:
    """Re-cost a plan and name every rule that it breaks.

    Exits with 1 if it breaks any. A report says so at its top; the dispatch list and the routes
    are written only for a valid plan.
    """
    problem, stated = dsirp.read(instance, settings), dsirp.read_plan(plan)
    files = PlanFiles(None, report, dispatch, geojson)
    files.check(problem, instance, settings, plan)
    with within(plan):
        valid = dsirp.evaluate(problem, stated).feasible
    written = (files if valid else PlanFiles(report=report)).write(problem, stated)
    width = screen_width()
    show(
        dsirp.summary(problem, stated, full=True, width=width)
        if full
        else audit(problem, stated, width=width)
    )
    _show_written(written)
    if not valid and (dispatch or geojson):
        show("No dispatch list or GeoJSON is written for a plan that breaks a rule.")
    raise typer.Exit(0 if valid else 1)


@dataclass(frozen=True)
class PlanFiles:
    """The files that a command was asked to write."""

    out: Path | None = None
    report: Path | None = None
    dispatch: Path | None = None
    geojson: Path | None = None

    def check(self, instance: dsirp.Instance, *inputs: Path | None) -> None:
        check_outputs(vars(self).values(), inputs)
        if self.dispatch:
            dispatch_format(self.dispatch)
        if self.geojson:
            check_geographic(instance, self.geojson)

    def write(self, instance: dsirp.Instance, plan: dsirp.Plan) -> list[Path]:
        if self.out:
            plan.save(self.out)
        if self.dispatch:
            dsirp.write_dispatch(instance, plan, self.dispatch)
        if self.geojson:
            dsirp.write_geojson(instance, plan, self.geojson)
        if self.report:
            dsirp.write_report(instance, plan, self.report)
        return [path for path in vars(self).values() if path]


def present(planner: Callable[..., dsirp.Result], files: PlanFiles, full: bool) -> None:
    """Call `planner` with a progress bar, then save and print its plan."""
    with progress_bar("Planning") as update:
        result = planner(progress=lambda share, cost: update(share, f"best {money(cost)}"))
    # Files come first, in case nobody reads the output; the plan is printed even if one fails.
    try:
        written = files.write(result.instance, result.plan)
    finally:
        show(dsirp.summary(result.instance, result.plan, full=full, width=screen_width()))
    took = f"{result.seconds:.1f} s"
    if result.interrupted:
        show(f"Interrupted after {took}: this is the best plan that {result.method} had found.")
    else:
        show(f"Planned by {result.method} in {took}.")
    _show_written(written)


def _show_written(paths: list[Path]) -> None:
    for path in paths:
        show(f"Wrote {text(str(path))}")
