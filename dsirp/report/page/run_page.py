"""The report of a run: what happened, and each cycle's plan."""

from collections.abc import Iterator
from functools import partial

from dsirp.report.band import Sketch
from dsirp.report.history import History
from dsirp.report.page.plan_page import Card, PlanView, urgent_first, write_page
from dsirp.report.plots.charts import plot_run
from dsirp.report.plots.svg import for_screens
from dsirp.report.review import Review
from dsirp.report.words import amount, counted
from heuristics.rolling import Run
from instances.files import FilePath
from instances.model.instance import Instance

_MOST_PLANS = 31
_MOST_SITES_IN_PLANS = 7_000


def write_run_report(instance: Instance, run: Run, path: FilePath) -> None:
    """Write a page with who ran out and why, costs and service by cycle, each site's stock, and
    the map, timeline and vehicle sheets of each cycle; in a long run, of the first ones."""
    history = History(instance, run)
    shown = min(_MOST_PLANS, max(1, _MOST_SITES_IN_PLANS // (len(instance.sites) or 1)))
    views = [
        PlanView(Review(instance, cycle.plan), f"cycle-{number}-")
        for number, cycle in enumerate(run.cycles[:shown], 1)
    ]
    write_page(
        path, "run.html", instance=instance, run=run, history=history, views=views,
        policy=run.policy, cards=list(_cards(history, run)),
        chart=for_screens(partial(plot_run, run), (9.3, 2.4), (3.1, 2.2), "run", {}),
    )  # fmt: skip


def _cards(history: History, run: Run) -> Iterator[Card]:
    for name, node, shortage in urgent_first(history.instance, history.shortages):
        deliveries = history.deliveries[name]
        delivered = sum(delivery.quantity for delivery in deliveries)
        notes = [f"{amount(delivered)} delivered in {counted(len(deliveries), 'stop')}"]
        notes += [f"Ends with {amount(last.closing_stocks[name])}" for last in run.cycles[-1:]]
        outlook = f"out for {shortage.hours_out:,} h" if shortage else "lasted"
        sketch = Sketch(history.band(name), deliveries, history.hours)
        yield Card(node, name, shortage, outlook, sketch, notes)
