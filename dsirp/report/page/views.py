"""What the templates show: a plan or a run, as a row of cycles."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dsirp.report.duties import Duty, calls_by_node, described
from dsirp.report.geography import Geography
from dsirp.report.history import RunReview
from dsirp.report.page.map_view import MapView
from dsirp.report.plots.timeline import Timeline
from dsirp.report.reasons import Shortage
from dsirp.report.review import CycleReview, Review
from dsirp.report.symbols import stroke_of
from dsirp.report.words import amount, goods, measure, text
from formulations.evaluation import STOCK_TOLERANCE


class Arrival(NamedTuple):
    """A stop as its site sees it: the address of the vehicle's sheet, and what it brings."""

    sheet: str
    vehicle: str
    colour: str
    amounts: dict[int, float]
    what: str


class Page:
    """A plan or a run as a `whole`, with views of the `cycles` that are shown."""

    def __init__(self, whole: Review | RunReview, cycles: Sequence[CycleReview]) -> None:
        self.whole, self.instance = whole, whole.instance
        self.stepped = isinstance(whole, RunReview) or len(cycles) > 1
        maps = zip(cycles, _maps(cycles), strict=True)
        self.cycles = [CycleView(self, cycle, plane) for cycle, plane in maps]
        self.is_fresh = any(stock.is_fresh for stock in self.instance.inventories)
        self.has_goods = bool(self.is_fresh or self.instance.products or whole.depot)
        self.has_grid = bool(self.instance.items and cycles) and (self.stepped or self.has_goods)

    @cached_property
    def spoiling(self) -> list[int]:
        """The items of which something spoils, those that waste most first."""
        ledger = self.whole.ledger
        units, cost = ledger.spoiled.sum(axis=1), ledger.waste_cost.sum(axis=1)
        return [int(item) for item in np.lexsort((-units, -cost)) if units[item] > STOCK_TOLERANCE]

    @property
    def nodes(self) -> list[int]:
        """The sites that run out, those where stock spoils, and then the rest."""
        items = [*(shortage.item for shortage in self.whole.shortages), *self.spoiling]
        urgent = (self.instance.items[item].node for item in items)
        return list(dict.fromkeys([*urgent, *self.instance.node_of.values()]))


def _maps(cycles: Sequence[CycleReview]) -> list[MapView]:
    """One plane holds every cycle, and cycles with the same roads open share a view of it."""
    networks: dict[tuple[bool, ...], Geography] = {}
    geographies = []
    for day in (cycle.instance for cycle in cycles):
        closures = tuple(road.hours is None for road in day.roads.roads) if day.roads else ()
        if closures not in networks:
            networks[closures] = Geography(day)
        geographies.append(networks[closures])
    corners = [g.extent(cycle.duties) for g, cycle in zip(geographies, cycles, strict=True)]
    views = {g: MapView(g, np.vstack(corners), n) for n, g in enumerate(networks.values(), 1)}
    return [views[geography] for geography in geographies]


class CycleView:
    """One cycle of a page. `prefix` keeps its addresses apart from those of the others."""

    def __init__(self, page: Page, cycle: CycleReview, plane: MapView) -> None:
        self._page, self.cycle, self.map = page, cycle, plane
        self.id, self.timeline = f"cycle-{cycle.number}", Timeline(cycle)
        self.prefix = f"{self.id}-" * page.stepped

    @property
    def day(self) -> str:
        """Its name, or the number of a lone cycle among those that were planned one by one."""
        day = self.cycle.instance
        return self.cycle.name or self._page.whole.dates.name(day.start_hour // day.cycle_hours + 1)

    def anchor(self, duty: Duty) -> str:
        return f"{self.prefix}vehicle-{duty.rank + 1}"

    def time(self, hour: float) -> str:
        """Of an hour that counts from the start of this cycle's plan."""
        return self.cycle.clock(hour - (self.cycle.cycle - 1) * self.cycle.instance.cycle_hours)

    @cached_property
    def shortages_at(self) -> dict[int, list[Shortage]]:
        """By node, soonest first."""
        found: dict[int, list[Shortage]] = {}
        for shortage in self.cycle.shortages:
            found.setdefault(self._page.instance.node_of[shortage.site], []).append(shortage)
        return found

    @cached_property
    def waste_at(self) -> dict[int, list[str]]:
        """By node, what spoils there."""
        found: dict[int, list[str]] = {}
        spoiled = self._page.whole.ledger.spoiled[:, self.cycle.number - 1]
        for index in np.flatnonzero(spoiled > STOCK_TOLERANCE):
            item = self._page.instance.items[index]
            what = measure(self._page.instance, item.product)
            found.setdefault(item.node, []).append(goods(spoiled[index], what))
        return found

    @cached_property
    def arrivals(self) -> dict[int, list[Arrival]]:
        found: dict[int, list[Arrival]] = {}
        day = self._page.whole.dates.on(self.cycle.number) * self._page.stepped
        for node, calls in calls_by_node(self.cycle.duties).items():
            for duty, _, visit in calls:
                named = self._page.instance.products
                brings = described(visit.drops) if named else amount(visit.quantity)
                time = f" at {duty.clock(visit.hour)}" * self.timeline.is_timed
                arrival = Arrival(
                    self.anchor(duty), duty.label, stroke_of(duty.rank, duty.kind).colour,
                    visit.amounts, f"brings {brings}{day}{time}",
                )  # fmt: skip
                found.setdefault(node, []).append(arrival)
        return found

    def colour(self, node: int) -> str:
        """That of the vehicle that brings the site most."""
        return max(self.arrivals[node], key=lambda arrival: sum(arrival.amounts.values())).colour

    def tooltip(self, node: int) -> str:
        fates = [
            " ".join(filter(None, [text(short.product or ""), "out by", self.time(short.hour)]))
            for short in self.shortages_at.get(node, [])
        ]
        fates += [f"{waste} spoiled" for waste in self.waste_at.get(node, [])]
        calls = (f"{arrival.vehicle} {arrival.what}" for arrival in self.arrivals.get(node, []))
        name = text(self._page.instance.places[node].name)
        return "\n".join([f"{name}: {'; '.join(fates) or 'lasts'}", *calls])
