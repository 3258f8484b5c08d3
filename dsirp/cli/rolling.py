"""Commands that carry the stock from cycle to cycle."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import dsirp
from dsirp.cli import options
from dsirp.cli.destinations import saving, screen_width, show
from dsirp.cli.plan_output import PlanOutput
from dsirp.report.text.run_summary import run_summary
from dsirp.report.words import counted, money
from dsirp.simulation import CROSSING
from dsirp.terminal import progress_bar
from validation.tabular import write_each

Crossing = Annotated[
    bool,
    Option(
        help="Check stock past the cycle's end, by the previous cycle's mean first lead. "
        "It pays most with nominal planning or a small budget. A look-ahead takes its place."
    ),
]


def simulate(
    source: options.Input,
    caution: options.Caution,
    effort: options.Effort,
    cycles: options.Cycles = 7,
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
    method: options.Method = "avns",
    crossing: Crossing = CROSSING,
    out: Annotated[Path | None, Option(metavar="RUN.json", help="Save the run.")] = None,
    report: options.Report = None,
    full: options.Full = False,
) -> None:
    """Plan cycle after cycle while demand happens.

    The method, its limits and its seed apply to each cycle. Ctrl-C keeps the finished cycles.
    """
    problem = source.read()
    source.protect([out, report], Path(demand), history)
    with progress_bar("Simulating") as update:
        run = dsirp.simulate(
            problem, cycles, demand, history=history, method=method, crossing=crossing,
            settings=source.settings, **vars(caution), **vars(effort),
            progress=lambda share, cost: update(share, f"realised {money(cost)}"),
        )  # fmt: skip
    if not run.cycles:
        show("Interrupted in the first cycle: there is nothing to keep.")
        raise Exit(130)
    page = partial(dsirp.write_run_report, problem, run)
    with saving(partial(write_each, (out, run.save), (report, page))):
        show(run_summary(problem, run, full=full, width=screen_width()))
        if run.interrupted:
            show(f"Interrupted after {len(run.cycles)} of {counted(cycles, 'cycle')}.")


def plan_next(
    source: options.Input,
    yesterday: Annotated[Path, Option(metavar="PLAN.json", help="The plan of the last cycle.")],
    stocks: Annotated[Path, Option(metavar="FILE", help="A table of each site's stock today.")],
    output: PlanOutput,
    caution: options.Caution,
    effort: options.Effort,
    cycles: options.PlanCycles = None,
    method: options.Method = "avns",
    crossing: Crossing = True,
) -> None:
    """Plan today, from yesterday's plan and today's stocks.

    The budget is yesterday's, unless --nominal, --budget or --box sets another. The look-ahead is
    that of the settings, or else yesterday's. The date moves on by a day, unless --date gives
    today's.
    """
    problem = output.prepare(replace(source, date=None), yesterday, stocks)
    planner = partial(
        dsirp.plan_next, problem, yesterday, stocks, cycles=cycles, date=source.date,
        method=method, crossing=crossing, settings=source.settings, **vars(caution),
        **vars(effort),
    )  # fmt: skip
    output.present(planner)
