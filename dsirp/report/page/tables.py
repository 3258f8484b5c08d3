"""The figures of a page's tables: by cycle, by product and cycle, and by item and cycle."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dsirp.report.duties import Duty, total_km
from dsirp.report.history import RunReview
from dsirp.report.ledger import ItemLedger
from dsirp.report.page.views import Arrival, CycleView, Page
from dsirp.report.review import CycleReview
from dsirp.report.words import amount, distance, duration, money, percent
from formulations.cost import Costs
from formulations.evaluation import STOCK_TOLERANCE
from heuristics.rolling.service import Service
from instances.model.goods.items import Item


def work(duties: Sequence[Duty], by_load: bool) -> dict[str, str]:
    """What the vehicles do, by heading."""
    return {
        "Vehicles used": amount(len({duty.rank for duty in duties})),
        "Stops": amount(sum(len(duty.visits) for duty in duties)),
        f"{'Load' if by_load else 'Units'} delivered": amount(sum(duty.load for duty in duties)),
        "Distance": f"{distance(km)} km" if (km := total_km(d.km for d in duties)) else "",
    }


class CycleRow(NamedTuple):
    name: str
    figures: dict[str, str]
    costs: Costs


def cycle_rows(page: Page) -> list[CycleRow]:
    """For every cycle, shown or not. A figure that no cycle has is left out."""
    rows = [_cycle_row(page, cycle) for cycle in page.whole.cycles]
    known = {heading for row in rows for heading, figure in row.figures.items() if figure}
    return [r._replace(figures={h: f for h, f in r.figures.items() if h in known}) for r in rows]


def _cycle_row(page: Page, cycle: CycleReview) -> CycleRow:
    whole, index = page.whole, cycle.number - 1
    items_out = np.flatnonzero(whole.ledger.hours_out[:, index])
    figures = {
        "Sites out": amount(len({page.instance.items[item].node for item in items_out})),
        **work(cycle.duties, bool(page.instance.products)),
        "Slack": duration(cycle.slack.hours) if cycle.slack else "",
    }
    if not isinstance(whole, RunReview):
        driving = cycle.driving
        return CycleRow(cycle.name, figures | {"Cost of vehicles": money(driving.total)}, driving)
    past = whole.run.cycles[index]
    figures |= {
        "Fill rate": percent(past.service.fill_rate),
        "Horizon": f"{cycle.review.hours} h" * whole.run.crossing,
        "Planned": money(past.planned.total),
        "Certified gap": "" if past.plan.gap is None else percent(past.plan.gap),
        "Realised": money(past.cost),
    }
    return CycleRow(cycle.name, figures, past.realised)


class ProductRows(NamedTuple):
    """A product's `amounts` by heading and its `services`, for each cycle shown and then for all.

    `share` is that of its need which is met, and the item `least_served` has the lowest.
    """

    product: str | None
    share: float
    least_served: int
    amounts: dict[str, list[float]]
    services: list[Service]


def product_rows(page: Page) -> Iterator[ProductRows]:
    ledger, instance = page.whole.ledger, page.instance
    cycles = [*(view.cycle.number for view in page.cycles if page.stepped), None]
    for product in instance.supplies:
        if not (items := [n for n, item in enumerate(instance.items) if item.product == product]):
            continue
        services = [ledger.service(items, cycle) for cycle in cycles]
        amounts = {"Demand": [service.demand for service in services]}
        if depot := [balance for balance in page.whole.depot if balance.product == product]:
            periods = [[b for b in depot if cycle in (None, b.cycle)] for cycle in cycles]
            amounts |= {
                "Depot opens with": [period[0].opening for period in periods],
                "Shipped": [sum(b.shipped for b in period) for period in periods],
                "Received": [sum(b.received for b in period) for period in periods],
                "Depot closes with": [period[-1].closing for period in periods],
            }
        else:
            amounts["Shipped"] = [service.delivered for service in services]
        yield ProductRows(
            product, 1 - ledger.unmet[items].sum() / (ledger.need[items].sum() or 1),
            min(items, key=lambda item: ledger.shares[item]), amounts,
            services if any(instance.inventories[item].is_fresh for item in items) else [],
        )  # fmt: skip


class Cell(NamedTuple):
    """An item in one cycle. `arrival` brings it most, and `losses` are of stock or of sales."""

    delivered: float
    arrival: Arrival | None
    is_shut: bool
    hours_out: float
    closing: float
    losses: Service | None


class GridRow(NamedTuple):
    item: Item
    cells: list[Cell]
    closing: float
    share: float
    losses: Service | None


def grid_rows(page: Page) -> list[GridRow]:
    """A site's items stay together, and the sites that need a look come first."""
    ledger, instance = page.whole.ledger, page.instance
    return [
        GridRow(
            instance.items[item], [_cell(ledger, view, item, node) for view in page.cycles],
            ledger.closing[item, -1], ledger.shares[item],
            ledger.service([item]) if page.is_fresh else None,
        )
        for node in page.nodes
        for item in instance.items_at[node]
    ]  # fmt: skip


def _cell(ledger: ItemLedger, view: CycleView, item: int, node: int) -> Cell:
    arrivals = [a for a in view.arrivals.get(node, []) if a.amounts[item] > STOCK_TOLERANCE]
    at = item, view.cycle.number - 1
    has_losses = ledger.spoiled[at] + ledger.lost[at] > STOCK_TOLERANCE
    return Cell(
        sum(arrival.amounts[item] for arrival in arrivals),
        max(arrivals, key=lambda arrival: arrival.amounts[item], default=None),
        view.cycle.instance.sites[node - 1].open == (), ledger.hours_out[at], ledger.closing[at],
        ledger.service([item], view.cycle.number) if has_losses else None,
    )  # fmt: skip
