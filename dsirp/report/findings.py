"""What can be said alike of a plan and of a run: how each item fares, cycle by cycle."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

from dsirp.report.dates import DayNames
from dsirp.report.ledger import Course, ItemLedger
from dsirp.report.reasons import Shortage
from dsirp.report.words import counted
from formulations.cost import Costs, Delivery
from formulations.evaluation import DepotBalance
from instances.arrays import Floats
from instances.model.instance import Instance


class Findings(ABC):
    """Lists are by item, and hours and leads count from the start of the first cycle.

    `basis` names the demand that it goes by, unless that is the demand that happened.
    """

    instance: Instance
    dates: DayNames
    hours: int
    basis: str
    costs: Costs
    deliveries: Sequence[Sequence[Delivery]]
    courses: Sequence[Course]
    depot: Sequence[DepotBalance]
    missed_floors: Sequence[str]

    @cached_property
    @abstractmethod
    def shortages(self) -> list[Shortage]:
        """The items that run out, soonest first."""

    @cached_property
    @abstractmethod
    def extremes(self) -> list[tuple[Floats, Floats]]:
        """The stock under the highest and the lowest demand that was planned for."""

    @abstractmethod
    def notes(self, most: int | None = None) -> Iterator[str]:
        """Whatever else a reader should know, with at `most` so many names in a sentence."""

    @cached_property
    def ledger(self) -> ItemLedger:
        cycles, hours = max(1, self.dates.cycles), self.instance.cycle_hours
        return ItemLedger(self.instance.items, self.courses, self.deliveries, cycles, hours)

    @property
    def shares(self) -> Floats:
        return self.ledger.shares

    def when(self, hour: float) -> str:
        return self.dates.when(hour)

    @property
    def verdict(self) -> str:
        return self.verdict_on(self.shortages)

    def verdict_on(self, shortages: Sequence[Shortage]) -> str:
        """Such as "3 of 40 sites run out"."""
        out = len({shortage.site for shortage in shortages})
        verb = "ran" if not self.basis else "runs" if out <= 1 else "run"
        who = f"{out:,} of {counted(len(self.instance.sites), 'site')}" if out else "No site"
        what = (" of something" if out else " of anything") * (len(self.instance.products) > 1)
        return f"{who} {verb} out{what}"
