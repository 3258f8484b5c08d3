"""What the templates show: a plan or a run, as a row of cycles."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.report.duties import Duty
from dsirp.report.history import History
from dsirp.report.page.map_view import MapView
from dsirp.report.page.sketch import Sketch, hour_labels
from dsirp.report.plots.timeline import PAUSES, Span, spans, working_hours
from dsirp.report.reasons import Shortage
from dsirp.report.review import Review
from dsirp.report.words import amount, counted, money, percent, text
from formulations.cost import levels
from formulations.plan import Plan
from heuristics.rolling import Cycle, Run
from instances.model.instance import Instance

_MOST_PLANS = 31
_MOST_SITES_IN_PLANS = 7_000
_MOST_CALLS_ON_CARD = 8
_MOST_TICKS = 12


class Call(NamedTuple):
    """A delivery to a site, with the address of its vehicle's sheet."""

    sheet: str
    vehicle: str
    what: str


class Card(NamedTuple):
    """A site's stock for the page."""

    node: int
    name: str
    shortage: Shortage | None
    outlook: str
    sketch: Sketch
    drops: Sequence[Call]
    notes: Sequence[str]
    on_map: str


class Timeline(NamedTuple):
    first: int
    last: int
    ticks: range
    spans: dict[Duty, list[Span]]
    key: dict[str, str]


def urgent_first(
    instance: Instance, shortages: Sequence[Shortage]
) -> Iterator[tuple[str, int, Shortage | None]]:
    """Each site's name, node and shortage: those that run out, then the rest in their order."""
    by_site = {shortage.site: shortage for shortage in shortages}
    for name in dict.fromkeys([*by_site, *instance.node_of]):
        yield name, instance.node_of[name], by_site.get(name)


class CycleView:
    """One cycle of a page. `prefix` keeps its addresses apart from those of the others."""

    def __init__(
        self, page: "Page", number: int, review: Review, shortages: Sequence[Shortage]
    ) -> None:
        self._page, self.review, self.shortages = page, review, shortages
        self.instance, self.clock = review.instance, review.clock
        self.id, self.network = f"cycle-{number}", 1
        self.prefix, self.name = f"{self.id}-" * page.stepped, f"Cycle {number}" * page.stepped
        self.map = MapView(review.geography, page.extent)
        self.sites = list(urgent_first(review.instance, shortages))
        self.verdict = f"{counted(len(shortages), 'site')} ran out"

    def anchor(self, day: Duty) -> str:
        return f"{self.prefix}vehicle-{self._page.vehicles.index((day.mode, day.vehicle)) + 1}"

    @property
    def timeline(self) -> Timeline:
        first, last = working_hours(self.review.duties)
        step = -((first - last) // _MOST_TICKS)
        drawn = {day: list(spans(day)) for day in self.review.duties}
        kinds = {span.kind for row in drawn.values() for span in row}
        key = {kind: meaning for kind, meaning in PAUSES.items() if kind in kinds}
        return Timeline(first, last, range(first, last + 1, step), drawn, key)

    @cached_property
    def colours(self) -> dict[int, str]:
        """By node, the colour of the vehicle that brings it most."""
        visits = ((v.quantity, v.node, day) for day in self.review.duties for v in day.visits)
        return {node: day.stroke.colour for _, node, day in sorted(visits, key=lambda v: v[0])}

    def tooltip(self, node: int, shortage: Shortage | None) -> str:
        fate = f"out by {self.clock(shortage.hour)}" if shortage else "lasts"
        calls = (f"{call.vehicle} {call.what}" for call in self.calls.get(node, []))
        return "\n".join([f"{text(self.instance.places[node].name)}: {fate}", *calls])

    @cached_property
    def calls(self) -> dict[int, list[Call]]:
        calls: dict[int, list[Call]] = {}
        visits = ((visit, day) for day in self.review.duties for visit in day.visits)
        for visit, day in sorted(visits, key=lambda pair: pair[0].hour):
            when = " ".join(filter(None, [self.name.lower(), day.clock(visit.hour)]))
            what = f"brings {amount(visit.quantity)} at {when}"
            calls.setdefault(visit.node, []).append(Call(self.anchor(day), day.label, what))
        return calls


class Page:
    """What a plan's page and a run's have in common."""

    def __init__(
        self,
        whole: Review | History,
        hours: int,
        cycles: Sequence[tuple[Review, Sequence[Shortage]]],
    ) -> None:
        self.whole, self.instance, self.hours = whole, whole.instance, hours
        self.stepped = isinstance(whole, History)
        self.sketch_axis = hour_labels(hours, whole.clock)
        corners = np.vstack([review.extent for review, _ in cycles] or [np.zeros(2)])
        self.extent = np.array([corners.min(axis=0), corners.max(axis=0)])
        fleets = list(self.instance.modes)
        used = {(day.mode, day.vehicle) for review, _ in cycles for day in review.duties}
        self.vehicles = sorted(used, key=lambda vehicle: (fleets.index(vehicle[0]), vehicle[1]))
        self.cycles = [CycleView(self, n, *cycle) for n, cycle in enumerate(cycles, 1)]

    def cards(self) -> Iterator[Card]:
        for name, node, shortage in urgent_first(self.instance, self.whole.shortages):
            calls = [call for view in self.cycles for call in view.calls.get(node, [])]
            sketch = Sketch(self.whole.band(name), self.whole.deliveries[name], self.hours)
            yield Card(
                node, name, shortage, self._fate(shortage), sketch, calls[:_MOST_CALLS_ON_CARD],
                list(self._notes(name, node)),
                f"{self.cycles[0].prefix}map-{node}" if self.cycles else "",
            )  # fmt: skip

    def _fate(self, shortage: Shortage | None) -> str:
        raise NotImplementedError

    def _notes(self, name: str, node: int) -> Iterator[str]:
        raise NotImplementedError


class PlanPage(Page):
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._review = review = Review(instance, plan)
        super().__init__(review, review.instance.horizon, [(review, review.shortages)])

    def _fate(self, shortage: Shortage | None) -> str:
        return f"out by {self._review.clock(shortage.hour)}" if shortage else "lasts"

    def _notes(self, name: str, node: int) -> Iterator[str]:
        review = self._review
        outcome, worst = review.evaluation.sites[node - 1], "none"
        if not outcome.deliveries:
            yield "No delivery"
        if outcome.shortfall_from:
            units, start = amount(outcome.worst_shortfall), review.clock(outcome.shortfall_from)
            worst = f"{units}, from\N{NO-BREAK SPACE}{start}"
        yield f"Worst-case shortfall: {worst}"
        if ahead := review.outlooks.get(name):
            yield ahead[0].upper() + ahead[1:]


class RunPage(Page):
    def __init__(self, instance: Instance, run: Run) -> None:
        self._run, history = run, History(instance, run)
        shown = min(_MOST_PLANS, max(1, _MOST_SITES_IN_PLANS // (len(instance.sites) or 1)))
        super().__init__(
            history, history.hours, [_as_it_was(instance, c) for c in run.cycles[:shown]]
        )

    @property
    def rows(self) -> list[dict[str, str]]:
        bounded = any(cycle.plan.lower_bound is not None for cycle in self._run.cycles)
        return [
            {
                "Realised": money(cycle.cost),
                "Planned": money(cycle.planned.total),
                "Fill rate": percent(cycle.service.fill_rate),
                "Site-hours out": amount(cycle.service.hours_out),
                "Trips": amount(len(cycle.plan.routes)),
                "Horizon": f"{cycle.plan.horizon or self.instance.cycle_hours} h",
            }
            | ({"Certified gap": percent(cycle.plan.gap or 0)} if bounded else {})
            for cycle in self._run.cycles
        ]

    def _fate(self, shortage: Shortage | None) -> str:
        return f"out for {shortage.hours_out:,} h" if shortage else "lasted"

    def _notes(self, name: str, node: int) -> Iterator[str]:
        deliveries = self.whole.deliveries[name]
        delivered = sum(delivery.quantity for delivery in deliveries)
        yield f"{amount(delivered)} delivered in {counted(len(deliveries), 'stop')}"
        for last in self._run.cycles[-1:]:
            yield f"Ends with {amount(last.closing_of(name))}"


def _as_it_was(instance: Instance, cycle: Cycle) -> tuple[Review, list[Shortage]]:
    review, demands = Review(instance, cycle.plan), []
    for site, inventory in zip(review.evaluation.sites, review.instance.inventories, strict=True):
        stock = np.array(cycle.stock[site.name])
        demands.append(levels(inventory, site.deliveries)[: len(stock)] - stock)
    return review, review.shortages_under(demands)
