"""A plan as text for a terminal. Names come last on a line, so that none can upset a column."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from dsirp.report.duties import DrivenTrip, Duty
from dsirp.report.notes import LOOKED_AHEAD
from dsirp.report.overview import overview
from dsirp.report.reasons import Shortage
from dsirp.report.reasons.causes import CAUSES
from dsirp.report.review import Review, cost_parts
from dsirp.report.words import amount, counted, distance, duration, money, text
from formulations.plan import Plan
from instances.model.instance import Instance

_MOST_STOPS = 400
_MOST_ROWS = 100
_FEW_ROWS = 20
_MOST_SHORTFALLS = 5
_NARROWEST = 10  # of a last column, however narrow the screen


def summary(instance: Instance, plan: Plan, *, full: bool = False, width: int = 80) -> str:
    """The plan for a person: each vehicle's day, who runs out and why, and the cost.

    Lists too long to read are cut short, and say so, unless `full` is set.
    """
    return _Printout(Review(instance, plan), full, width).whole()


def audit(instance: Instance, plan: Plan, *, whole: bool, full: bool, width: int) -> str:
    """The recomputed cost of a plan and every rule that it breaks, or the `whole` summary."""
    printout = _Printout(Review(instance, plan), full, width)
    passed = ["The plan keeps every rule."] * printout.review.evaluation.feasible
    return "\n\n".join([printout.whole() if whole else printout.verdict(), *passed])


class _Printout:
    def __init__(self, review: Review, full: bool, width: int) -> None:
        self.review, self.full, self.width = review, full, max(width, 40)

    def whole(self) -> str:
        return _joined(
            self._title(), self._vehicles(), self._outlooks(), self._shortfalls(),
            self._shortages(), self._notes(), self._costs(), self._violations(),
        )  # fmt: skip

    def verdict(self) -> str:
        return _joined(self._title(), self._costs(), self._violations())

    def _title(self) -> Iterator[str]:
        yield self._wrap(f"{text(self.review.instance.name)}: {self.review.setting}")
        yield from (self._wrap(line, "  ") for line in overview(self.review.instance))

    def _vehicles(self) -> Iterator[str]:
        review = self.review
        yield self._wrap(f"Vehicles in use: {review.fleet_in_use}")
        stops = sum(len(duty.visits) for duty in review.duties)
        if stops > _MOST_STOPS and not self.full:
            yield from self._vehicles_in_brief(stops)
            return
        for duty in review.duties:
            base = f", from {text(duty.base.name)}" if duty.base != review.instance.depot else ""
            yield ""
            yield self._wrap(f"{duty.label}{base}: {duty.outline}", hanging=2)
            for trip in duty.trips:
                if len(duty.trips) > 1:
                    yield self._wrap(f"Trip {trip.number}: {duty.outline_of(trip)}", "  ", 2)
                yield from self._stops(duty, trip)

    def _stops(self, duty: Duty, trip: DrivenTrip) -> Iterator[str]:
        """A column that would be empty is left out."""
        columns = {
            "Km": [distance(visit.km) for visit in trip.visits],
            "Waits": [duration(v.wait) if v.wait >= 1 / 60 else "" for v in trip.visits],
            "Arrives": [duty.clock(visit.hour) for visit in trip.visits],
            "Delivers": [amount(visit.quantity) for visit in trip.visits],
            "Packs": [self.review.packs(visit.quantity) for visit in trip.visits],
            "On board": [amount(visit.left) for visit in trip.visits],
            "Site": [text(visit.place.name) for visit in trip.visits],
        }
        filled = {head: cells for head, cells in columns.items() if any(cells)}
        heads = ["Begins" if head == "Arrives" and "Waits" in filled else head for head in filled]
        return self._table(heads, list(zip(*filled.values(), strict=True)))

    def _vehicles_in_brief(self, stops: int) -> Iterator[str]:
        rows = [
            (
                str(len(duty.trips)), str(len(duty.visits)), amount(duty.load),
                duty.clock(duty.departure), duty.clock(duty.back), distance(duty.km), duty.label,
            )
            for duty in self.review.duties
        ]  # fmt: skip
        heads = ("Trips", "Stops", "Load", "Leaves", "Back", "Km", "Vehicle")
        yield from self._table(heads, rows, _row_limit(rows))
        yield self._wrap(f"--full, --dispatch and --report list all {stops:,} stops.", "  ")

    def _outlooks(self) -> Iterator[str]:
        outlooks = self.review.outlooks.items()
        rows = [(f"{text(site)}: {outlook}",) for site, outlook in outlooks]
        if rows:
            yield "Looking ahead, under mean demand:"
            yield from self._table((), rows, _row_limit(rows))

    def _shortages(self) -> Iterator[str]:
        shortages = self.review.shortages
        causes = Counter(shortage.cause for shortage in shortages).most_common()
        tally = ", ".join(f"{CAUSES[cause]} ({sites:,})" for cause, sites in causes)
        yield self._wrap(f"{self.review.verdict} under mean demand" + (tally and f": {tally}"))
        rows = [(self.review.clock(s.hour), f"{s.hours_out} h", _why(s)) for s in shortages]
        yield from self._table(("Out by", "Out for", "Site and reason"), rows, _row_limit(rows))

    def _notes(self) -> Iterator[str]:
        most = None if self.full else _FEW_ROWS
        notes = (*self.review.reach_notes(most), *self.review.empty_stop_notes(most))
        return map(self._wrap, notes)

    def _shortfalls(self) -> Iterator[str]:
        exposed, clock = self.review.exposed, self.review.clock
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
        if self.review.outlooks:
            yield self._wrap(LOOKED_AHEAD)

    def _violations(self) -> Iterator[str]:
        for violation in self.review.violations:
            yield self._wrap(violation, "- ")

    def _table(
        self, heads: Sequence[str], rows: Sequence[Sequence[str]], most: int | None = None
    ) -> Iterator[str]:
        """Columns set to the right, and a last one that wraps."""
        shown = rows if self.full else rows[:most]
        lines = [heads, *shown] if heads and shown else shown
        widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
        for *cells, last in lines:
            yield self._wrap(last, "".join(map(str.rjust, cells, widths)) + "  ", 0 if cells else 2)
        if len(shown) < len(rows):
            yield f"  and {len(rows) - len(shown):,} more (--full lists them)"

    def _wrap(self, words: str, start: str = "", hanging: int = 0) -> str:
        indent = " " * (len(start) + hanging)
        return textwrap.fill(
            words,
            max(self.width, len(start) + _NARROWEST),
            initial_indent=start,
            subsequent_indent=indent,
            break_on_hyphens=False,
        )


def _why(shortage: Shortage) -> str:
    later = ", ".join(CAUSES[cause] for cause in shortage.later_causes)
    return (
        f"{text(shortage.site)}: {shortage.explanation}{later and f'; later: {later}'}. "
        f"To help, {shortage.remedy}."
    )


def _row_limit(rows: Sequence[object]) -> int | None:
    return _FEW_ROWS if len(rows) > _MOST_ROWS else None


def _joined(*sections: Iterator[str]) -> str:
    return "\n\n".join(filter(None, map("\n".join, sections)))
