"""Why an item runs out, and which settings would help.

No reason is inferred. Changes to the plan that would carry the item past a check are tried, and the
one with the fewest limits in its way gives the cause. Its limits together are the remedy: with them
lifted, that change keeps the rules and pays.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from dsirp.report.duties import Duty
from dsirp.report.ledger import Course
from dsirp.report.reasons.causes import Cause
from dsirp.report.reasons.diagnosis import Case, Diagnosis, Reason
from dsirp.report.reasons.trials import Trials
from dsirp.report.words import item_name
from formulations.plan import Plan
from instances.model.instance import Instance

_DETOURS = 400  # of each kind, for all shortages and cycles: more find more, and take longer


@dataclass(frozen=True, kw_only=True)
class Shortage:
    """A site that runs out under mean demand: of `product`, if there are products.

    `hour` is the first check that finds it out, from the plan's start. `reason`, the finer `cause`,
    the `explanation` and the `remedy`, which names the settings that would help, are about that
    check. `later` and `later_causes` hold those of the last such check, if they differ. `units` is
    the largest backlog, or all the sales that are lost. `item` is its index in `Instance.items`.
    """

    site: str
    hour: int
    hours_out: int
    units: float
    reason: Reason
    later: tuple[Reason, ...]
    explanation: str
    cause: Cause = "cost"
    later_causes: tuple[Cause, ...] = ()
    remedy: str = ""
    product: str | None = None
    item: int = 0

    @property
    def label(self) -> str:
        """Such as "Kasese" or "Kasese (water)"."""
        return item_name(self.site, self.product)


def soonest_first(shortages: Iterable[Shortage]) -> list[Shortage]:
    return sorted(shortages, key=lambda shortage: (shortage.hour, -shortage.hours_out))


class Inquiry:
    """The items that run out on these `courses`. `out` has the checks that find each of them so."""

    def __init__(
        self, instance: Instance, plan: Plan, duties: Sequence[Duty], courses: Sequence[Course]
    ) -> None:
        self._instance, self._courses, self._diagnosis = instance, courses, cache(self._tried)
        self.out = {item: checks for item, c in enumerate(courses) if (checks := c.checks_out)}
        share = _DETOURS // (len(self.out) or 1)
        effort = max(share // instance.cycles, 2) if share > 1 else 1
        self._trials = Trials(instance, plan, duties, effort)

    def shortages(self, cycle: int | None = None) -> list[Shortage]:
        """Those of the whole plan, or of one cycle."""
        found = []
        for item, checks in self.out.items():
            if own := [c for c in checks if cycle in (None, self._trials.cycle_of(c - 1))]:
                found.append(self.shortage(item, own, with_later=cycle is None))
        return soonest_first(found)

    def shortage(self, item: int, checks: Sequence[int], with_later: bool = False) -> Shortage:
        """Over some of an item's checks. The reason is that for which its spell began."""
        began, course, out = checks[0], self._courses[item], set(self.out[item])
        while began - 1 in out:
            began -= 1
        first = last = self._diagnosis(item, began)
        if with_later and len(self.out) <= _DETOURS:
            last = self._diagnosis(item, checks[-1])
        return Shortage(
            site=self._instance.items[item].site, product=self._instance.items[item].product,
            item=item, hour=checks[0], hours_out=len(checks), units=course.most_lacking(checks),
            later=(last.reason,) * (last.reason != first.reason),
            later_causes=(last.cause,) * (last.cause != first.cause), **first._asdict(),
        )  # fmt: skip

    def _tried(self, item: int, check: int) -> Diagnosis:
        return Case(self._trials, item, check, self._courses[item]).diagnosis()
