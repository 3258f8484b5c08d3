"""What the commands that make a plan print and save."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import dsirp
from dsirp.cli import options
from dsirp.cli.destinations import saving, screen_width, show
from dsirp.report.exports.dispatch import dispatch_format
from dsirp.report.exports.geojson import check_geographic
from dsirp.report.words import counted, money, percent
from dsirp.solving.proving import Milestone
from dsirp.terminal import progress_bar
from formulations.dimacs_solution import check_fits_dimacs
from validation.tabular import write_each


@dataclass(frozen=True)
class PlanOutput:
    """The files that a command was asked to write, and how much it is to print."""

    out: Annotated[Path | None, Option(metavar="PLAN.json", help="Save the plan.")] = None
    report: options.Report = None
    dispatch: Annotated[
        Path | None, Option(metavar="FILE.csv|.xlsx", help="Write the dispatch list, a row a stop.")
    ] = None
    geojson: Annotated[
        Path | None, Option(metavar="FILE", help="Write the routes by latitude and longitude.")
    ] = None
    solution: Annotated[
        Path | None, Option(metavar="FILE", help="Write the DIMACS challenge's solution format.")
    ] = None
    full: options.Full = False

    @property
    def paths(self) -> list[Path]:
        return [path for path in vars(self).values() if isinstance(path, Path)]

    def prepare(self, source: options.Input, *further_inputs: Path | None) -> dsirp.Instance:
        """The instance of `source`, once it is clear that its plan's files can be written."""
        instance = source.read()
        source.protect(self.paths, *further_inputs)
        if self.dispatch:
            dispatch_format(self.dispatch)
        if self.geojson:
            check_geographic(instance, self.geojson)
        if self.solution:
            check_fits_dimacs(instance)
        return instance

    def write(
        self,
        instance: dsirp.Instance,
        plan: dsirp.Plan,
        seconds: float = 0.0,
        before: dsirp.Plan | None = None,
    ) -> list[Path]:
        return write_each(
            (self.out, plan.save),
            (self.report, partial(dsirp.write_report, instance, plan, before=before)),
            (self.dispatch, partial(dsirp.write_dispatch, instance, plan, before=before)),
            (self.geojson, partial(dsirp.write_geojson, instance, plan)),
            (self.solution, partial(dsirp.write_dimacs, instance, plan, seconds=seconds)),
        )

    def present(
        self, planner: Callable[..., dsirp.Result], before: dsirp.Plan | None = None
    ) -> None:
        """Call `planner` with a progress bar, then save and print its plan. That of a re-plan,
        which has no bound to watch, opens with how it differs from the plan `before`."""
        latest: deque[Milestone] = deque(maxlen=1)
        with progress_bar("Planning") as update:
            result = planner(
                progress=lambda share, cost: update(share, remark(cost, *latest)),
                **{} if before else {"on_bound": latest.append},
            )
        instance, plan, took = result.instance, result.plan, f"{result.seconds:.1f} s"
        with saving(partial(self.write, instance, plan, result.seconds, before)):
            show(dsirp.summary(instance, plan, full=self.full, width=screen_width(), before=before))
            if trifle := (plan.provenance or {}).get("trifle"):
                show(
                    f"A change to a driver's day had to save more than {money(trifle)} (--trifle)."
                )
            if result.interrupted:
                show(f"Interrupted after {took}: this is the best plan that {result.method} had.")
            else:
                unproven = "; time ran out before a proof" * result.timed_out
                show(f"Planned by {result.method} in {took}{unproven}.")
        if not result.evaluation.feasible:
            raise Exit(1)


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
