"""The depot's supply of a product, and fair shares of it."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from instances.arrays import Flags, Floats, frozen
from instances.checks import number
from instances.errors import InputError
from instances.model.calendar import a_date
from instances.model.goods.items import hourly_values

LOT_TIE = 1e-9  # of a lot, by which an amount may fall short and still count as a whole lot
_HALVINGS = 60  # of the range of a share: down to its last digit


@dataclass(frozen=True, kw_only=True)
class Store:
    """What the depot has of one product. Without a `stock`, there is no limit.

    `receipts` come in during a cycle, and can be loaded from the next. They are an amount for every
    cycle, a list for the first cycles of a run, or amounts by date. `holding_cost` is for a unit
    and an hour, and is charged on each cycle's closing stock.
    """

    stock: float | None = None
    receipts: float | tuple[float, ...] | Mapping[str, float] = field(default=0.0, hash=False)
    holding_cost: float = 0.0

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        store("holding_cost", number("holding_cost", self.holding_cost, at_least=0))
        if isinstance(self.receipts, Mapping):
            dated: dict[str, float] = {}
            for given, amount in self.receipts.items():
                day = a_date("the day of a receipt", given).isoformat()
                dated[day] = dated.get(day, 0.0) + number(f"receipts on {day}", amount, at_least=0)
            store("receipts", dated or 0.0)
        elif isinstance(self.receipts, list | tuple) and not self.receipts:
            store("receipts", 0.0)
        else:
            store("receipts", hourly_values("receipts", self.receipts, "cycle"))
        if self.stock is not None:
            store("stock", number("stock", self.stock, at_least=0))
        elif self.receipts or self.holding_cost:
            name = "receipts" if self.receipts else "holding_cost"
            raise InputError(f"{name} cannot go without a stock; give the stock, even if it is 0")

    def received(self, cycle: int, date: datetime.date | None) -> float:
        """What comes in during a cycle of the run, counted from 0, which starts on `date`."""
        if isinstance(self.receipts, Mapping):
            return self.receipts.get(str(date), 0.0)
        if isinstance(self.receipts, tuple):
            return self.receipts[cycle] if cycle < len(self.receipts) else 0.0
        return self.receipts


class Supply(NamedTuple):
    """A product over a plan's cycles. `receipts[k]` comes in during cycle k + 1.

    An unlimited `stock` is infinite. Without products, the one supply is of the product None.
    """

    product: str | None
    size: float
    lot: float | None
    holding_cost: float
    stock: float
    receipts: Floats

    @property
    def is_limited(self) -> bool:
        return self.stock < math.inf

    @property
    def available(self) -> Floats:
        """For each k, all that can be shipped in cycles 1..k+1."""
        return np.append(self.stock, self.receipts[:-1]).cumsum()

    def closing(self, shipped: Floats) -> Floats:
        """Each cycle's closing stock, given what is shipped in each."""
        closing: Floats = self.stock + (self.receipts - shipped).cumsum()
        return closing


def fair_floors(
    supply: Supply, fair_share: float, stocks: Floats, demand: Floats, reached: Flags
) -> Floats:
    """By item and cycle, the least that must have been brought by that cycle's end.

    `demand` is the running mean demand by then, and `reached` says if a vehicle could have come. An
    equal split of the supply would meet some share of every need. Each item gets at least
    `fair_share` of that, and keeps what an earlier cycle gave it.

    >>> supply = Supply(None, 1, None, 0, stock=60, receipts=np.zeros(1))
    >>> stocks, demand = np.array([0.0, 20.0]), np.array([[100.0], [60.0]])
    >>> fair_floors(supply, 0.8, stocks, demand, demand > 0).round(6).tolist()  # half of each need
    [[40.0], [4.0]]
    """
    has, floor = np.maximum(stocks, 0), np.zeros(len(stocks))
    floors = np.zeros(demand.shape)
    for cycle, available in enumerate(supply.available):
        need = (demand[:, cycle] + np.maximum(-stocks, 0)) * reached[:, cycle]
        share = _equal_share(need, has, floor, available)
        floor = np.maximum(floor, fair_share * share * need - has)
        if supply.lot:
            floor = supply.lot * np.floor(floor / supply.lot + LOT_TIE)
        floors[:, cycle] = floor
    return frozen(floors)


def _equal_share(need: Floats, has: Floats, floor: Floats, available: float) -> float:
    """The largest share of every need that `available` covers, by bisection."""
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):
        share = (low + high) / 2
        fits = np.maximum(floor, share * need - has).sum() <= available
        low, high = (share, high) if fits else (low, share)
    return low
