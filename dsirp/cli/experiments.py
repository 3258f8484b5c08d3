"""Commands over many cycles."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import dsirp
from dsirp.cli import batches, options, planning
from dsirp.cli.destinations import check_outputs, show
from dsirp.report.text.run_summary import run_summary
from dsirp.report.words import counted, money, text
from dsirp.simulation import CROSSING
from dsirp.terminal import progress_bar

commands = typer.Typer()

Crossing = Annotated[
    bool,
    Option(
        help="Check stock past the cycle's end, by the previous cycle's mean first lead. "
        "It pays most with nominal planning or a small budget. A look-ahead takes its place."
    ),
]
Nominal = Annotated[bool, Option("--nominal", help="Plan for mean demand, without deviations.")]
Box = Annotated[bool, Option("--box", help="Plan for every deviation, without a budget.")]


@commands.command()
def simulate(
    instance: options.InstancePath,
    cycles: batches.Cycles = 7,
    demand: Annotated[
        str,
        Option(
            metavar="mean|max|min|random|correlated|FILE",
            help="What happens: a point of the box, seeded draws for each hour or for each cycle, "
            "or a table of site, hour and demand.",
        ),
    ] = "mean",
    history: Annotated[
        Path | None,
        Option(metavar="FILE", help="In place of --demand, replay a record that `fit` takes."),
    ] = None,
    crossing: Crossing = CROSSING,
    nominal: Nominal = False,
    budget: options.Budget = None,
    box: Box = False,
    look_ahead: options.LookAhead = None,
    settings: options.Settings = None,
    method: options.Method = "avns",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 1,
    workers: options.Workers = 1,
    out: Annotated[Path | None, Option(metavar="RUN.json", help="Save the run.")] = None,
    report: options.Report = None,
) -> None:
    """Plan cycle after cycle while demand happens.

    The method, its limits and its seed apply to each cycle. Ctrl-C keeps the finished cycles.
    """
    problem = dsirp.read(instance, settings)
    check_outputs([out, report], [instance, settings, Path(demand), history])
    with progress_bar("Simulating") as update:
        run = dsirp.simulate(
            problem, cycles, demand, crossing=crossing, nominal=nominal, budget=budget, box=box,
            look_ahead=look_ahead, settings=settings, method=method, time_limit=time_limit,
            iterations=iterations, seed=seed, workers=workers, history=history,
            progress=lambda share, cost: update(share, f"realised {money(cost)}"),
        )  # fmt: skip
    if not run.cycles:
        show("Interrupted in the first cycle: there is nothing to keep.")
        raise typer.Exit(130)
    try:
        if out:
            run.save(out)
        if report:
            dsirp.write_run_report(problem, run, report)
    finally:
        show(run_summary(problem, run))
    if run.interrupted:
        show(f"Interrupted after {len(run.cycles)} of {counted(cycles, 'cycle')}.")
    for path in filter(None, (out, report)):
        show(f"Wrote {text(str(path))}")


@commands.command("next")
def plan_next(
    instance: options.InstancePath,
    yesterday: Annotated[Path, Option(metavar="PLAN.json", help="The plan of the last cycle.")],
    stocks: Annotated[Path, Option(metavar="FILE", help="A table of each site's stock today.")],
    crossing: Crossing = True,
    nominal: Nominal = False,
    budget: options.Budget = None,
    box: Box = False,
    look_ahead: options.LookAhead = None,
    settings: options.Settings = None,
    method: options.Method = "avns",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 1,
    workers: options.Workers = 1,
    out: planning.Out = None,
    report: options.Report = None,
    dispatch: planning.Dispatch = None,
    geojson: planning.GeoJson = None,
    full: planning.Full = False,
) -> None:
    """Plan today, from yesterday's plan and today's stocks.

    The budget is yesterday's, unless --nominal, --budget or --box sets another. The look-ahead is
    that of the settings, or else yesterday's.
    """
    problem = dsirp.read(instance, settings)
    files = planning.PlanFiles(out, report, dispatch, geojson)
    files.check(problem, instance, settings, yesterday, stocks)
    planner = partial(
        dsirp.plan_next, problem, yesterday, stocks, crossing=crossing, nominal=nominal,
        budget=budget, box=box, look_ahead=look_ahead, settings=settings, method=method,
        time_limit=time_limit, iterations=iterations, seed=seed, workers=workers,
    )  # fmt: skip
    planning.present(planner, files, full)


commands.add_typer(batches.commands)
