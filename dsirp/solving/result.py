"""What a solve returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from dsirp.solving.proving import Milestone
from formulations.evaluation import Evaluation, evaluate
from formulations.plan import Plan
from formulations.tours import leads
from heuristics.statistics import Statistics
from instances.files import FilePath
from instances.frames import data_frame
from instances.model.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

_STOP_COLUMNS = (
    "mode", "vehicle", "trip", "stop", "site", "arrival", "lead", "quantity", "departure", "back",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Result:
    """A plan, the instance as it was solved, and how the solve went.

    `timed_out` says that the time limit ended a proof. `bounds` has the lower bound over time, from
    `exact` or `certify`.
    """

    instance: Instance
    plan: Plan
    method: str
    seconds: float
    interrupted: bool = False
    timed_out: bool = False
    statistics: Statistics | None = None
    bounds: tuple[Milestone, ...] = ()

    def __repr__(self) -> str:
        solve = f"{self.method} on {self.instance.name!r} in {self.seconds:.1f} s"
        verdict = "misses a floor" if self.evaluation.missed else self.plan.status
        return f"<Result of {solve}: cost {self.cost:,.2f}, {verdict}>"

    @property
    def cost(self) -> float:
        return self.plan.cost

    @cached_property
    def evaluation(self) -> Evaluation:
        """The cost's parts, each vehicle's trips, and how each site fares."""
        return evaluate(self.instance, self.plan)

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each stop.

        `mode` names the fleet, and `vehicle`, `trip` and `stop` count from 1. Then come `site`,
        `arrival`, `lead` and `quantity`, and the trip's `departure` and `back`. Times are in hours.

        A plan of several cycles also has `cycle`, from whose start the times count, while `lead`
        counts from the plan's. One with a date has `date`. With products, `quantity` is the load,
        and a column such as `quantity water` has each product's amount.
        """
        instance, rows = self.plan.cycle_of(self.instance), []
        for trip in self.evaluation.trips:
            stops = zip(trip.route.stops, leads(instance, trip.tour), strict=True)
            for place, (stop, lead) in enumerate(stops, 1):
                amounts = ((stop.quantities or {}).get(name, 0.0) for name in instance.products)
                rows.append((
                    *[trip.cycle] * (instance.cycles > 1),
                    *filter(None, [instance.date_of(trip.cycle)]),
                    trip.route.mode, trip.vehicle, trip.number, place, stop.site, stop.arrival,
                    lead, stop.quantity, trip.departure_hour, trip.return_hour, *amounts,
                ))  # fmt: skip
        days = ["cycle"] * (instance.cycles > 1) + ["date"] * (instance.date is not None)
        products = (f"quantity {name}" for name in instance.products)
        return data_frame(rows, (*days, *_STOP_COLUMNS, *products))

    def save(self, path: FilePath) -> None:
        """Write the plan as JSON."""
        self.plan.save(path)
