"""The report: one HTML file that needs nothing else."""

from collections import Counter
from collections.abc import Sequence

from dsirp.report import words
from dsirp.report.duties import described
from dsirp.report.history import review_of_run
from dsirp.report.overview import overview
from dsirp.report.page import tables
from dsirp.report.page.cards import cards
from dsirp.report.page.map_view import BASE_MAPS, WIDTH
from dsirp.report.page.sketch import axis_labels
from dsirp.report.page.views import Page
from dsirp.report.plots.style import COST_COLOURS
from dsirp.report.reasons import Shortage
from dsirp.report.reasons.causes import CAUSES
from dsirp.report.review import review_of
from dsirp.report.symbols import RISKS, stroke_of
from formulations.evaluation import STOCK_TOLERANCE
from formulations.plan import Plan
from heuristics.rolling import Run
from instances.files import FilePath, write_text
from instances.model.instance import Instance

_MOST_CYCLES = 31  # of a run, whose maps and sheets make a page large
_MOST_SITES_IN_CYCLES = 7_000


def write_report(
    instance: Instance, plan: Plan, path: FilePath, *, before: Plan | None = None
) -> None:
    """Write a page with who runs out and why, each day's map, timeline and vehicle sheets, the
    cost, and each site's stock. It works offline, and fetches a base map only when asked.

    If the plan replaces one made `before`, the page begins with what has changed for each driver.
    """
    review = review_of(instance, plan, before)
    _write(path, "plan.html", Page(review, review.cycles))


def write_run_report(instance: Instance, run: Run, path: FilePath) -> None:
    """Write a page with who ran out and why, costs and service by cycle, each site's stock, and
    the map, timeline and vehicle sheets of each cycle; in a long run, of the first ones."""
    review = review_of_run(instance, run)
    shown = min(_MOST_CYCLES, max(1, _MOST_SITES_IN_CYCLES // (len(instance.sites) or 1)))
    _write(path, "run.html", Page(review, review.cycles[:shown]))


def _write(path: FilePath, template: str, page: Page) -> None:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("dsirp.report.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (
        words.amount, words.cost_parts, words.counted, words.distance, words.goods, words.listed,
        words.measure, words.money, words.percent, words.text, tables.cycle_rows,
        tables.product_rows, tables.grid_rows, tables.work, axis_labels, cards, described,
        overview, tally,
    )  # fmt: skip
    pages.filters |= {helper.__name__: helper for helper in helpers}
    pages.filters["stroke"] = lambda duty: stroke_of(duty.rank, duty.kind)
    pages.globals |= {
        "BASE_MAPS": BASE_MAPS, "CAUSES": CAUSES, "COST_COLOURS": COST_COLOURS, "RISKS": RISKS,
        "TRACE": STOCK_TOLERANCE, "WIDTH": WIDTH, "zip": zip,
    }  # fmt: skip
    write_text(path, pages.get_template(template).render(page=page))


def tally(shortages: Sequence[Shortage]) -> list[tuple[Shortage, int]]:
    """For each cause, the commonest first, its first shortage and its number of sites."""
    first = {shortage.cause: shortage for shortage in reversed(shortages)}
    sites = Counter(cause for cause, _ in dict.fromkeys((s.cause, s.site) for s in shortages))
    return [(first[cause], count) for cause, count in sites.most_common()]
