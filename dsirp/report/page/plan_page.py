"""The report: one HTML file that needs nothing else."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from dsirp.report.band import Sketch
from dsirp.report.plots import charts, maps, style
from dsirp.report.plots.svg import Link, Size, for_screens, inline_svg
from dsirp.report.reasons import Shortage
from dsirp.report.review import Review, cost_parts
from dsirp.report.words import amount, clock, counted, listed, money, percent, text
from formulations.cost import Costs
from formulations.evaluation import Trip
from formulations.plan import Plan
from instances.files import FilePath, write_text
from instances.model.instance import Instance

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
        loader=jinja2.PackageLoader("dsirp.report.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for helper in (amount, clock, counted, listed, money, percent, text, cost_parts, cost_chart):
        pages.filters[helper.__name__] = helper
    pages.filters |= {"colour": style.trip_colour, "numbered": lambda row: [*enumerate(row, 1)]}
    write_text(path, pages.get_template(template).render(context))


def cost_chart(costs: Costs) -> str:
    return inline_svg(partial(charts.draw_costs, costs), (3.4, 1.5), "costs", {})


class Card(NamedTuple):
    """A site's stock for the page."""

    node: int
    name: str
    shortage: Shortage | None
    outlook: str
    sketch: Sketch
    notes: Sequence[str]


def urgent_first(
    instance: Instance, shortages: Sequence[Shortage]
) -> Iterator[tuple[str, int, Shortage | None]]:
    """Each site's name, node and shortage: those that run out, then the rest in their order."""
    by_site = {shortage.site: shortage for shortage in shortages}
    for name in dict.fromkeys([*by_site, *instance.node_of]):
        yield name, instance.node_of[name], by_site.get(name)


class PlanView:
    """What the templates show of one plan. `prefix` keeps apart the plans on one page."""

    def __init__(self, review: Review, prefix: str = "") -> None:
        self.review, self.prefix = review, prefix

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
        self, draw: Callable[[Review, "Axes"], object], wide: Size, narrow: Size
    ) -> dict[str, str]:
        name = self.prefix + draw.__name__
        return for_screens(partial(draw, self.review), wide, narrow, name, self._links)

    def cards(self) -> Iterator[Card]:
        review = self.review
        for name, node, shortage in urgent_first(review.instance, review.shortages):
            outcome, worst = review.evaluation.sites[node - 1], "none"
            if outcome.shortfall_from:
                units, start = amount(outcome.worst_shortfall), clock(outcome.shortfall_from)
                worst = f"{units}, from\N{NO-BREAK SPACE}{start}"
            notes = [*self._drops.get(node, ["No delivery"]), f"Worst-case shortfall: {worst}"]
            sketch = Sketch(review.band(name), outcome.deliveries, review.instance.horizon)
            yield Card(node, name, shortage, _outlook(shortage), sketch, notes)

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
        for name, node, shortage in urgent_first(self.review.instance, self.review.shortages):
            lines = [f"{text(name)}: {_outlook(shortage)}", *self._drops.get(node, [])]
            links[style.site_link(node)] = Link(style.site_link(node), "\n".join(lines))
        for trip in self.review.trips:
            title = f"{trip.label}: {self.review.outline(trip)}"
            links[style.trip_link(trip)] = Link(f"#{self.anchor(trip)}", title)
        return links


def _outlook(shortage: Shortage | None) -> str:
    return f"out by {clock(shortage.hour)}, {shortage.reason}" if shortage else "lasts"
