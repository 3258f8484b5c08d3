"""The report: one HTML file that needs nothing else."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from dsirp.report import notes, words
from dsirp.report.band import Sketch
from dsirp.report.duties import Duty, total_km
from dsirp.report.overview import overview
from dsirp.report.page.map_view import BASE_MAPS, WIDTH, MapView
from dsirp.report.plots import charts, style
from dsirp.report.plots.svg import Link, for_screens, inline_svg
from dsirp.report.reasons import Shortage
from dsirp.report.reasons.causes import CAUSES
from dsirp.report.review import Review, cost_parts
from dsirp.report.symbols import RISKS
from dsirp.report.words import amount, text
from formulations.cost import Costs
from formulations.plan import Plan
from instances.files import FilePath, write_text
from instances.model.instance import Instance


def write_report(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Write a page with who runs out and why, a map, a timeline, each site's stock, the cost,
    and a sheet for each vehicle. It works offline, and fetches a base map only when asked."""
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
    helpers = (
        amount, words.counted, words.distance, words.duration, words.listed, words.money,
        words.percent, text, cost_parts, cost_chart, overview, tally, total_km, vehicles,
    )  # fmt: skip
    pages.filters |= {helper.__name__: helper for helper in helpers}
    pages.filters["numbered"] = lambda row: [*enumerate(row, 1)]
    pages.globals |= {
        "BASE_MAPS": BASE_MAPS, "CAUSES": CAUSES, "LOOKED_AHEAD": notes.LOOKED_AHEAD,
        "RISKS": RISKS, "WIDTH": WIDTH,
    }  # fmt: skip
    write_text(path, pages.get_template(template).render(context))


def cost_chart(costs: Costs) -> str:
    return inline_svg(partial(charts.draw_costs, costs), (3.4, 1.5), "costs", {})


def vehicles(plan: Plan) -> int:
    """How many of them leave."""
    routes = enumerate(route for route in plan.routes if route.stops)
    return len({(route.mode, route.vehicle or -index) for index, route in routes})


def tally(shortages: Sequence[Shortage]) -> list[tuple[Shortage, int]]:
    """For each cause, the commonest first, its first shortage and the number of them."""
    first = {shortage.cause: shortage for shortage in reversed(shortages)}
    return [(first[cause], n) for cause, n in Counter(s.cause for s in shortages).most_common()]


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
        self.review, self.prefix, self.map = review, prefix, MapView(review)
        self.sites = list(urgent_first(review.instance, review.shortages))
        self._shortages = {node: shortage for _, node, shortage in self.sites}

    def anchor(self, day: Duty) -> str:
        return self.prefix + style.day_link(day).lstrip("#")

    def timelines(self) -> dict[str, str]:
        height = charts.timeline_inches(self.review)
        draw = partial(charts.draw_timeline, self.review)
        return for_screens(draw, (9.3, height), (3.0, height), self.prefix + "day", self._links())

    def cards(self) -> Iterator[Card]:
        review = self.review
        for name, node, shortage in self.sites:
            outcome, worst = review.evaluation.sites[node - 1], "none"
            if outcome.shortfall_from:
                units, start = amount(outcome.worst_shortfall), review.clock(outcome.shortfall_from)
                worst = f"{units}, from\N{NO-BREAK SPACE}{start}"
            lines = [*self._drops.get(node, ["No delivery"]), f"Worst-case shortfall: {worst}"]
            if ahead := review.outlooks.get(name):
                lines.append(ahead[0].upper() + ahead[1:])
            sketch = Sketch(review.band(name), outcome.deliveries, review.instance.horizon)
            yield Card(node, name, shortage, self._fate(node), sketch, lines)

    @cached_property
    def colours(self) -> dict[int, str]:
        """By node, the colour of the vehicle that brings it most."""
        visits = ((v.quantity, v.node, day) for day in self.review.duties for v in day.visits)
        return {node: day.stroke.colour for _, node, day in sorted(visits, key=lambda v: v[0])}

    def tooltip(self, node: int) -> str:
        name = text(self.review.instance.places[node].name)
        return "\n".join([f"{name}: {self._fate(node)}", *self._drops.get(node, [])])

    def _fate(self, node: int) -> str:
        shortage = self._shortages[node]
        return f"out by {self.review.clock(shortage.hour)}" if shortage else "lasts"

    @cached_property
    def _drops(self) -> dict[int, list[str]]:
        drops: dict[int, list[str]] = {}
        visits = ((visit, day) for day in self.review.duties for visit in day.visits)
        for visit, day in sorted(visits, key=lambda pair: pair[0].hour):
            drop = f"{day.label} brings {amount(visit.quantity)} at {day.clock(visit.hour)}"
            drops.setdefault(visit.node, []).append(drop)
        return drops

    def _links(self) -> dict[str, Link]:
        sites = (Link(style.site_link(node), self.tooltip(node)) for node in self._drops)
        return {link.href: link for link in sites} | {
            style.day_link(day): Link(f"#{self.anchor(day)}", f"{day.label}: {day.outline}")
            for day in self.review.duties
        }
