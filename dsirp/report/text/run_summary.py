"""A run as text for a terminal."""

from collections.abc import Iterator

from dsirp.report.history import RunReview, review_of_run
from dsirp.report.text.printout import Printout, Row, paragraphs
from dsirp.report.words import (
    VEHICLE,
    amount,
    cost_parts,
    counted,
    goods,
    listed,
    measure,
    money,
    text,
)
from formulations.cost import Costs
from formulations.evaluation import STOCK_TOLERANCE
from heuristics.rolling import Run
from instances.model.instance import Instance


def run_summary(instance: Instance, run: Run, *, full: bool = False, width: int = 80) -> str:
    """Planned and realised cost and service by cycle, waste, supply, and who ran out and why."""
    return _RunPrintout(review_of_run(instance, run), full, width).whole()


class _RunPrintout(Printout):
    def __init__(self, review: RunReview, full: bool, width: int) -> None:
        super().__init__(review, full, width)
        self.review, self.run = review, review.run

    def whole(self) -> str:
        run = self.run
        title = f"{counted(len(run.cycles), 'cycle')} of {self.instance.cycle_hours} h"
        if date := self.dates.date:
            title += f" from {self.dates.name(1)} {date.year}"
        title = f"{text(self.instance.name)}: {title}"
        planned, realised = [c.planned for c in run.cycles], [c.realised for c in run.cycles]
        return paragraphs([
            [title, f"Policy: {run.policy}", f"Demand: {text(run.demand)}"],
            self._costs("Planned cost: the plan's own outlook, over its horizon", planned),
            self._costs("Realised cost: the demand that happened, over the cycle", realised),
            self._service(), self._products(), self.depot(), self.losses(), self.shares(),
            self.shortages(), self.floors(), self.notes(), self._ending(),
        ])  # fmt: skip

    def _by_cycle(self, title: str, rows: list[dict[str, str]]) -> Iterator[str]:
        """The last row is the total."""
        names = (self.dates.name(n) if self.dates.date else str(n) for n in range(1, len(rows)))
        labelled = zip([*names, "Total"], rows, strict=True)
        yield from (title, "")
        yield from self.table(
            ({"Cycle": name} | row | {"": ""} for name, row in labelled), len(rows)
        )

    def _costs(self, title: str, costs: list[Costs]) -> Iterator[str]:
        total = sum(costs, Costs())
        rows = [
            {name: money(cost_parts(each).get(name, 0)) for name in cost_parts(total)}
            | {"Total": money(each.total)}
            for each in (*costs, total)
        ]
        return self._by_cycle(title, rows)

    def _service(self) -> Iterator[str]:
        fleets = list(self.instance.modes if self.instance.fleets else VEHICLE)
        periods = [
            ([view], cycle.service)
            for view, cycle in zip(self.review.cycles, self.run.cycles, strict=True)
        ]
        rows = []
        for cycles, service in (*periods, (self.review.cycles, self.run.service)):
            trips = [trip for cycle in cycles for trip in cycle.review.evaluation.trips]
            used = [trip.route.mode for trip in trips if trip.number == 1]
            rows.append(
                {
                    "Horizon": f"{cycles[0].review.hours} h"
                    if cycles is not self.review.cycles
                    else ""
                }
                | {_heading(fleet): str(used.count(fleet)) for fleet in fleets}
                | {"Delivered": amount(sum(trip.route.load for trip in trips))}
                | {
                    "Fill rate": f"{service.fill_rate:.2%}",
                    "Site-hours out": amount(service.hours_out),
                }
            )
        return self._by_cycle(
            "Service" + ", with products added up by load" * bool(self.instance.products), rows
        )

    def _products(self) -> Iterator[str]:
        rows: list[Row] = [
            {
                "Demand": amount(service.demand), "Delivered": amount(service.delivered),
                "Fill rate": f"{service.fill_rate:.2%}",
                "Site-hours out": amount(service.hours_out),
                "Product": text(measure(self.instance, product)),
            }
            for product, service in self.run.by_product.items()
        ]  # fmt: skip
        return self.table(rows)

    def _ending(self) -> Iterator[str]:
        held, owed = (dict.fromkeys(self.instance.supplies, 0.0) for _ in range(2))
        for item in self.instance.items if self.run.cycles else ():
            closing = self.run.cycles[-1].closing_of(item.site, item.product)
            (held if closing > 0 else owed)[item.product] += abs(closing)
        stock, backlog = self._amounts(held), self._amounts(owed)
        yield self.wrap(
            f"The run costs {money(self.run.cost)}. It ends with {stock or 'nothing'} in stock and "
            f"{f'a backlog of {backlog}' if backlog else 'no backlog'}."
        )

    def _amounts(self, by_product: dict[str | None, float]) -> str:
        some = ((p, units) for p, units in by_product.items() if units > STOCK_TOLERANCE)
        return listed([goods(units, measure(self.instance, p)) for p, units in some])


def _heading(fleet: str) -> str:
    """The space keeps a fleet's name apart from the other headings."""
    return f"{VEHICLE[fleet].capitalize()}s" if fleet in VEHICLE else f" {text(fleet)}"
