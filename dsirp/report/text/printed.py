"""A plan as text for a terminal."""

from collections.abc import Iterator
from functools import cached_property

from dsirp.report.duties import A_MINUTE, DrivenTrip, Drop, Duty, Visit, described, total_km
from dsirp.report.overview import overview
from dsirp.report.review import CycleReview, Review, review_of
from dsirp.report.text.printout import Printout, Row, paragraphs
from dsirp.report.words import (
    amount,
    cost_parts,
    counted,
    distance,
    duration,
    goods,
    item_name,
    listed,
    measure,
    money,
    text,
)
from formulations.plan import Plan
from instances.model.instance import Instance

_MOST_STOPS = 400
_MOST_SHORTFALLS = 5
_AMOUNT_WIDTH = 9  # letters
_BESIDE_PRODUCTS = 34  # letters, for kilometres, a time and a name


def summary(
    instance: Instance, plan: Plan, *, full: bool = False, width: int = 80,
    before: Plan | None = None,
) -> str:  # fmt: skip
    """The plan for a person: each vehicle's day, who runs out and why, and the cost.

    Lists too long to read are cut short, and say so, unless `full` is set. Given the plan `before`,
    it begins with what has changed for each driver.
    """
    return _PlanPrintout(review_of(instance, plan, before), full, width).whole()


def audit(instance: Instance, plan: Plan, *, whole: bool, full: bool, width: int) -> str:
    """The recomputed cost of a plan and every rule that it breaks, or the `whole` summary."""
    printout = _PlanPrintout(review_of(instance, plan, None), full, width)
    passed = ["The plan keeps every rule."] * printout.review.evaluation.feasible
    return "\n\n".join([printout.whole() if whole else printout.verdict(), *passed])


class _PlanPrintout(Printout):
    def __init__(self, review: Review, full: bool, width: int) -> None:
        super().__init__(review, full, width)
        self.review = review

    def whole(self) -> str:
        return paragraphs([
            self._changes(), self._title(), *self._vehicles(), self._cycles(), self.depot(),
            self._outlooks(), self._shortfalls(), self.losses(), self._worst_waste(), self.shares(),
            self.shortages(), self.floors(), self.notes(), self._costs(), self._violations(),
        ])  # fmt: skip

    def verdict(self) -> str:
        return paragraphs([self._title(), self.floors(), self._costs(), self._violations()])

    def _changes(self) -> Iterator[str]:
        review = self.review
        if review.before is None:
            yield from [self.wrap(review.replaces)] * bool(review.replaces)
            return
        heading = "What changes:" if review.changes else "Nothing changes for any driver."
        yield self.wrap(f"{review.replaces} {heading}".strip())
        for label, sentences in review.changes:
            yield f"  {label}"
            yield from (self.wrap(sentence, "    ", 2) for sentence in sentences)
        changed = {change.label for change in review.changes}
        duties = review.cycles[review.current].duties
        same = [duty.label for duty in duties if duty.label not in changed]
        if same and changed:
            yield self.wrap(f"No change for {listed(same)}.", "  ")

    def _title(self) -> Iterator[str]:
        yield self.wrap(f"{text(self.instance.name)}: {self.review.setting}")
        yield from (self.wrap(line, "  ") for line in overview(self.instance))

    def _vehicles(self) -> list[Iterator[str]]:
        stops = sum(len(duty.visits) for duty in self.review.duties)
        if stops > _MOST_STOPS and not self.full:
            return [self._duties_in_brief(stops)]
        return list(map(self._duties, self.review.cycles))

    def _duties(self, cycle: CycleReview) -> Iterator[str]:
        if self.dates.cycles == 1:
            yield self.wrap(f"Vehicles in use: {cycle.fleet_in_use}")
        else:
            yield self.wrap(
                f"== {cycle.name}: {cycle.fleet_in_use if cycle.duties else 'no vehicle leaves'} =="
            )
        for duty in cycle.duties:
            base = f", from {text(duty.base.name)}" if duty.base != self.instance.depot else ""
            yield ""
            yield self.wrap(f"{duty.label}{base}: {duty.outline}", hanging=2)
            if duty.slack:
                yield self.wrap(f"Slack: {duty.slack}", "  ", 2)
            for trip in duty.trips:
                if len(duty.trips) > 1:
                    yield self.wrap(f"Trip {trip.number}: {duty.outline_of(trip)}", "  ", 2)
                if self.instance.products:
                    yield self.wrap(f"Load: {described(trip.loads)}", "  ", 2)
                yield from self.table(
                    (self._stop(duty, trip, v) for v in trip.visits), len(trip.visits)
                )

    def _stop(self, duty: Duty, trip: DrivenTrip, visit: Visit) -> Row:
        begins = "Begins" if any(each.wait >= A_MINUTE for each in trip.visits) else "Arrives"
        row = {
            "Km": distance(visit.km),
            "Waits": duration(visit.wait) * (visit.wait >= A_MINUTE),
            begins: duty.clock(visit.hour) * duty.is_timed,
        }
        site = text(visit.place.name) + " (done)" * visit.is_past
        if self._product_heads:
            drops = {drop.product: _in_packs(drop) for drop in visit.drops}
            cells = {head: drops.get(product, "") for product, head in self._product_heads.items()}
            return row | cells | {"Site": site}
        if self.instance.products:
            return row | {"Site, and what to unload": f"{site}: {described(visit.drops)}"}
        packs = visit.drops[0].packs
        return row | {
            "Delivers": amount(visit.quantity),
            "Packs": "" if packs is None else amount(packs),
            "On board": amount(visit.left),
            "Site": site,
        }

    @cached_property
    def _product_heads(self) -> dict[str, str]:
        """A column for each product, if the screen has room for them all."""
        heads = {
            product: f" {text(product)}"
            + " (packs)" * (self.instance.supplies[product].lot not in (None, 1))
            for product in self.instance.products
        }
        needed = sum(max(len(head), _AMOUNT_WIDTH) + 2 for head in heads.values())
        return heads if needed <= self.width - _BESIDE_PRODUCTS else {}

    def _duties_in_brief(self, stops: int) -> Iterator[str]:
        """A line for each vehicle. Over several cycles, the table of those says enough."""
        if self.dates.cycles == 1:
            yield self.wrap(f"Vehicles in use: {self.review.cycles[0].fleet_in_use}")
            yield from self.table(
                {
                    "Trips": str(len(duty.trips)), "Stops": str(len(duty.visits)),
                    "Load": amount(duty.load), "Leaves": duty.clock(duty.departure),
                    "Back": duty.clock(duty.back), "Km": distance(duty.km),
                    "Slack": duration(duty.slack.hours) if duty.slack else "",
                    "Vehicle": duty.label,
                }
                for duty in self.review.duties
            )  # fmt: skip
        yield self.wrap(
            f"--full, --dispatch and --report list all {stops:,} stops.",
            "  " * (self.dates.cycles == 1),
        )

    def _cycles(self) -> Iterator[str]:
        if self.dates.cycles == 1:
            return
        yield f"{self.dates.noun.capitalize()} by {self.dates.noun}"
        is_out, items = self.review.ledger.hours_out > 0, self.instance.items
        yield from self.table(
            self.day_cell(cycle.number)
            | {
                "Vehicles": str(len(cycle.duties)),
                "Stops": amount(sum(len(duty.visits) for duty in cycle.duties)),
                "Load": amount(sum(duty.load for duty in cycle.duties)),
                "Km": distance(total_km(duty.km for duty in cycle.duties) or None),
                "Driving": money(cycle.driving.total),
                "Slack": duration(cycle.slack.hours) if cycle.slack else "",
                "Sites out": amount(len({items[i].node for i in out.nonzero()[0]})),
                "": "",
            }
            for cycle, out in zip(self.review.cycles, is_out.T, strict=True)
        )

    def _outlooks(self) -> Iterator[str]:
        if outlooks := self.review.outlooks.items():
            yield "Looking ahead, under mean demand:"
            yield from self.table({"": f"{text(site)}: {outlook}"} for site, outlook in outlooks)

    def _shortfalls(self) -> Iterator[str]:
        exposed = self.review.exposed
        if not exposed:
            yield "Worst-case shortfall: none"
            return
        sites = counted(len({site.name for site in exposed}), "site")
        yield self.wrap(
            f"Worst-case shortfall, if demand stays at its highest: {sites}. A small one is "
            "normal, since the cheapest stock level lies just under that demand."
        )
        rows = (
            {
                "Up to": amount(site.worst_shortfall),
                "From": self.review.when(site.shortfall_from or 0),
                "Site": item_name(site.name, site.product),
            }
            for site in exposed
        )
        yield from self.table(rows, _MOST_SHORTFALLS)

    def _worst_waste(self) -> Iterator[str]:
        totals = dict.fromkeys(self.instance.supplies, 0.0)
        for site in self.review.evaluation.sites:
            totals[site.product] += site.worst_spoiled
        if spoiled := [
            goods(total, measure(self.instance, product))
            for product, total in totals.items()
            if total > 1e-6
        ]:
            yield self.wrap(f"If demand stays at its lowest, {listed(spoiled)} will spoil.")

    def _costs(self) -> Iterator[str]:
        costs = self.review.costs
        parts, digits = cost_parts(costs), len(money(costs.total)) + 2
        letters = max(map(len, parts))
        yield f"{'Total cost':<{letters + 2}}{money(costs.total):>{digits}}"
        for name, part in parts.items():
            share = f"{part / costs.total:6.0%}" if costs.total > 0 else ""
            yield f"  {name:<{letters}}{money(part):>{digits}}{share}"
        yield self.wrap(f"Status: {self.review.status}")

    def _violations(self) -> Iterator[str]:
        return (self.wrap(violation, "- ") for violation in self.review.violations)


def _in_packs(drop: Drop) -> str:
    return amount(drop.quantity) + (f" ({amount(drop.packs)})" if drop.packs else "")
