"""The facts and sentences about a plan that the terminal, the page and the sheets share."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsirp.report import notes
from dsirp.report.changes import Change, changes_between
from dsirp.report.dates import DayNames
from dsirp.report.duties import Duty, Slack, label_of
from dsirp.report.findings import Findings
from dsirp.report.itineraries import duties_in
from dsirp.report.ledger import course_of
from dsirp.report.reasons import Inquiry, Shortage
from dsirp.report.remembering import remembering
from dsirp.report.words import counted, listed, money, percent, text, vehicle_noun
from formulations.cost import Costs, levels, routing_cost
from formulations.evaluation import SiteOutcome, evaluate
from formulations.plan import Plan
from formulations.timing.clock import Clock
from instances.arrays import Floats
from instances.errors import InputWarning
from instances.model.goods.items import Item
from instances.model.instance import Instance
from instances.model.reach import reached


class Review(Findings):
    """A plan, evaluated under the cycles, horizon, budget and stocks that it records.

    It replaces the plan `before`, if that is given. It goes by mean demand, or else by the running
    demand that `happened` to an item, given its level at each check.
    """

    def __init__(
        self, instance: Instance, plan: Plan, before: Plan | None = None,
        happened: Callable[[Item, Floats], Floats] | None = None,
    ) -> None:  # fmt: skip
        horizon = max(plan.horizon or 0, plan.cycles * instance.cycle_hours)
        self.instance = replace(plan, horizon=plan.horizon and horizon).cycle_of(instance)
        self.plan, self.before, self.evaluation = plan, before, evaluate(instance, plan)
        self.dates, self.clock = DayNames.of(self.instance), Clock.of(self.instance)
        self.hours, self.costs = self.instance.horizon, self.evaluation.costs
        self.basis = "under mean demand" if happened is None else ""
        self.deliveries = [site.deliveries for site in self.evaluation.sites]
        self.depot = self.evaluation.depot
        self.missed_floors = [notes.floor_note(f, self.dates) for f in self.evaluation.missed]
        items = zip(self.instance.items, self.instance.inventories, self.deliveries, strict=True)
        self.courses = [
            course_of(stock, got, happened(item, levels(stock, got)) if happened else stock.mean)
            for item, stock, got in items
        ]

    @cached_property
    def duties(self) -> list[Duty]:
        return list(duties_in(self.instance, self.plan, self.evaluation.trips, self.courses))

    @cached_property
    def cycles(self) -> list["CycleReview"]:
        numbers = range(1, self.instance.cycles + 1)
        is_named = len(numbers) > 1 or self.dates.date is not None
        return [CycleReview(self, n, n, self.dates.name(n) * is_named) for n in numbers]

    @cached_property
    def inquiry(self) -> Inquiry:
        return Inquiry(self.instance, self.plan, self.duties, self.courses)

    @cached_property
    def shortages(self) -> list[Shortage]:
        return self.inquiry.shortages()

    @cached_property
    def extremes(self) -> list[tuple[Floats, Floats]]:
        return [
            (course_of(each, received, each.high).stock, course_of(each, received, each.low).stock)
            for each, received in zip(self.instance.inventories, self.deliveries, strict=True)
        ]

    @cached_property
    def exposed(self) -> list[SiteOutcome]:
        """The items with a worst-case shortfall, the largest first."""
        sites = (site for site in self.evaluation.sites if site.shortfall_from is not None)
        return sorted(sites, key=lambda site: -site.worst_shortfall)

    @property
    def current(self) -> int:
        """The index of the cycle in which the plan was made again, or else of the first."""
        return int((self.plan.now or 0) // self.instance.cycle_hours)

    @cached_property
    def changes(self) -> list[Change]:
        """What differs from the plan before, for each driver of the `current` cycle."""
        return changes_between(self.instance, self.before, self.plan) if self.before else []

    @property
    def replaces(self) -> str:
        """What a re-plan's sheets say of themselves."""
        if self.plan.now is None:
            return ""
        later = " Later cycles may differ too." * (self.current + 1 < self.instance.cycles)
        at = self.clock(self.plan.now)
        return f"Planned again at {at}: this replaces the earlier plan.{later}"

    @property
    def setting(self) -> str:
        """Such as "40 sites, a cycle of 24 h from 06:00"."""
        instance, dates = self.instance, self.dates
        cycles = f"a cycle of {instance.cycle_hours} h"
        if dates.cycles > 1:
            cycles = counted(dates.cycles, dates.noun)
            cycles += f" of {instance.cycle_hours} h" * (dates.noun == "cycle")
        start = f" {dates.name(1)} {dates.date.year}" if dates.date else ""
        start += f" {self.clock(0)}" * self.clock.is_set
        parts = {
            counted(len(instance.sites), "site"): True,
            counted(len(instance.products), "product"): instance.products,
            cycles + (start and f" from{start}"): True,
            f"packs of {instance.lot or 0:,.10g}": instance.lot not in (None, 1)
            and not instance.products,
            f"a fair share of {instance.fair_share or 0:.0%}": instance.fair_share,
            f"stock checked for {instance.horizon} h": instance.overhang,
            f"uncertainty budget {instance.budget or 0:g}": instance.budget is not None,
            f"starting at hour {instance.start_hour}": instance.start_hour and not dates.date,
        }
        return ", ".join(filter(parts.get, parts))

    @property
    def status(self) -> str:
        """The status, with the bound, the certified gap and the plan's note when it has them."""
        plan = self.plan
        if self.violations:
            return f"not valid: it breaks {counted(len(self.violations), 'rule')}"
        note = f" ({text(plan.note).rstrip('.')})" if plan.note else ""
        if self.missed_floors:
            floors = counted(len(self.missed_floors), "floor")
            return f"not feasible: it can be driven, but misses {floors}{note}"
        if plan.lower_bound is None:
            return plan.status + ", with no lower bound" * (plan.status != "optimal") + note
        gap = "" if plan.gap is None else f", certified gap {percent(plan.gap)}"
        return f"{plan.status}, lower bound {money(plan.lower_bound)}{gap}{note}"

    @cached_property
    def violations(self) -> list[str]:
        """The broken rules other than floors. Those about a route begin with its vehicle."""
        named = {id(trip.route): trip for trip in self.evaluation.trips}
        trips = Counter((trip.label, trip.cycle) for trip in named.values())
        vehicles = {}
        for number, route in enumerate(self.plan.routes, 1):
            if trip := named.get(id(route)):
                label = label_of(self.instance, route.mode, trip.vehicle)
                label += self.dates.on(trip.cycle) * (self.dates.cycles > 1)
                which = f", trip {trip.number}" * (trips[trip.label, trip.cycle] > 1)
                vehicles[f"route {number}"] = f"{label}{which}, "
        rules = self.evaluation.broken
        return [text(vehicles.get(rule.partition(" (")[0], "") + rule) for rule in rules]

    def notes(self, most: int | None = None) -> Iterator[str]:
        days = [cycle.instance for cycle in self.cycles]
        yield from notes.closure_notes(days, self.dates, most)
        yield from notes.reach_notes(days, most)
        yield from notes.stop_notes(self.duties, self.dates, most)
        if self.outlooks:
            yield notes.LOOKED_AHEAD
            return
        if len(days) > 1 and not self.instance.overhang:
            yield notes.run_down_note(f"its last {self.dates.noun} may run", "plan")
        if self.instance.date:
            later = self.instance.start_hour + len(days) * self.instance.cycle_hours
            after = self.instance.for_cycle(start_hour=later, cycles=1)
            yield from notes.unprovided_notes([self.unprovided(after)], most)

    def unprovided(self, after: Instance) -> list[str]:
        """The sites that the plan could stock for the cycle `after` it, when no vehicle can come,
        and that it leaves with too little."""
        could_be = np.any([reached(cycle.instance) for cycle in self.cycles], axis=0)
        is_cut_off, hours = could_be & ~reached(after.day(1)), after.cycle_hours
        needs = after.hourly_demand(hours)[0].sum(axis=1)
        lacking = (
            item.site
            for item, course, need in zip(self.instance.items, self.courses, needs, strict=True)
            if is_cut_off[item.node - 1] and need > max(course.stock[hours * len(self.cycles)], 0)
        )
        return list(dict.fromkeys(lacking))

    @cached_property
    def outlooks(self) -> dict[str, str]:
        """By site, how long it lasts and when its next visit is due, if the plan looked ahead."""
        expected = self.plan.outlook or {}
        names = (name for name in self.instance.node_of if name in expected)
        return {name: notes.outlook_note(expected[name], self.dates) for name in names}


@dataclass(frozen=True, eq=False)
class CycleReview:
    """The `cycle` of a review's plan that has this `number` and `name` in the plan or the run."""

    review: Review
    cycle: int
    number: int
    name: str

    @property
    def instance(self) -> Instance:
        return self.review.instance.day(self.cycle)

    @property
    def clock(self) -> Clock:
        return Clock.of(self.instance)

    @cached_property
    def duties(self) -> list[Duty]:
        return [duty for duty in self.review.duties if duty.cycle == self.cycle]

    @property
    def driving(self) -> Costs:
        tours = [trip.tour for duty in self.duties for trip in duty.trips]
        return routing_cost(self.review.instance, tours)

    @property
    def slack(self) -> Slack | None:
        """The least of any vehicle."""
        return min(filter(None, (duty.slack for duty in self.duties)), default=None)

    @cached_property
    def closed_roads(self) -> list[str]:
        return notes.closed_roads(self.instance)

    @property
    def fleet_in_use(self) -> str:
        """Such as "3 of 4 trucks and 0 of 1 helicopter"."""
        used = Counter(duty.mode for duty in self.duties)
        parts = [
            f"{used[name]:,} of {counted(mode.vehicles, vehicle_noun(name))}"
            for name, mode in self.instance.modes.items()
            if mode.vehicles or used[name]
        ]
        return listed(parts) or "none available"

    @cached_property
    def shortages(self) -> list[Shortage]:
        """The items that are out in this cycle. Their hours count as its review's do."""
        review = self.review
        return (
            review.shortages if review.dates.cycles == 1 else review.inquiry.shortages(self.cycle)
        )

    @property
    def verdict(self) -> str:
        return self.review.verdict_on(self.shortages)

    @cached_property
    def risks(self) -> list[str]:
        """For each site, why it runs out, or else whether it lasts at "mean" or "any" demand."""
        end = self.cycle * self.instance.cycle_hours
        end = self.review.hours if self.cycle == self.review.dates.cycles else end
        risks = {
            site.name: "mean" for site in self.review.exposed if (site.shortfall_from or 0) <= end
        }
        risks |= {shortage.site: shortage.reason for shortage in reversed(self.shortages)}
        return [risks.get(site.name, "any") for site in self.instance.sites]


@remembering
def review_of(instance: Instance, plan: Plan, before: Plan | None) -> Review:
    return Review(instance, plan, before)


def for_dispatch(instance: Instance, plan: Plan, before: Plan | None = None) -> Review:
    """The review behind a file that has no place to say that its plan breaks a rule."""
    review = review_of(instance, plan, before)
    if review.violations:
        message = f"the plan is {review.status}, starting with: {review.violations[0]}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return review


def shortages(instance: Instance, plan: Plan) -> list[Shortage]:
    """What runs out under mean demand, soonest first, each with the reason."""
    return list(review_of(instance, plan, None).shortages)
