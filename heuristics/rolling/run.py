"""What happened over several cycles, and its file."""

from dataclasses import dataclass
from typing import Any

import msgspec

from formulations.cost import Costs
from formulations.plan import Plan
from instances.errors import InputError, within
from instances.files import FilePath, read_json, write_json

FORMAT = 1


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

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = msgspec.to_builtins(self)
        fields["service"]["fill_rate"] = self.service.fill_rate
        return {"cost": self.cost} | fields | {"plan": self.plan.to_json()}


@dataclass(frozen=True, kw_only=True)
class Run:
    """The finished cycles of a simulation. `demand` names the scenario or the file."""

    demand: str
    crossing: bool
    budget: float | None
    interrupted: bool = False
    cycles: tuple[Cycle, ...]

    @property
    def cost(self) -> float:
        """The realised cost."""
        return self.realised.total

    @property
    def planned(self) -> Costs:
        return sum((cycle.planned for cycle in self.cycles), Costs())

    @property
    def realised(self) -> Costs:
        return sum((cycle.realised for cycle in self.cycles), Costs())

    @property
    def service(self) -> Service:
        return sum((cycle.service for cycle in self.cycles), Service())

    def __repr__(self) -> str:
        return f"<Run: {len(self.cycles)} cycles, realised cost {self.cost:,.2f}>"

    def to_json(self) -> dict[str, Any]:
        totals = {
            "cost": self.cost,
            "planned": vars(self.planned),
            "realised": vars(self.realised),
            "service": vars(self.service) | {"fill_rate": self.service.fill_rate},
        }
        cycles = [cycle.to_json() for cycle in self.cycles]
        return {"format": FORMAT} | totals | vars(self) | {"cycles": cycles}

    def save(self, path: FilePath) -> None:
        write_json(path, self.to_json())


def read_run(path: FilePath) -> Run:
    """Read a run file."""
    with within(path):
        try:
            return msgspec.convert(read_json(path, "a run", FORMAT), Run, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(f"is not a run: {error}".replace("`$.", "`")) from None
