"""The problem that every solver shares."""

import datetime
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np

from instances.arrays import Floats, frozen
from instances.checks import by_name, number, whole_number
from instances.errors import InputError
from instances.limits import (
    MAX_HORIZON,
    MAX_LOOK_AHEAD,
    MAX_MAGNITUDE,
    MAX_PLAN_CYCLES,
    MAX_SITE_HOURS,
)
from instances.model.calendar import DAY_HOURS, a_date, weekly_factors
from instances.model.demand import Inventory, cumulative, envelope, hourly
from instances.model.goods.items import Item, Product, item_of
from instances.model.goods.supply import Store, Supply, fair_floors
from instances.model.network import DeliveryNetwork
from instances.model.operations import CALENDAR, NO_RULES, WORKING_DAY, fields_in_use
from instances.model.places import changed, check_products
from instances.model.reach import reached
from instances.model.source import Source

ByItem = Mapping[str, Any]  # by site, and with products, by product within each site
_LAST_DATED_HOUR = 10**6  # dates end with the year 9999


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance(DeliveryNetwork):
    """The `cycles` to plan: immutable, and valid once built.

    Node 0 is the depot and node i is `sites[i - 1]`. Stock is checked for `overhang` hours past
    the last cycle. `budget` is None for box uncertainty. Hourly lists start at `start_hour`.

    `fleets` holds further fleets beside `land` and `air`, by name. With `waiting`, vehicles choose
    when to leave and may wait. With `unload_by_closing`, a stop also ends within its opening hours.
    Every quantity is a whole multiple of `lot`. `products` are by name, and `fair_share` puts a
    floor under what each site gets of each.

    The first cycle starts on `date`, and `starts_at` is the hour of the day at which hour 0 falls.
    A search weighs `look_ahead` later cycles, and may spend `slack_share` of the cost on safer
    times; neither changes what a given plan costs. `sources` says what was read.
    """

    overhang: int = 0
    budget: float | None = None
    start_hour: int = 0
    lot: float | None = None
    starts_at: float | None = None
    look_ahead: int = 0
    cycles: int = 1
    products: Mapping[str, Product] = field(default_factory=dict, hash=False)
    fair_share: float | None = None
    date: datetime.date | None = None
    slack_share: float = 0.0
    sources: tuple[Source, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        store = partial(object.__setattr__, self)
        store("cycles", _cycles(self.cycles, self.cycle_hours))
        spare = MAX_HORIZON - self.cycles * self.cycle_hours
        store("overhang", whole_number("overhang", self.overhang, at_most=spare))
        store("start_hour", whole_number("start_hour", self.start_hour))
        store("look_ahead", whole_number("look_ahead", self.look_ahead, at_most=MAX_LOOK_AHEAD))
        store("slack_share", number("slack_share", self.slack_share, at_least=0, at_most=1))
        if self.budget is not None:
            store("budget", number("budget", self.budget, at_least=0))
        if self.lot is not None:
            store("lot", number("lot", self.lot, positive=True))
        if self.starts_at is not None:
            store("starts_at", number("starts_at", self.starts_at, at_least=0, at_most=24) % 24)
        if self.fair_share is not None:
            store("fair_share", number("fair_share", self.fair_share, at_least=0, at_most=1))
        if self.date is not None:
            store("date", a_date("date", self.date))
            if self.cycle_hours != DAY_HOURS:
                raise InputError(f"a date needs cycles of 24 hours, not of {self.cycle_hours}")
        store("products", by_name("products", self.products, Product))
        check_products(self.products, self.depot, self.sites)
        count = sum(len(site.products or ()) if self.products else 1 for site in self.sites)
        if count * self.horizon > MAX_SITE_HOURS:
            what = "item" if self.products else "site"
            raise InputError(
                f"{count:,} {what}s over {self.horizon} hours pass the limit of "
                f"{MAX_SITE_HOURS:,} {what}-hours; shorten the cycle or the horizon"
            )

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.sites)} sites, horizon {self.horizon} h>"

    @property
    def horizon(self) -> int:
        return self.cycles * self.cycle_hours + self.overhang

    @cached_property
    def operations(self) -> tuple[str, ...]:
        """The names of the rules in use that go beyond the paper's model."""
        return tuple(name for name in self._fields_in_use if name not in NO_RULES)

    @property
    def format(self) -> int:
        """The oldest format of file that can hold this instance."""
        newer = set(self._fields_in_use).difference(WORKING_DAY)
        return 3 if newer else 2 if self._fields_in_use else 1

    @cached_property
    def _fields_in_use(self) -> tuple[str, ...]:
        goods = [each for site in self.sites for each in (site.products or {}).values()]
        parts: dict[str, Iterable[Any]] = {
            "instance": [self, *self.products.values()],
            "fleet": self.modes.values(),
            "site": [*self.sites, *goods],
            "depot": [self.depot, *self.depot.products.values()],
            "road": self.roads.roads if self.roads and self.roads.closing_days else (),
        }
        return tuple(dict.fromkeys(fields_in_use(parts)))

    def refuse_operations(self, who: str, supported: Collection[str] = ()) -> None:
        """Raise an `InputError` that names the `operations` which are not `supported`, if any."""
        if others := [name for name in self.operations if name not in supported]:
            raise InputError(f"{who} does not model {', '.join(others)}")

    def date_of(self, cycle: int) -> datetime.date | None:
        """The day on which a cycle starts, counting cycles from 1."""
        return self.date and self.date + datetime.timedelta(cycle - 1)

    def require_date(self) -> None:
        """Refuse to go on without a date, if some rule differs by weekday or by date."""
        stores = (self.depot, *self.depot.products.values())
        dated = [name for name in self.operations if name in (*CALENDAR, "weekly")]
        dated += ["receipts"] * any(isinstance(store.receipts, Mapping) for store in stores)
        if dated and self.date is None:
            raise InputError(
                f"{self.name} has rules that differ from day to day ({', '.join(dated)}), so it "
                'needs a date: give --date YYYY-MM-DD, or date = "YYYY-MM-DD" in the settings'
            )

    def day(self, cycle: int) -> Self:
        """The instance of one cycle, counted from 1, with the fleets, opening hours and roads that
        the calendar gives it. Its stocks are still those with which the first cycle opens."""
        if cycle not in self._days:
            if cycle == self.cycles == 1 and set(CALENDAR).isdisjoint(self.operations):
                return self
            self._days[cycle] = self._day(cycle)
        return self._days[cycle]

    @cached_property
    def _days(self) -> dict[int, Self]:
        return {}

    def _day(self, cycle: int) -> Self:
        start_hour = self.start_hour + (cycle - 1) * self.cycle_hours
        plain = self.for_cycle(cycles=1, horizon=self.cycle_hours, start_hour=start_hour)
        if set(CALENDAR).isdisjoint(self.operations):
            return plain
        self.require_date()
        assert plain.date is not None
        return plain._on(plain.date)

    @cached_property
    def items(self) -> tuple[Item, ...]:
        """Each product at each site: by site, and then in the order of `products`."""
        return tuple(
            item_of(node, name, site.name, product, goods.filled_from(site))
            for node, site in enumerate(self.sites, 1)
            for name, product in self._products.items()
            if (goods := site if name is None else (site.products or {}).get(name)) is not None
        )

    @cached_property
    def items_at(self) -> tuple[range, ...]:
        """By node, the indices of its items."""
        counts = np.bincount([item.node for item in self.items], minlength=len(self.places))
        return tuple(range(*ends) for ends in pairwise(accumulate(counts.tolist(), initial=0)))

    def by_item(self, values: Iterable[Any]) -> dict[str, Any]:
        """A value for each item, by site and product as `for_cycle` and plans take them. Values of
        None are left out."""
        found: dict[str, Any] = {}
        for item, value in zip(self.items, values, strict=True):
            if value is not None and item.product is None:
                found[item.site] = value
            elif value is not None:
                found.setdefault(item.site, {})[item.product] = value
        return found

    @cached_property
    def _products(self) -> dict[str | None, Product]:
        products = self.products.items() or [(None, Product())]
        return {name: replace(each, lot=each.lot or self.lot) for name, each in products}

    @cached_property
    def supplies(self) -> dict[str | None, Supply]:
        """By product, its size and lot, and what the depot has of it over the plan's cycles."""
        first, supplies = self.start_hour // self.cycle_hours, {}
        for name, product in self._products.items():
            store = self.depot if name is None else self.depot.products.get(name, Store())
            receipts = [store.received(first + k, self.date_of(k + 1)) for k in range(self.cycles)]
            stock = math.inf if store.stock is None else store.stock
            supplies[name] = Supply(
                name, product.size, product.lot, store.holding_cost, stock, np.array(receipts)
            )
        return supplies

    def hourly_demand(self, hours: int) -> tuple[Floats, Floats]:
        """Mean demand and its deviation for the next `hours`, a row for each item.

        Without a date, a weekly pattern counts as its average.
        """
        demand = hourly([item.demand for item in self.items], self.start_hour, hours)
        deviation = hourly([item.deviation for item in self.items], self.start_hour, hours)
        first = int((self.starts_at or 0) + self.start_hour) % DAY_HOURS
        for row, item in enumerate(self.items):
            if item.weekly:
                factors = weekly_factors(item.weekly, self.date, first, hours)
                demand[row] *= factors
                deviation[row] *= factors
        return demand, deviation

    @cached_property
    def inventories(self) -> tuple[Inventory, ...]:
        """Each item's stock, costs and demand bounds over the horizon, in the order of `items`."""
        self.require_date()
        demand, deviation = self.hourly_demand(self.horizon)
        lows, highs = envelope(demand, deviation, self.budget)
        # Storage goes by the box whatever the budget, so that a delivery always fits.
        used = lows if self.budget is None else envelope(demand, deviation, None)[0]
        return tuple(map(Inventory.of, self.items, lows, highs, used, self._floors(demand)))

    def _floors(self, demand: Floats) -> Sequence[Floats | None]:
        if not self.fair_share or not self.items:
            return [None] * len(self.items)
        needs = cumulative(demand)[:, self.cycle_hours :: self.cycle_hours][:, : self.cycles]
        days = [reached(self.day(cycle)) for cycle in range(1, self.cycles + 1)]
        in_reach = np.logical_or.accumulate(days).T[[item.node - 1 for item in self.items]]
        stocks, floors = np.array([item.stock for item in self.items]), np.zeros(needs.shape)
        for name, supply in self.supplies.items():
            own = [item.product == name for item in self.items]
            floors[own] = fair_floors(
                supply, self.fair_share, stocks[own], needs[own], in_reach[own]
            )
        return list(frozen(floors))

    def for_cycle(
        self,
        *,
        horizon: int | None = None,
        budget: float | None = None,
        start_hour: int | None = None,
        stocks: ByItem | None = None,
        look_ahead: int | None = None,
        cycles: int | None = None,
        date: datetime.date | str | None = None,
        batches: ByItem | None = None,
        depot_stock: float | Mapping[str, float] | None = None,
    ) -> Self:
        """The same network with another outlook. What is left as None stays as it is, but the date
        moves on with `start_hour`.

        `stocks` and `batches` are by site. With products, each site's are by product, and so is
        `depot_stock`.
        """
        changes: dict[str, Any] = {"budget": budget, "look_ahead": look_ahead, "date": date}
        changes["cycles"] = _cycles(self.cycles if cycles is None else cycles, self.cycle_hours)
        if horizon is not None:
            least = changes["cycles"] * self.cycle_hours
            hours = whole_number("horizon", horizon, at_least=least, at_most=MAX_HORIZON)
            changes["overhang"] = hours - least
        if start_hour is not None:
            latest = _LAST_DATED_HOUR if self.date else MAX_MAGNITUDE
            changes["start_hour"] = whole_number("start_hour", start_hour, at_most=latest)
            later = changes["start_hour"] // DAY_HOURS - self.start_hour // DAY_HOURS
            changes["date"] = date or self.date_of(1 + later)
        if stocks is not None or batches is not None:
            sites = list(self.sites)
            for label, key, given in (("stocks", "stock", stocks), ("batches", "batches", batches)):
                for name, value in (given or {}).items():
                    if name not in self.node_of:
                        raise InputError(f"{label}: there is no site {name!r}")
                    index = self.node_of[name] - 1
                    sites[index] = changed(sites[index], self.products, key, value)
            changes["sites"] = tuple(sites)
        if depot_stock is not None:
            changes["depot"] = changed(self.depot, self.products, "stock", depot_stock)
        other = replace(self, **{k: value for k, value in changes.items() if value is not None})
        other._share_travel(self)
        return other

    def first(self, sites: int) -> Self:
        """The instance cut down to its first sites, with the same fleet."""
        nodes = whole_number("the number of sites", sites) + 1
        fleets = {
            name: mode.with_matrices(lambda matrix: matrix[:nodes, :nodes])
            for name, mode in self.modes.items()
        }
        roads = self.roads and replace(self.roads, anchors=self.roads.anchors[:nodes])
        kept = self.sites[: nodes - 1]
        return replace(self, sites=kept, roads=roads, land=None, air=None, fleets=fleets)


def _cycles(value: object, cycle_hours: int) -> int:
    cycles = whole_number("cycles", value, at_least=1, at_most=MAX_PLAN_CYCLES)
    if cycles * cycle_hours > MAX_HORIZON:
        raise InputError(
            f"{cycles} cycles of {cycle_hours} h pass the limit of {MAX_HORIZON} h for a plan"
        )
    return cycles
