"""What happened over several cycles, and its file."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import msgspec

from formulations.cost import Costs
from formulations.plan import Plan
from heuristics.rolling.policy import Policy
from instances.errors import InputError, within
from instances.files import FilePath, read_json, write_json
from instances.frames import data_frame

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 2  # a run has the format of its plans, so one without operations is still written as 1


@dataclass(frozen=True)
class Service:
    """Demand, the part of it met in the hour that it arose, and the site-hours out of stock."""

    demand: float = 0.0
    met: float = 0.0
    hours_out: int = 0

    @property
    def fill_rate(self) -> float:
        return self.met / self.demand if self.demand else 1.0

    def __add__(self, other: "Service") -> "Service":
        return Service(
            self.demand + other.demand, self.met + other.met, self.hours_out + other.hours_out
        )


@dataclass(frozen=True, kw_only=True)
class Cycle:
    """A plan, and how it fared under the demand that happened.

    `planned` is the worst case over the plan's horizon, and `realised` covers the cycle alone.
    `stock` has each site's stock at hours 0..T. A delivery that arrives at T exactly counts at no
    check of the cycle, so it is only in `closing_stocks`.
    """

    plan: Plan
    planned: Costs
    realised: Costs
    service: Service
    closing_stocks: dict[str, float]
    stock: dict[str, tuple[float, ...]]

    @property
    def cost(self) -> float:
        return self.realised.total

    def __repr__(self) -> str:
        return f"<Cycle: realised cost {self.cost:,.2f}, fill rate {self.service.fill_rate:.1%}>"

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = msgspec.to_builtins(self)
        fields["service"]["fill_rate"] = self.service.fill_rate
        return {"cost": self.cost} | fields | {"plan": self.plan.to_json()}


@dataclass(frozen=True, kw_only=True)
class Run:
    """The finished cycles of a simulation. `demand` names the scenario or the file.

    `provenance` records the version, and the method, seed and limits that each cycle had.
    """

    demand: str
    crossing: bool
    budget: float | None
    look_ahead: int = 0
    interrupted: bool = False
    provenance: dict[str, Any] | None = field(default=None, compare=False)
    cycles: tuple[Cycle, ...]

    @property
    def cost(self) -> float:
        """The realised cost."""
        return self.realised.total

    @property
    def policy(self) -> Policy:
        """How the cycles were planned."""
        return Policy(self.budget, self.crossing, self.look_ahead)

    @property
    def planned(self) -> Costs:
        """The plans' own costs, added up."""
        return sum((cycle.planned for cycle in self.cycles), Costs())

    @property
    def realised(self) -> Costs:
        """The realised cost, in its parts."""
        return sum((cycle.realised for cycle in self.cycles), Costs())

    @property
    def service(self) -> Service:
        """The fill rate and the site-hours out of stock, over the whole run."""
        return sum((cycle.service for cycle in self.cycles), Service())

    def __repr__(self) -> str:
        return f"<Run: {len(self.cycles)} cycles, realised cost {self.cost:,.2f}>"

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each cycle. The parts of `cost` are realised."""
        return data_frame(
            {"cycle": number, "cost": cycle.cost}
            | vars(cycle.realised)
            | {
                "planned_cost": cycle.planned.total,
                "horizon": cycle.plan.horizon,
                "routes": len(cycle.plan.routes),
                "delivered": sum(route.load for route in cycle.plan.routes),
                "demand": cycle.service.demand,
                "fill_rate": cycle.service.fill_rate,
                "site_hours_out": cycle.service.hours_out,
                "closing_stock": sum(cycle.closing_stocks.values()),
            }
            for number, cycle in enumerate(self.cycles, 1)
        )

    def stock_frame(self) -> "DataFrame":
        """A pandas DataFrame of the stock at every check, with hours counted through the run."""
        rows = (
            (index + 1, site, index * (len(levels) - 1) + check, stock)
            for index, cycle in enumerate(self.cycles)
            for site, levels in cycle.stock.items()
            for check, stock in enumerate(levels[1:], 1)
        )
        return data_frame(rows, ("cycle", "site", "hour", "stock"))

    def to_json(self) -> dict[str, Any]:
        """The contents of the run's file."""
        totals = {
            "cost": self.cost,
            "planned": vars(self.planned),
            "realised": vars(self.realised),
            "service": vars(self.service) | {"fill_rate": self.service.fill_rate},
        }
        cycles = [cycle.to_json() for cycle in self.cycles]
        version = max((cycle["plan"]["format"] for cycle in cycles), default=1)
        return {"format": version} | totals | vars(self) | {"cycles": cycles}

    def save(self, path: FilePath) -> None:
        """Write the run as JSON."""
        write_json(path, self.to_json())


def read_run(path: FilePath) -> Run:
    """Read a run file."""
    with within(path):
        try:
            return msgspec.convert(read_json(path, "a run", FORMAT), Run, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(f"is not a run: {error}".replace("`$.", "`")) from None
