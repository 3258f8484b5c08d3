"""Lines and tables for a terminal, and the sections that a plan and a run have in common.

Names come last on a line, so that none can upset a column.
"""

import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from dsirp.report.findings import Findings
from dsirp.report.reasons import Shortage
from dsirp.report.reasons.causes import CAUSES
from dsirp.report.words import amount, counted, item_name, measure, money, text
from formulations.evaluation import STOCK_TOLERANCE
from heuristics.rolling.service import Service

FEW_ROWS = 20
_MOST_ROWS = 100
_NARROWEST = 10  # of a last column, however narrow the screen
Row = Mapping[str, str]  # cells by their headings


class Printout:
    """Lists too long to read are cut short, and say so, unless `full` is set."""

    def __init__(self, findings: Findings, full: bool, width: int) -> None:
        self.findings, self.full, self.width = findings, full, max(width, 40)
        self.instance, self.dates = findings.instance, findings.dates

    def shortages(self) -> Iterator[str]:
        findings = self.findings
        causes = Counter(shortage.cause for shortage in findings.shortages).most_common()
        tally = ", ".join(f"{CAUSES[cause]} ({items:,})" for cause, items in causes)
        yield self.wrap(f"{findings.verdict} {findings.basis}".strip() + (tally and f": {tally}"))
        yield from self.table(
            {
                "Out by": findings.when(short.hour),
                "Out for": f"{short.hours_out} h",
                "Lacks": amount(short.units) * bool(self.instance.products),
                "Site and reason": _why(short),
            }
            for short in findings.shortages
        )

    def floors(self) -> Iterator[str]:
        if missed := self.findings.missed_floors:
            yield f"{counted(len(missed), 'floor')} missed:"
            yield from self.table({"": f"{sentence}."} for sentence in missed)

    def depot(self) -> Iterator[str]:
        products = list(self.instance.supplies)
        balances = sorted(self.findings.depot, key=lambda balance: products.index(balance.product))
        if balances:
            yield "The depot's balance"
        rows = (
            self.day_cell(each.cycle)
            | {"Opening": amount(each.opening), "Shipped": amount(each.shipped)}
            | {"Received": amount(each.received), "Closing": amount(each.closing)}
            | {"Product": text(measure(self.instance, each.product))}
            for each in balances
        )
        yield from self.table(rows)

    def shares(self) -> Iterator[str]:
        """Where goods are scarce or of several kinds: the sites that lack some, the worst first."""
        instance, shares = self.instance, self.findings.shares
        if not (instance.products or instance.fair_share or self.findings.depot):
            return
        worst = {node: shares[own].min() for node, own in enumerate(instance.items_at) if own}
        short = sorted((node for node in worst if worst[node] < 1 - 1e-9), key=worst.__getitem__)
        if not short:
            return
        others = len(worst) - len(short)
        rest = f"; the other {'site has' if others == 1 else f'{others:,} sites have'} all of it"
        yield self.wrap(
            f"Share of each site's need that is met {self.findings.basis}".strip()
            + rest * bool(others)
        )
        # The space keeps a product that is called "Site" apart from the column of sites.
        heads = {product: f" {text(product or 'Share')}" for product in instance.supplies}
        yield from self.table(
            dict.fromkeys(heads.values(), "")
            | {heads[instance.items[i].product]: _share(shares[i]) for i in instance.items_at[node]}
            | {"Site": text(instance.places[node].name)}
            for node in short
        )

    def losses(self) -> Iterator[str]:
        """Waste and lost sales: for each product by cycle, and then for each item."""
        ledger, items, cycles = self.findings.ledger, self.instance.items, self.dates.cycles
        if not any(inventory.is_fresh for inventory in self.instance.inventories):
            return
        gone = ledger.spoiled + ledger.lost > STOCK_TOLERANCE
        if not gone.any():
            yield f"Nothing spoils and no sale is lost {self.findings.basis}".strip()
            return
        yield f"Waste and lost sales {self.findings.basis}".strip()
        rows = []
        for product in self.instance.supplies:
            own = [index for index, item in enumerate(items) if item.product == product]
            if not gone[own].any():
                continue
            named = {"Product": text(measure(self.instance, product))}
            for cycle in range(1, cycles + 1) if cycles > 1 else ():
                rows.append(self.day_cell(cycle) | _losses(ledger.service(own, cycle)) | named)
            total = {self.dates.noun.capitalize(): "Total" * (cycles > 1)}
            rows.append(total | _losses(ledger.service(own)) | named)
        yield from self.table(rows)
        yield ""
        costs = (ledger.waste_cost + ledger.lost_cost).sum(axis=1)
        worst = sorted(np.flatnonzero(gone.any(axis=1)).tolist(), key=lambda item: -costs[item])
        yield from self.table(
            (_losses(ledger.service([item])) | {"Site": self._with_days(item)} for item in worst),
            FEW_ROWS,
        )

    def _with_days(self, index: int) -> str:
        item, ledger = self.instance.items[index], self.findings.ledger
        gone = ledger.spoiled[index] + ledger.lost[index] > STOCK_TOLERANCE
        days = [self.dates.name(cycle + 1) for cycle in gone.nonzero()[0].tolist()]
        when = (
            ", ".join(days) if len(days) <= 3 or self.full else counted(len(days), self.dates.noun)
        )
        return item_name(item.site, item.product) + f": {when}" * (self.dates.cycles > 1)

    def notes(self) -> Iterator[str]:
        return map(self.wrap, self.findings.notes(None if self.full else FEW_ROWS))

    def day_cell(self, cycle: int) -> dict[str, str]:
        """Empty for an only cycle."""
        name = self.dates.name(cycle) if self.dates.date else str(cycle)
        return {self.dates.noun.capitalize(): name * (self.dates.cycles > 1)}

    def table(self, rows: Iterable[Row], most: int | None = None) -> Iterator[str]:
        """Columns set to the right, and a last one of text that wraps. Empty ones are left out."""
        rows = list(rows)
        shown = (
            rows if self.full else rows[: most or (FEW_ROWS if len(rows) > _MOST_ROWS else None)]
        )
        if not shown:
            return
        *heads, last = shown[0]
        heads = [head for head in heads if any(row[head] for row in shown)]
        widths = [max(len(head), *(len(row[head]) for row in shown)) + 2 for head in heads]
        titles = {head: head for head in heads} | {last: last * any(row[last] for row in shown)}
        for row in [titles] * any(titles.values()) + list(shown):
            cells = "".join(
                row[head].rjust(width) for head, width in zip(heads, widths, strict=True)
            )
            yield self.wrap(row[last], cells + "  ", 0 if cells else 2) or cells.rstrip()
        if len(shown) < len(rows):
            yield f"  and {len(rows) - len(shown):,} more (--full lists them)"

    def wrap(self, words: str, start: str = "", hanging: int = 0) -> str:
        return textwrap.fill(
            words,
            max(self.width, len(start) + _NARROWEST),
            initial_indent=start,
            subsequent_indent=" " * (len(start) + hanging),
            break_on_hyphens=False,
        )


def paragraphs(sections: Sequence[Iterable[str]]) -> str:
    return "\n\n".join(filter(None, map("\n".join, sections)))


def _why(shortage: Shortage) -> str:
    later = ", ".join(CAUSES[cause] for cause in shortage.later_causes)
    return (
        f"{shortage.label}: {shortage.explanation}{later and f'; later: {later}'}. "
        f"To help, {shortage.remedy}."
    )


def _share(share: float) -> str:
    """Never 100% for less than all."""
    return f"{share if share > 1 - 1e-9 else min(share, 0.99):.0%}"


def _losses(service: Service) -> dict[str, str]:
    """A space tells apart the headings that are alike."""
    waste = amount(service.spoiled), f"{service.spoiled_share:.1%}", money(service.waste_cost)
    lost = amount(service.lost), f"{service.lost_share:.1%}", money(service.lost_cost)
    heads = ("Spoiled", "Share", "Cost", "Lost", " Share", " Cost")
    return dict(zip(heads, (*waste, *lost), strict=True))
