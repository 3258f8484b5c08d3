"""The facts and sentences about a plan that the terminal, the page and the sheets share."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np

from dsirp.report import notes
from dsirp.report.band import Band, stock_band
from dsirp.report.duties import Duty, duties_in, label_of
from dsirp.report.geography import Geography
from dsirp.report.reasons import Shortage, find_shortages
from dsirp.report.words import amount, counted, listed, money, percent, text, vehicle_noun
from formulations.cost import Costs, Delivery
from formulations.evaluation import SiteOutcome, evaluate
from formulations.plan import Plan
from formulations.timing.clock import Clock
from instances.arrays import Floats
from instances.errors import InputWarning
from instances.model.instance import Instance
from instances.model.places import Site
from instances.model.travel import HOUR

_GOLDEN_ANGLE = 2.4


class Review:
    """A plan, evaluated under the horizon, budget and stocks that it records."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.plan = plan
        self.evaluation = evaluate(instance, plan)
        horizon = plan.horizon and max(plan.horizon, instance.cycle_hours)
        self.instance = replace(plan, horizon=horizon or instance.horizon).cycle_of(instance)
        self.clock = Clock.of(self.instance)

    @cached_property
    def duties(self) -> list[Duty]:
        return list(duties_in(self.instance, self.evaluation))

    @cached_property
    def shortages(self) -> list[Shortage]:
        return self.shortages_under([inventory.mean for inventory in self.instance.inventories])

    def shortages_under(self, demands: Sequence[Floats]) -> list[Shortage]:
        return find_shortages(self.instance, self.plan, self.evaluation, self.duties, demands)

    @cached_property
    def deliveries(self) -> dict[str, Sequence[Delivery]]:
        return {site.name: site.deliveries for site in self.evaluation.sites}

    def band(self, site: str) -> Band:
        inventory = self.instance.inventories[self.instance.node_of[site] - 1]
        return stock_band(inventory, self.deliveries[site], inventory.mean)

    @cached_property
    def risks(self) -> list[str]:
        """For each site, why it runs out, or else whether it lasts at "mean" or "any" demand."""
        reasons: dict[str, str] = {shortage.site: shortage.reason for shortage in self.shortages}
        return [
            reasons.get(site.name, "mean" if site.shortfall_from else "any")
            for site in self.evaluation.sites
        ]

    @cached_property
    def exposed(self) -> list[SiteOutcome]:
        """The sites with a worst-case shortfall, the largest first."""
        sites = (site for site in self.evaluation.sites if site.shortfall_from is not None)
        return sorted(sites, key=lambda site: -site.worst_shortfall)

    @cached_property
    def geography(self) -> Geography:
        return Geography(self.instance)

    @cached_property
    def lines(self) -> list[Floats]:
        """The way of every trip."""
        return [self.geography.line(trip.tour) for duty in self.duties for trip in duty.trips]

    @cached_property
    def extent(self) -> Floats:
        """The lower left and upper right corners of a map."""
        bases = (point for _, point in self.geography.bases)
        points = np.vstack([self.geography.points, *bases, *self.lines])
        margin = max(0.07 * np.ptp(points, axis=0).max(), 1e-6 * np.abs(points).max()) or 0.5
        return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])

    def lane(self, duty: Duty) -> tuple[float, float]:
        """A shift of a few pixels, so that vehicles that share a road do not hide one another."""
        turn, shift = duty.index * _GOLDEN_ANGLE, 2 * self.geography.follows_roads(duty.mode)
        return round(shift * math.cos(turn), 1), round(shift * math.sin(turn), 1)

    @property
    def setting(self) -> str:
        """Such as "40 sites, a cycle of 24 h from 06:00"."""
        instance = self.instance
        cycle = f"a cycle of {instance.cycle_hours} h"
        cycle += f" from {self.clock(0)}" * self.clock.is_set
        parts = [counted(len(instance.sites), "site"), cycle]
        if instance.lot:
            parts.append(f"packs of {instance.lot:,.10g}")
        if instance.overhang:
            parts.append(f"stock checked for {instance.horizon} h")
        if instance.budget is not None:
            parts.append(f"uncertainty budget {instance.budget:g}")
        if instance.start_hour:
            parts.append(f"starting at hour {instance.start_hour}")
        return ", ".join(parts)

    def opening_hours(self, site: Site) -> str:
        """Such as "08:00-12:00, 14:00-17:00"."""
        windows = self.instance.windows[self.instance.node_of[site.name]]
        time = self.clock.time_of_day if self.clock.is_set else self.clock
        return ", ".join(f"{time(opens / HOUR)}-{time(shuts / HOUR)}" for opens, shuts in windows)

    def packs(self, quantity: float) -> str:
        """The number of lots in a quantity."""
        return amount(quantity / self.instance.lot) if self.instance.lot else ""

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

    @property
    def verdict(self) -> str:
        """Such as "3 of 40 sites run out"."""
        out, sites = len(self.shortages), counted(len(self.instance.sites), "site")
        return f"{out:,} of {sites} run{'s' * (out == 1)} out" if out else "No site runs out"

    @property
    def status(self) -> str:
        """The status, with the bound, the certified gap and the plan's note when it has them."""
        plan = self.plan
        if not self.evaluation.feasible:
            return f"not valid: it breaks {counted(len(self.evaluation.violations), 'rule')}"
        note = f" ({text(plan.note).rstrip('.')})" if plan.note else ""
        if plan.lower_bound is None:
            return plan.status + ", with no lower bound" * (plan.status != "optimal") + note
        gap = "" if plan.gap is None else f", certified gap {percent(plan.gap)}"
        return f"{plan.status}, lower bound {money(plan.lower_bound)}{gap}{note}"

    @cached_property
    def violations(self) -> list[str]:
        """The broken rules, with the vehicle's name in front of those that are about a route."""
        named = {id(trip.route): trip for trip in self.evaluation.trips}
        trips = Counter(trip.label for trip in named.values())
        vehicles = {}
        for number, route in enumerate(self.plan.routes, 1):
            if trip := named.get(id(route)):
                label = label_of(self.instance, route.mode, trip.vehicle)
                which = f", trip {trip.number}" * (trips[trip.label] > 1)
                vehicles[f"route {number}"] = f"{label}{which}, "
        rules = self.evaluation.violations
        return [text(vehicles.get(rule.partition(" (")[0], "") + rule) for rule in rules]

    @cached_property
    def closed_roads(self) -> list[str]:
        roads = self.instance.roads.roads if self.instance.roads else ()
        return sorted({road.name for road in roads if road.hours is None and road.name})

    def reach_notes(self, most: int | None = None) -> Iterator[str]:
        """A sentence each on closed roads, sites that no fleet reaches, and those left to air."""
        if self.closed_roads:
            yield f"Closed roads: {listed(self.closed_roads, most)}."
        yield from notes.reach_notes(self.instance, most)

    def empty_stop_notes(self, most: int | None = None) -> Iterator[str]:
        return notes.empty_stop_notes(self.instance, self.duties, most)

    @cached_property
    def outlooks(self) -> dict[str, str]:
        """By site, how long it lasts and when its next visit is due, if the plan looked ahead."""
        expected = self.plan.outlook or {}
        names = (name for name in self.instance.node_of if name in expected)
        return {name: notes.outlook_note(expected[name], self.clock) for name in names}


def for_dispatch(instance: Instance, plan: Plan) -> Review:
    """The review behind a file that has no place to say that its plan breaks a rule."""
    review = Review(instance, plan)
    if review.violations:
        message = f"the plan is {review.status}, starting with: {review.violations[0]}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return review


def cost_parts(costs: Costs) -> dict[str, float]:
    """The four parts of a cost, by name."""
    return {name.capitalize(): value for name, value in asdict(costs).items()}


def shortages(instance: Instance, plan: Plan) -> list[Shortage]:
    """The sites that run out under mean demand, soonest first, each with the reason."""
    return Review(instance, plan).shortages
