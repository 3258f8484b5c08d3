"""The report: one HTML file that needs nothing else."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from dsirp.report import charts, maps, style
from dsirp.report.review import Review, cost_parts
from dsirp.report.stock import Sketch, stock_band
from dsirp.report.svg import Link, inline_svg
from dsirp.report.words import amount, clock, counted, listed, money, text
from formulations.cost import Costs, Delivery
from formulations.evaluation import Trip
from formulations.plan import Plan
from instances.files import FilePath, write_text
from instances.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def write_report(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Write a page with who runs out and why, a map, a timeline, each site's stock, the cost,
    and a sheet for each vehicle. It works offline."""
    view = PlanView(Review(instance, plan))
    write_page(path, "plan.html", instance=view.review.instance, view=view)


def write_page(path: FilePath, template: str, **context: object) -> None:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("dsirp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = (
        amount,
        clock,
        counted,
        listed,
        money,
        text,
        cost_parts,
        cost_chart,
        style.trip_colour,
    )
    pages.filters |= {function.__name__: function for function in filters}
    write_text(path, pages.get_template(template).render(context))


def cost_chart(costs: Costs) -> str:
    return inline_svg(partial(charts.draw_costs, costs), (3.4, 1.5), "costs", {})


class Card(NamedTuple):
    """A site's stock for the page. `reason` is None unless it runs out."""

    node: int
    name: str
    reason: str | None
    outlook: str
    sketch: Sketch
    deliveries: Sequence[Delivery]
    notes: Sequence[str]


class PlanView:
    """What the templates show of one plan. `prefix` keeps apart the plans on one page."""

    def __init__(self, review: Review, prefix: str = "") -> None:
        self.review, self.prefix = review, prefix
        self._shortages = {shortage.site: shortage for shortage in review.shortages}

    def anchor(self, trip: Trip) -> str:
        return self.prefix + style.trip_link(trip).lstrip("#")

    def maps(self) -> dict[str, str]:
        shape = maps.map_shape(self.review)
        return self._figures(
            maps.draw_map, (10.2, min(7.4, 10.2 * shape)), (3.9, 3.9 * max(shape, 0.8))
        )

    def timelines(self) -> dict[str, str]:
        height = charts.timeline_inches(self.review)
        return self._figures(charts.draw_timeline, (9.3, height), (3.0, height))

    def _figures(
        self,
        draw: Callable[[Review, "Axes"], object],
        wide: tuple[float, float],
        narrow: tuple[float, float],
    ) -> dict[str, str]:
        """One drawing for a desk and one for a phone, since shrunken text cannot be read."""
        name = self.prefix + draw.__name__
        return {
            screen: inline_svg(partial(draw, self.review), size, name + screen, self._links)
            for screen, size in (("wide", wide), ("narrow", narrow))
        }

    def cards(self) -> Iterator[Card]:
        """The sites that run out, soonest first, then the rest as the instance lists them."""
        instance = self.review.instance
        for name in dict.fromkeys([*self._shortages, *instance.node_of]):
            node, shortage = instance.node_of[name], self._shortages.get(name)
            outcome, hours = self.review.evaluation.sites[node - 1], instance.horizon
            inventory = instance.inventories[node - 1]
            band = stock_band(inventory, outcome.deliveries, Sketch.stride(hours))
            worst = "Worst-case shortfall: none"
            if outcome.shortfall_from:
                units, start = amount(outcome.worst_shortfall), clock(outcome.shortfall_from)
                worst = f"Worst-case shortfall: {units}, from\N{NO-BREAK SPACE}{start}"
            yield Card(
                node, name, shortage.reason if shortage else None, self._outlook(name),
                Sketch([band], hours), outcome.deliveries,
                [*self._drops.get(node, ["No delivery"]), worst],
            )  # fmt: skip

    def _outlook(self, site: str) -> str:
        shortage = self._shortages.get(site)
        return f"out by {clock(shortage.hour)}, {shortage.reason}" if shortage else "lasts"

    @cached_property
    def _drops(self) -> dict[int, list[str]]:
        drops: dict[int, list[str]] = {}
        visits = ((visit, trip) for trip in self.review.trips for visit in self.review.visits(trip))
        for visit, trip in sorted(visits, key=lambda pair: pair[0].hour):
            drop = f"{trip.label} brings {amount(visit.quantity)} at {clock(visit.hour)}"
            drops.setdefault(visit.node, []).append(drop)
        return drops

    @cached_property
    def _links(self) -> dict[str, Link]:
        links = {}
        for name, node in self.review.instance.node_of.items():
            lines = [f"{text(name)}: {self._outlook(name)}", *self._drops.get(node, [])]
            links[style.site_link(node)] = Link(style.site_link(node), "\n".join(lines))
        for trip in self.review.trips:
            title = f"{trip.label}: {self.review.outline(trip)}"
            links[style.trip_link(trip)] = Link(f"#{self.anchor(trip)}", title)
        return links
