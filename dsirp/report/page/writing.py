"""The report: one HTML file that needs nothing else."""

from collections import Counter
from collections.abc import Sequence

from dsirp.report import notes, words
from dsirp.report.duties import total_km
from dsirp.report.overview import overview
from dsirp.report.page.map_view import BASE_MAPS, WIDTH
from dsirp.report.page.views import PlanPage, RunPage
from dsirp.report.plots.style import COST_COLOURS
from dsirp.report.reasons import Shortage
from dsirp.report.reasons.causes import CAUSES
from dsirp.report.review import cost_parts
from dsirp.report.symbols import RISKS
from formulations.plan import Plan
from heuristics.rolling import Run
from instances.files import FilePath, write_text
from instances.model.instance import Instance


def write_report(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Write a page with who runs out and why, a map, a timeline, each site's stock, the cost,
    and a sheet for each vehicle. It works offline, and fetches a base map only when asked."""
    _write(path, "plan.html", page=PlanPage(instance, plan))


def write_run_report(instance: Instance, run: Run, path: FilePath) -> None:
    """Write a page with who ran out and why, costs and service by cycle, each site's stock, and
    the map, timeline and vehicle sheets of each cycle; in a long run, of the first ones."""
    _write(path, "run.html", page=RunPage(instance, run), run=run)


def _write(path: FilePath, template: str, **context: object) -> None:
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("dsirp.report.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (
        words.amount, words.counted, words.distance, words.duration, words.listed, words.money,
        words.percent, words.text, cost_parts, overview, tally, total_km,
    )  # fmt: skip
    pages.filters |= {helper.__name__: helper for helper in helpers}
    pages.globals |= {
        "BASE_MAPS": BASE_MAPS, "CAUSES": CAUSES, "COST_COLOURS": COST_COLOURS,
        "LOOKED_AHEAD": notes.LOOKED_AHEAD, "RISKS": RISKS, "WIDTH": WIDTH, "zip": zip,
    }  # fmt: skip
    write_text(path, pages.get_template(template).render(context))


def tally(shortages: Sequence[Shortage]) -> list[tuple[Shortage, int]]:
    """For each cause, the commonest first, its first shortage and the number of them."""
    first = {shortage.cause: shortage for shortage in reversed(shortages)}
    return [(first[cause], n) for cause, n in Counter(s.cause for s in shortages).most_common()]
