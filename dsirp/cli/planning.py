"""Commands for one cycle."""

import os
from collections import deque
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
from dsirp.overruling.edited import is_dispatch_list, read_plan_or_list
from dsirp.overruling.vehicles import only_vehicles
from dsirp.report.exports.dispatch import dispatch_format
from dsirp.report.exports.geojson import check_geographic
from dsirp.report.text.printed import audit
from dsirp.report.words import counted, money, percent, text
from dsirp.solving.proving import Milestone
from dsirp.terminal import progress_bar
from formulations.evaluation import route_violations
from instances.errors import InputError, warn, within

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
    """Plan a bundled working day: water by truck, van and helicopter."""
    instance = dsirp.example("water")
    files = PlanFiles(out, report, dispatch, geojson)
    files.check(instance)
    present(partial(dsirp.solve, instance), files, full=False)
    if not report:
        show("\nFor a map and sheets for the drivers: dsirp demo --report water.html")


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
    look_ahead: options.LookAhead = None,
    certify: Annotated[
        bool, Option("--certify", help="Also prove a lower bound, within the same time limit.")
    ] = False,
    start: Annotated[
        Path | None, Option(metavar="PLAN", help="Start from this plan or dispatch list.")
    ] = None,
    keep: Annotated[
        list[str] | None,
        Option(
            metavar="VEHICLE|PLAN",
            help='Keep this vehicle\'s day of the --start plan, as in --keep "Truck 1", and plan '
            "the rest again. May be repeated. A file keeps all of its vehicles.",
        ),
    ] = None,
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
    keep_files = [Path(given) for given in keep or () if _is_a_file(given)]
    names = [given for given in keep or () if not _is_a_file(given)]
    files.check(problem, instance, settings, start, *keep_files)
    first = read_plan_or_list(problem, start) if start else None
    kept = _days_to_keep(problem, names, keep_files, first) if keep else None
    if kept and first and (broken := route_violations(problem, first)):
        warn(f"{start}: the other vehicles are planned from scratch, since {broken[0]}")
        first = None
    planner = partial(
        dsirp.solve, problem, method, time_limit=time_limit, iterations=iterations, seed=seed,
        horizon=horizon, budget=budget, look_ahead=look_ahead, certify=certify, workers=workers,
        solver=solver, start=first, keep=kept,
    )  # fmt: skip
    present(planner, files, full, watch_bound=True)


def _is_a_file(given: str) -> bool:
    return given.lower().endswith((".json", ".csv", ".tsv", ".xlsx")) or os.path.isfile(given)  # noqa: PTH113 (it never raises)


def _days_to_keep(
    instance: dsirp.Instance, names: list[str], files: list[Path], start: dsirp.Plan | None
) -> dsirp.Plan:
    if len(files) > 1:
        raise InputError("--keep takes one file, and any number of its vehicles")
    source = read_plan_or_list(instance, files[0]) if files else start
    if source is None:
        raise InputError("--keep needs the plan or dispatch list to keep from: give it as --start")
    with within("--keep"):
        return only_vehicles(instance, source, names) if names else source


@commands.command()
def check(
    instance: options.InstancePath,
    plan: Annotated[
        Path, Argument(metavar="PLAN", help="A plan (JSON), or an edited dispatch list.")
    ],
    settings: options.Settings = None,
    original: Annotated[
        Path | None,
        Option(
            metavar="PLAN.json",
            help="The plan before the edits: gives the horizon, budget and stocks, and a cost to "
            "compare with.",
        ),
    ] = None,
    out: Out = None,
    report: options.Report = None,
    dispatch: Dispatch = None,
    geojson: GeoJson = None,
    full: Full = False,
) -> None:
    """Re-cost a plan, or re-time an edited dispatch list, and name every rule that it breaks.

    Exits with 1 if it breaks any. A report says so at its top; the other files are written only
    for a valid plan.
    """
    problem = dsirp.read(instance, settings)
    before = dsirp.read_plan(original) if original else None
    stated = read_plan_or_list(problem, plan, before)
    files = PlanFiles(out, report, dispatch, geojson)
    files.check(problem, instance, settings, plan, original)
    with within(plan):
        evaluation = dsirp.evaluate(problem, stated)
    valid = evaluation.feasible
    written = (files if valid else PlanFiles(report=report)).write(problem, stated)
    whole = full or is_dispatch_list(plan)
    show(audit(problem, stated, whole=whole, full=full, width=screen_width()))
    if before:
        extra = round(evaluation.cost - before.cost, 2)
        change = f"{money(abs(extra))} {'more' if extra > 0 else 'less'} than"
        show(f"It costs {change if extra else 'the same as'} {text(str(original))}.")
    _show_written(written)
    if not valid and (out or dispatch or geojson):
        show("No plan, dispatch list or GeoJSON is written for a plan that breaks a rule.")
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


def present(
    planner: Callable[..., dsirp.Result], files: PlanFiles, full: bool, *, watch_bound: bool = False
) -> None:
    """Call `planner` with a progress bar, then save and print its plan."""
    latest: deque[Milestone] = deque(maxlen=1)
    watching = {"on_bound": latest.append} if watch_bound else {}
    with progress_bar("Planning") as update:
        result = planner(
            progress=lambda share, cost: update(share, remark(cost, *latest)), **watching
        )
    # Files come first, in case nobody reads the output; the plan is printed even if one fails.
    try:
        written = files.write(result.instance, result.plan)
    finally:
        show(dsirp.summary(result.instance, result.plan, full=full, width=screen_width()))
    took = f"{result.seconds:.1f} s"
    if result.interrupted:
        show(f"Interrupted after {took}: this is the best plan that {result.method} had found.")
    else:
        unproven = "; time ran out before a proof" * result.timed_out
        show(f"Planned by {result.method} in {took}{unproven}.")
    _show_written(written)


def remark(cost: float, proof: Milestone | None = None) -> str:
    """What stands beside the progress bar.

    >>> remark(101.5, Milestone(seconds=3, bound=100, cost=102, nodes=12))
    'best 101.50, bound 100.00, gap 1.50%, 12 nodes'
    """
    if proof is None:
        return f"best {money(cost)}"
    proof = proof._replace(cost=max(proof.bound, min(cost, proof.cost)))
    gap = "" if proof.gap is None else f", gap {percent(proof.gap)}"
    nodes = counted(proof.nodes, "node")
    return f"best {money(proof.cost)}, bound {money(proof.bound)}{gap}, {nodes}"


def _show_written(paths: list[Path]) -> None:
    for path in paths:
        show(f"Wrote {text(str(path))}")
