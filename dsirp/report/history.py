"""What happened to each item over a run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from dsirp.report import notes
from dsirp.report.dates import DayNames
from dsirp.report.findings import Findings
from dsirp.report.ledger import Course, joined
from dsirp.report.reasons import Shortage, soonest_first
from dsirp.report.remembering import remembering
from dsirp.report.review import CycleReview, Review
from dsirp.report.words import counted
from heuristics.rolling import Cycle, Run
from instances.arrays import Floats
from instances.model.goods.items import Item
from instances.model.instance import Instance


class RunReview(Findings):
    """A run, under the demand that happened. `reviews` has the plan of each cycle.

    A shortage's explanation is about the cycle in which its item first ran out.
    """

    def __init__(self, instance: Instance, run: Run) -> None:
        self.run, self.basis, self.costs = run, "", run.realised
        self.reviews = [Review(instance, c.plan, happened=partial(_demand, c)) for c in run.cycles]
        self.instance = self.reviews[0].instance if self.reviews else instance
        self.dates = DayNames.of(self.instance, len(run.cycles))
        self.hours = max(1, len(run.cycles)) * instance.cycle_hours
        self.cycles = [
            CycleReview(review, 1, number, self.dates.name(number))
            for number, review in enumerate(self.reviews, 1)
        ]
        timed = [(n * instance.cycle_hours, review) for n, review in enumerate(self.reviews)]
        self.deliveries = [
            [d._replace(lead=start + d.lead) for start, r in timed for d in r.deliveries[item]]
            for item in range(len(instance.items))
        ]
        nothing = np.zeros(self.hours + 1)
        self.courses = [
            joined([review.courses[index] for review in self.reviews])
            if self.reviews
            else Course(nothing, nothing + max(item.stock, 0), nothing, nothing)
            for index, item in enumerate(instance.items)
        ]
        self.depot = [replace(b, cycle=c.number) for c in self.cycles for b in c.review.depot]
        self.missed_floors = [
            notes.floor_note(replace(floor, hour=start + floor.hour, cycle=number), self.dates)
            for number, (start, review) in enumerate(timed, 1)
            for floor in review.evaluation.missed
        ]

    @cached_property
    def shortages(self) -> list[Shortage]:
        first: dict[int, Shortage] = {}
        for review in self.reviews:
            for item in (item for item in review.inquiry.out if item not in first):
                checks = self.courses[item].checks_out
                first[item] = replace(
                    review.inquiry.shortage(item, review.inquiry.out[item]), hour=checks[0],
                    hours_out=len(checks), units=self.courses[item].most_lacking(checks),
                )  # fmt: skip
        return soonest_first(first.values())

    @cached_property
    def extremes(self) -> list[tuple[Floats, Floats]]:
        hours = slice(1, self.instance.cycle_hours + 1)

        def over_run(item: int, end: int) -> Floats:
            parts = [review.extremes[item][end][hours] for review in self.reviews]
            stock = self.courses[item].stock
            return np.concatenate([stock[:1], *parts]) if parts else stock

        return [(over_run(item, 0), over_run(item, 1)) for item in range(len(self.courses))]

    @property
    def violations(self) -> list[str]:
        return [f"{c.name}: {rule}" for c in self.cycles for rule in c.review.violations]

    def notes(self, most: int | None = None) -> Iterator[str]:
        if self.run.interrupted:
            yield "The run was interrupted; these are the cycles that it finished."
        if days := [cycle.instance for cycle in self.cycles]:
            yield from notes.closure_notes(days, self.dates, most)
            yield from notes.reach_notes(days, most)
        if self.instance.date:
            pairs = (pair for pair in pairwise(self.reviews) if not pair[0].outlooks)
            yield from notes.unprovided_notes((a.unprovided(b.instance) for a, b in pairs), most)
        if days and not self.run.interrupted:
            last = self.run.runs_down
            cycles = (
                counted(last, self.dates.noun) + " run" if last > 1 else f"{self.dates.noun} runs"
            )
            yield notes.run_down_note(f"its last {cycles}", "run")


review_of_run = remembering(RunReview)


def _demand(cycle: Cycle, item: Item, level: Floats) -> Floats:
    """The running demand that happened: as it was saved, or as the stock tells it."""
    if (hourly := cycle.demand_of(item.site, item.product)) is not None:
        return np.append(0, hourly).cumsum()
    stock = np.array(cycle.stock_of(item.site, item.product))
    demand: Floats = level[: len(stock)] - stock
    return demand
