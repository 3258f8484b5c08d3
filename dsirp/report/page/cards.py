"""A card for each site: the stock of each of its items, and who brings what."""

from collections.abc import Iterator
from typing import NamedTuple

from dsirp.report.page.sketch import Sketch
from dsirp.report.page.views import Arrival, Page
from dsirp.report.plots.band import band_of
from dsirp.report.reasons import Shortage
from dsirp.report.review import Review
from dsirp.report.words import amount, counted, percent
from formulations.evaluation import STOCK_TOLERANCE

_MOST_ARRIVALS = 8


class Stock(NamedTuple):
    """An item on a card. Its `fate` is to last, or to be out by some hour."""

    product: str | None
    shortage: Shortage | None
    fate: str
    sketch: Sketch
    notes: list[str]


class Card(NamedTuple):
    """`on_map` is the address of the site's mark, on the day that matters most to it."""

    node: int
    name: str
    stocks: list[Stock]
    arrivals: list[Arrival]
    notes: list[str]
    on_map: str | None


def cards(page: Page) -> list[Card]:
    shortages = {shortage.item: shortage for shortage in page.whole.shortages}
    return [_card(page, node, shortages) for node in page.nodes]


def _card(page: Page, node: int, shortages: dict[int, Shortage]) -> Card:
    whole, name = page.whole, page.instance.places[node].name
    stocks = [_stock(page, item, shortages.get(item)) for item in page.instance.items_at[node]]
    arrivals = [arrival for view in page.cycles for arrival in view.arrivals.get(node, [])]
    notes = []
    if arrivals[_MOST_ARRIVALS:]:
        notes.append(f"and {counted(len(arrivals) - _MOST_ARRIVALS, 'later stop')}")
    if not any(whole.deliveries[item] for item in page.instance.items_at[node]):
        notes.append("No delivery")
    if isinstance(whole, Review) and (ahead := whole.outlooks.get(name)):
        notes.append(ahead[0].upper() + ahead[1:])
    telling = min(
        page.cycles,
        key=lambda view: (node not in view.shortages_at, node not in view.arrivals),
        default=None,
    )
    on_map = f"{telling.prefix}map-{node}" if telling else None
    return Card(node, name, stocks, arrivals[:_MOST_ARRIVALS], notes, on_map)


def _stock(page: Page, item: int, shortage: Shortage | None) -> Stock:
    whole = page.whole
    lasts = "lasts" if whole.basis else "lasted"
    fate = f"out by {whole.when(shortage.hour)}" if shortage else lasts
    sketch = Sketch(band_of(whole, item), whole.deliveries[item], whole.courses[item].spoiled)
    product = page.instance.items[item].product
    return Stock(product, shortage, fate, sketch, list(_notes(page, item)))


def _notes(page: Page, item: int) -> Iterator[str]:
    whole, ledger = page.whole, page.whole.ledger
    if page.stepped:
        delivered, closing = ledger.delivered[item].sum(), ledger.closing[item, -1]
        yield f"{amount(delivered)} delivered; ends with {amount(closing)}"
    if page.has_grid and ledger.unmet[item] > STOCK_TOLERANCE:
        yield f"Share of its need: {percent(ledger.shares[item])}"
    for what, units in (("Spoiled", ledger.spoiled[item].sum()), ("Lost", ledger.lost[item].sum())):
        if units > STOCK_TOLERANCE:
            yield f"{what}: {amount(units)}"
    if isinstance(whole, Review):
        outcome, worst = whole.evaluation.sites[item], "none"
        if outcome.worst_spoiled > outcome.spoiled + STOCK_TOLERANCE:
            yield f"At the lowest demand, {amount(outcome.worst_spoiled)} would spoil"
        if outcome.shortfall_from:
            start = whole.when(outcome.shortfall_from)
            worst = f"{amount(outcome.worst_shortfall)}, from\N{NO-BREAK SPACE}{start}"
        yield f"Worst-case shortfall: {worst}"
