"""Commands that make or check one plan."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import dsirp
from dsirp.cli import options
from dsirp.cli.destinations import saving, screen_width, show
from dsirp.cli.plan_output import PlanOutput
from dsirp.overruling.edited import is_dispatch_list, read_plan_or_list
from dsirp.report.text.printed import audit
from dsirp.report.words import money, text
from formulations.evaluation import route_violations
from instances.errors import InputError, warn, within

Original = Annotated[
    Path | None,
    Option(
        metavar="PLAN.json",
        help="The plan that a dispatch list was written from, for its horizon, budget and stocks.",
    ),
]


def demo(output: PlanOutput) -> None:
    """Plan a bundled working day: water by truck, van and helicopter."""
    output.present(partial(dsirp.solve, output.prepare(options.Input(Path("water")))))
    if not output.report:
        show("\nFor a map and sheets for the drivers: dsirp demo --report water.html")


def solve(
    source: options.Input,
    output: PlanOutput,
    effort: options.Effort,
    cycles: options.PlanCycles = None,
    budget: options.Budget = None,
    look_ahead: options.LookAhead = None,
    method: options.Method = "avns",
    horizon: options.Horizon = None,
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
    solver: Annotated[
        str, Option(metavar="NAME", help="The Pyomo solver of the exact models.")
    ] = "highs",
) -> None:
    """Plan a cycle, or several. Ctrl-C stops the search and keeps the best plan.

    Exits with 1 if the plan, which is saved all the same, misses a floor.
    """
    keep_files = [Path(given) for given in keep or () if _is_a_file(given)]
    names = [given for given in keep or () if not _is_a_file(given)]
    problem = output.prepare(source, start, *keep_files).for_cycle(cycles=cycles)
    first = read_plan_or_list(problem, start) if start else None
    kept = _days_to_keep(problem, names, keep_files, first) if keep else None
    if kept and first and (broken := route_violations(problem, first)):
        warn(f"{start}: the other vehicles are planned from scratch, since {broken[0]}")
        first = None
    planner = partial(
        dsirp.solve, problem, method, horizon=horizon, budget=budget, look_ahead=look_ahead,
        certify=certify, solver=solver, start=first, keep=kept, **vars(effort),
    )  # fmt: skip
    output.present(planner)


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
        return dsirp.only_vehicles(instance, source, names) if names else source


def replan(
    source: options.Input,
    plan: Annotated[Path, Argument(metavar="PLAN", help="The plan or dispatch list so far.")],
    now: Annotated[
        str, Option(metavar="CLOCK", help="The time, as the plan prints it, such as 11:00.")
    ],
    lost: Annotated[
        list[str] | None,
        Option(metavar="VEHICLE", help='It does no more today, as in --lost "Truck 2".'),
    ] = None,
    delayed: Annotated[
        list[str] | None,
        Option(metavar="VEHICLE=TIME", help='It is behind its plan, as in "Truck 1=45min".'),
    ] = None,
    stocks: Annotated[
        Path | None, Option(metavar="FILE", help="A table of the stocks counted now, at any sites.")
    ] = None,
    trifle: Annotated[
        float | None,
        Option(
            metavar="COST",
            help="Keep a driver's day unless changing it saves more than this; by default, 1% of "
            "the plan's cost for each vehicle's day.",
        ),
    ] = None,
    original: Original = None,
    look_ahead: options.LookAhead = None,
    *,
    output: PlanOutput,
    effort: options.Effort,
) -> None:
    """Plan the rest of today again. The past stands, and a vehicle has only what it left with.

    The instance may have changed, as by a closed road or a new site. --lost and --delayed may be
    repeated, and the result can be planned again in turn.
    """
    problem = output.prepare(source, plan, original, stocks)
    for path in filter(Path.is_file, output.paths):
        raise InputError(
            f"{path}: was there before, and a re-plan overwrites nothing; choose another name"
        )
    before = read_plan_or_list(problem, plan, dsirp.read_plan(original) if original else None)
    delays = {}
    for given in delayed or ():
        vehicle, _, delay = given.rpartition("=")
        if not vehicle or vehicle in delays:
            raise InputError(
                f'--delayed takes each vehicle once, as "Truck 1=45min", not {given!r}'
            )
        delays[vehicle] = delay
    planner = partial(
        dsirp.replan, problem, before, now, lost=lost or (), delayed=delays, stocks=stocks,
        trifle=trifle, look_ahead=look_ahead, settings=source.settings, **vars(effort),
    )  # fmt: skip
    output.present(planner, before)


def check(
    source: options.Input,
    plan: Annotated[
        Path, Argument(metavar="PLAN", help="A plan (JSON), or an edited dispatch list.")
    ],
    output: PlanOutput,
    original: Original = None,
) -> None:
    """Re-cost a plan, or re-time an edited dispatch list, and name every rule that it breaks.

    Exits with 1 if it breaks any. A report says so at its top; the other files are written only
    for a plan that can be driven.
    """
    problem = output.prepare(source, plan, original)
    before = dsirp.read_plan(original) if original else None
    stated = read_plan_or_list(problem, plan, before)
    with within(plan):
        evaluation = dsirp.evaluate(problem, stated)
    allowed = PlanOutput(report=output.report, full=output.full) if evaluation.broken else output
    with saving(partial(allowed.write, problem, stated)):
        whole = output.full or is_dispatch_list(plan)
        show(audit(problem, stated, whole=whole, full=output.full, width=screen_width()))
        if before:
            extra = round(evaluation.cost - before.cost, 2)
            change = f"{money(abs(extra))} {'more' if extra > 0 else 'less'} than"
            show(f"It costs {change if extra else 'the same as'} {text(str(original))}.")
    if allowed != output:
        show("No plan, dispatch list or GeoJSON is written for a plan that breaks a rule.")
    raise Exit(0 if evaluation.feasible else 1)
