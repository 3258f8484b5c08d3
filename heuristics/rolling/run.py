"""What happened over several cycles, and its file."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import msgspec

from formulations.cost import Costs
from formulations.floors import MissedFloor
from formulations.plan import FORMAT, Plan
from heuristics.rolling.counted import of_item
from heuristics.rolling.policy import Policy
from heuristics.rolling.service import ItemService, Service, by_item, by_product
from instances.errors import InputError, within
from instances.files import FilePath, read_json, write_json
from instances.frames import data_frame
from instances.model.goods.items import Batches

if TYPE_CHECKING:
    from pandas import DataFrame

Hours = tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Cycle:
    """A plan, and how it fared under the demand that happened.

    `planned` is the worst case over the plan's horizon, and `realised` covers the cycle alone.
    `service` adds products up by their load, and `items` has each item's own. The plan `missed`
    these floors. `depot` has the closing stock of each limited product, or of "" without products.

    The last four are by site, and with products, by product within each site. `stock` is that at
    hours 0..T. A delivery that arrives at T exactly counts at no check of the cycle, so it is only
    in `closing_stocks`. `closing_batches` gives the ages of goods that spoil, and `demand` is kept
    where the stock does not tell it.
    """

    plan: Plan
    planned: Costs
    realised: Costs
    service: Service
    items: tuple[ItemService, ...] = ()
    missed: tuple[MissedFloor, ...] = ()
    depot: dict[str, float] = field(default_factory=dict)
    closing_stocks: dict[str, float | dict[str, float]]
    closing_batches: dict[str, Batches | dict[str, Batches]] = field(default_factory=dict)
    stock: dict[str, Hours | dict[str, Hours]]
    demand: dict[str, Hours | dict[str, Hours]] = field(default_factory=dict)

    @property
    def by_product(self) -> dict[str, Service]:
        """The service of each product, in its own units."""
        return by_product(self.items)

    @property
    def closing_load(self) -> float:
        """The stock that carries over, net of backlogs, with products added up by their load."""
        if not self.by_product:
            return sum(map(self.closing_of, self.closing_stocks))
        return sum(item.size * self.closing_of(item.site, item.product) for item in self.items)

    def stock_of(self, site: str, product: str | None = None) -> Hours:
        """An item's stock at hours 0..T."""
        return cast(Hours, of_item(self.stock, site, product))

    def closing_of(self, site: str, product: str | None = None) -> float:
        """The stock that an item carries over."""
        return cast(float, of_item(self.closing_stocks, site, product))

    def demand_of(self, site: str, product: str | None = None) -> Hours | None:
        """An item's demand in hours 1..T, if it spoils or loses sales."""
        return cast(Hours | None, of_item(self.demand, site, product))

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

    @property
    def items(self) -> tuple[ItemService, ...]:
        """Each item's service over the whole run."""
        return by_item(item for cycle in self.cycles for item in cycle.items)

    @property
    def by_product(self) -> dict[str, Service]:
        """The service of each product over the whole run, in its own units."""
        return by_product(self.items)

    @property
    def runs_down(self) -> int:
        """How many last cycles had their look-ahead cut short by the end of the run."""
        return 0 if self.interrupted else min(self.look_ahead, len(self.cycles))

    def __repr__(self) -> str:
        return f"<Run: {len(self.cycles)} cycles, realised cost {self.cost:,.2f}>"

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each cycle. The parts of `cost` are realised, and
        amounts of several products are added up by their load."""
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
                "closing_stock": cycle.closing_load,
                "units_lost": cycle.service.lost,
                "units_spoiled": cycle.service.spoiled,
                "date": cycle.plan.date,
            }
            for number, cycle in enumerate(self.cycles, 1)
        )

    def item_frame(self) -> "DataFrame":
        """A pandas DataFrame of service, lost sales and waste, by cycle, site and product."""
        return data_frame(
            {"cycle": number} | item.row()
            for number, cycle in enumerate(self.cycles, 1)
            for item in cycle.items
        )

    def stock_frame(self) -> "DataFrame":
        """A pandas DataFrame of the stock at every check, with hours counted through the run."""
        return data_frame(
            {"cycle": index + 1, "site": site}
            | ({"product": product} if product else {})
            | {"hour": index * (len(levels) - 1) + check, "stock": stock}
            for index, cycle in enumerate(self.cycles)
            for site, own in cycle.stock.items()
            for product, levels in (own.items() if isinstance(own, dict) else [("", own)])
            for check, stock in enumerate(levels[1:], 1)
        )

    def to_json(self) -> dict[str, Any]:
        """The contents of the run's file, which has the format of its plans."""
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
            run = msgspec.convert(read_json(path, "a run", FORMAT), Run, strict=False)
        except msgspec.ValidationError as error:
            raise InputError(f"is not a run: {error}".replace("`$.", "`")) from None
    return replace(run, cycles=tuple(map(_with_deliveries, run.cycles)))


def _with_deliveries(cycle: Cycle) -> Cycle:
    """Older files leave it to the plan to say what was delivered."""
    delivered = cycle.service.delivered or sum(route.load for route in cycle.plan.routes)
    return replace(cycle, service=replace(cycle.service, delivered=delivered))
