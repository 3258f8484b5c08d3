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
        """
        rows = [
            (
                trip.route.mode, trip.vehicle, trip.number, place, stop.site, stop.arrival, lead,
                stop.quantity, trip.departure_hour, trip.return_hour,
            )
            for trip in self.evaluation.trips
            for place, (stop, lead) in enumerate(
                zip(trip.route.stops, leads(self.instance, trip.tour), strict=True), 1
            )
        ]  # fmt: skip
        return data_frame(rows, _STOP_COLUMNS)

    def save(self, path: FilePath) -> None:
        """Write the plan as JSON."""
        self.plan.save(path)
