"""The facts and sentences about a plan that the terminal, the page and the sheets share."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.report.band import Band, stock_band
from dsirp.report.geography import Geography
from dsirp.report.reasons import Reason, Shortage, find_shortages
from dsirp.report.words import VEHICLE, amount, clock, counted, listed, money, percent
from formulations.cost import Costs, Delivery, levels
from formulations.evaluation import STOCK_TOLERANCE, SiteOutcome, Trip, evaluate
from formulations.plan import Plan
from formulations.tours import timetable
from instances.arrays import Floats
from instances.errors import InputWarning
from instances.model.instance import Instance
from instances.model.places import Place
from instances.model.reach import earliest_arrivals
from instances.model.travel import HOUR


class Visit(NamedTuple):
    """A stop as its driver sees it. `left` stays on board; `late` means the site has run out."""

    number: int
    node: int
    place: Place
    hour: float
    quantity: float
    left: float
    late: bool


class Review:
    """A plan, evaluated under the horizon, budget and stocks that it records."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.plan = plan
        self.evaluation = evaluate(instance, plan)
        horizon = plan.horizon and max(plan.horizon, instance.cycle_hours)
        self.instance = replace(plan, horizon=horizon or instance.horizon).cycle_of(instance)
        self.trips = sorted(self.evaluation.trips, key=lambda trip: trip.route.mode != "land")

    @cached_property
    def shortages(self) -> list[Shortage]:
        return self.shortages_under([inventory.mean for inventory in self.instance.inventories])

    def shortages_under(self, demands: Sequence[Floats]) -> list[Shortage]:
        return find_shortages(self.instance, self.evaluation, self._earliest, demands)

    @cached_property
    def deliveries(self) -> dict[str, Sequence[Delivery]]:
        return {site.name: site.deliveries for site in self.evaluation.sites}

    def band(self, site: str) -> Band:
        inventory = self.instance.inventories[self.instance.node_of[site] - 1]
        return stock_band(inventory, self.deliveries[site], inventory.mean)

    @cached_property
    def reasons(self) -> Counter[Reason]:
        return Counter(shortage.reason for shortage in self.shortages)

    @cached_property
    def geography(self) -> Geography:
        return Geography(self.instance)

    @cached_property
    def exposed(self) -> list[SiteOutcome]:
        """The sites with a worst-case shortfall, the largest first."""
        sites = (site for site in self.evaluation.sites if site.shortfall_from is not None)
        return sorted(sites, key=lambda site: -site.worst_shortfall)

    def visits(self, trip: Trip) -> Iterator[Visit]:
        arrivals, _ = timetable(self.instance, trip.tour)
        left = trip.route.load
        for index, (node, stop) in enumerate(zip(trip.tour.nodes, trip.route.stops, strict=True)):
            left -= stop.quantity
            hour, lead = arrivals[index] / HOUR, min(arrivals[index] // HOUR, self.instance.horizon)
            inventory = self.instance.inventories[node - 1]
            level = levels(inventory, self.evaluation.sites[node - 1].deliveries)[lead]
            late = bool(lead and level < inventory.mean[lead] - STOCK_TOLERANCE)
            yield Visit(
                index + 1, node, self.instance.places[node], hour, stop.quantity, left, late
            )

    def outline(self, trip: Trip) -> str:
        """Such as "5 stops, load 900 of 1,200, back at 7:12"."""
        return (
            f"{counted(len(trip.route.stops), 'stop')}, load {amount(trip.route.load)} of "
            f"{amount(self.capacity(trip))}, back at {clock(trip.return_hour)}"
        )

    def capacity(self, trip: Trip) -> float:
        return self.instance.modes[trip.route.mode].capacity

    @property
    def setting(self) -> str:
        """Such as "40 sites, a cycle of 24 h"."""
        instance = self.instance
        parts = [counted(len(instance.sites), "site"), f"a cycle of {instance.cycle_hours} h"]
        if instance.overhang:
            parts.append(f"stock checked for {instance.horizon} h")
        if instance.budget is not None:
            parts.append(f"uncertainty budget {instance.budget:g}")
        if instance.start_hour:
            parts.append(f"starting at hour {instance.start_hour}")
        return ", ".join(parts)

    @property
    def fleet_in_use(self) -> str:
        """Such as "3 of 4 trucks and 0 of 1 helicopter"."""
        used = [trip.route.mode for trip in self.trips]
        parts = [
            f"{used.count(name):,} of {counted(mode.vehicles, VEHICLE[name])}"
            for name, mode in self.instance.modes.items()
            if mode.vehicles or name in used
        ]
        return listed(parts) or "none available"

    @property
    def verdict(self) -> str:
        """Such as "3 of 40 sites run out"."""
        out, sites = len(self.shortages), counted(len(self.instance.sites), "site")
        return f"{out:,} of {sites} run{'s' * (out == 1)} out" if out else "No site runs out"

    @property
    def status(self) -> str:
        """The status, with the bound and the certified gap when they are known."""
        plan = self.plan
        if not self.evaluation.feasible:
            return f"not valid: it breaks {counted(len(self.evaluation.violations), 'rule')}"
        if plan.lower_bound is None:
            return "optimal" if plan.status == "optimal" else "feasible, with no lower bound"
        gap = "" if plan.gap is None else f", certified gap {percent(plan.gap)}"
        return f"{plan.status}, lower bound {money(plan.lower_bound)}{gap}"

    @cached_property
    def closed_roads(self) -> list[str]:
        roads = self.instance.roads.roads if self.instance.roads else ()
        return sorted({road.name for road in roads if road.hours is None and road.name})

    def reach_notes(self, most: int | None = None) -> Iterator[str]:
        """A sentence each on closed roads, sites that no mode reaches, and those left to air."""
        if self.closed_roads:
            yield f"Closed roads: {listed(self.closed_roads, most)}."
        names = np.array([site.name for site in self.instance.sites], dtype=object)
        nowhere = np.full(len(names), np.inf)
        land, air = (np.isfinite(self._earliest.get(mode, nowhere)) for mode in VEHICLE)
        if cut_off := list(names[~land & ~air]):
            yield (
                f"No mode can reach {counted(len(cut_off), 'site')} and return within the cycle: "
                f"{listed(cut_off, most)}."
            )
        if (air_only := list(names[~land & air])) and self.instance.land:
            yield (
                f"Land cannot reach {counted(len(air_only), 'site')}, left to air: "
                f"{listed(air_only, most)}."
            )

    @cached_property
    def _earliest(self) -> dict[str, Floats]:
        return {mode: earliest_arrivals(self.instance, mode) for mode in self.instance.modes}


def for_dispatch(instance: Instance, plan: Plan) -> Review:
    """The review behind a file that has no place to say that its plan breaks a rule."""
    review = Review(instance, plan)
    if violations := review.evaluation.violations:
        message = f"the plan is {review.status}, starting with: {violations[0]}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return review


def cost_parts(costs: Costs) -> dict[str, float]:
    """The four parts of a cost, by name."""
    return {name.capitalize(): value for name, value in asdict(costs).items()}


def shortages(instance: Instance, plan: Plan) -> list[Shortage]:
    """The sites that run out under mean demand, soonest first, each with the reason."""
    return Review(instance, plan).shortages
