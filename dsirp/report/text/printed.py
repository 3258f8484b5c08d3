"""A plan as text for a terminal. Names come last on a line, so that none can upset a column."""

import textwrap
from collections.abc import Iterator, Sequence

from dsirp.report.review import Review, cost_parts
from dsirp.report.words import amount, clock, counted, money, text
from formulations.plan import Plan
from instances.model.instance import Instance

_MOST_STOPS = 400
_MOST_ROWS = 100
_FEW_ROWS = 20
_MOST_SHORTFALLS = 5


def summary(instance: Instance, plan: Plan, *, full: bool = False, width: int = 80) -> str:
    """The plan for a person: each vehicle's stops, who runs out and why, and the cost.

    Lists too long to read are cut short, and say so, unless `full` is set.
    """
    return _Printout(Review(instance, plan), full, width).whole()


def audit(instance: Instance, plan: Plan, *, width: int = 80) -> str:
    """The recomputed cost of a plan, and every rule that it breaks."""
    return _Printout(Review(instance, plan), True, width).audit()


class _Printout:
    def __init__(self, review: Review, full: bool, width: int) -> None:
        self.review, self.full, self.width = review, full, max(width, 40)

    def whole(self) -> str:
        return _joined(
            self._title(), self._vehicles(), self._shortfalls(), self._shortages(), self._reach(),
            self._costs(), self._violations(),
        )  # fmt: skip

    def audit(self) -> str:
        passed = ["The plan keeps every rule."] if self.review.evaluation.feasible else []
        return _joined(self._title(), self._costs(), self._violations(), iter(passed))

    def _title(self) -> Iterator[str]:
        yield self._wrap(f"{text(self.review.instance.name)}: {self.review.setting}")

    def _vehicles(self) -> Iterator[str]:
        review = self.review
        yield self._wrap(f"Vehicles in use: {review.fleet_in_use}")
        stops = sum(len(trip.route.stops) for trip in review.trips)
        if stops > _MOST_STOPS and not self.full:
            yield from self._vehicles_in_brief(stops)
            return
        for trip in review.trips:
            yield ""
            yield self._wrap(f"{trip.label}: {review.outline(trip)}")
            rows = [
                (clock(call.hour), amount(call.quantity), amount(call.left), text(call.place.name))
                for call in review.visits(trip)
            ]
            yield from self._table(("Arrives", "Delivers", "On board", "Site"), rows)

    def _vehicles_in_brief(self, stops: int) -> Iterator[str]:
        rows = [
            (
                str(len(trip.route.stops)),
                amount(trip.route.load),
                clock(trip.return_hour),
                trip.label,
            )
            for trip in self.review.trips
        ]
        yield from self._table(("Stops", "Load", "Back", "Vehicle"), rows, _row_limit(rows))
        yield self._wrap(f"--full, --dispatch and --report list all {stops:,} stops.", "  ")

    def _shortages(self) -> Iterator[str]:
        tally = ", ".join(f"{sites:,} for {why}" for why, sites in self.review.reasons.items())
        yield self._wrap(f"{self.review.verdict} under mean demand" + (tally and f": {tally}"))
        rows = [
            (
                clock(shortage.hour),
                f"{shortage.hours_out} h",
                f"{text(shortage.site)} - {', then '.join([shortage.reason, *shortage.later])} "
                f"({shortage.explanation})",
            )
            for shortage in self.review.shortages
        ]
        yield from self._table(("Out by", "Out for", "Site and reason"), rows, _row_limit(rows))

    def _reach(self) -> Iterator[str]:
        yield from map(self._wrap, self.review.reach_notes(None if self.full else _FEW_ROWS))

    def _shortfalls(self) -> Iterator[str]:
        exposed = self.review.exposed
        if not exposed:
            yield "Worst-case shortfall: none"
            return
        yield self._wrap(
            f"Worst-case shortfall, if demand stays at its highest: {counted(len(exposed), 'site')}"
            ". A small one is normal, since the cheapest stock level lies just under that demand."
        )
        rows = [
            (amount(site.worst_shortfall), clock(site.shortfall_from or 0), text(site.name))
            for site in exposed
        ]
        yield from self._table(("Up to", "From", "Site"), rows, _MOST_SHORTFALLS)

    def _costs(self) -> Iterator[str]:
        costs = self.review.evaluation.costs
        digits = len(money(costs.total)) + 2
        yield f"{'Total cost':<10}{money(costs.total):>{digits}}"
        for name, part in cost_parts(costs).items():
            share = f"{part / costs.total:6.0%}" if costs.total > 0 else ""
            yield f"  {name:<8}{money(part):>{digits}}{share}"
        yield self._wrap(f"Status: {self.review.status}")

    def _violations(self) -> Iterator[str]:
        for violation in self.review.evaluation.violations:
            yield self._wrap(text(violation), "- ")

    def _table(
        self, heads: Sequence[str], rows: Sequence[Sequence[str]], most: int | None = None
    ) -> Iterator[str]:
        """Columns set to the right, and a last one that wraps."""
        shown = rows if self.full else rows[:most]
        lines = [heads, *shown] if shown else []
        widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
        for *cells, last in lines:
            yield self._wrap(last, "".join(map(str.rjust, cells, widths)) + "  ")
        if len(shown) < len(rows):
            yield f"  and {len(rows) - len(shown):,} more (--full lists them)"

    def _wrap(self, words: str, start: str = "") -> str:
        indent = " " * len(start)
        return textwrap.fill(
            words,
            self.width,
            initial_indent=start,
            subsequent_indent=indent,
            break_on_hyphens=False,
        )


def _row_limit(rows: Sequence[object]) -> int | None:
    return _FEW_ROWS if len(rows) > _MOST_ROWS else None


def _joined(*sections: Iterator[str]) -> str:
    return "\n\n".join(filter(None, map("\n".join, sections)))
