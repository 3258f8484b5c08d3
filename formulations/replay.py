"""What happens to one item, hour by hour, under a given demand.

Costs, checks, runs and reports all go by this one replay.

>>> hours = np.arange(5.0)
>>> milk = Inventory(0, hours, hours, 0, 0, lost_cost=3, shelf_life=2)
>>> course = replay(milk, [(1, 25.0)], np.full(4, 10.0))
>>> course.stock.tolist(), course.spoiled.tolist(), course.lost.tolist()
([0.0, 0.0, 15.0, 0.0, 0.0], [0.0, 0.0, 5.0, 0.0], [10.0, 0.0, 0.0, 10.0])
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from instances.arrays import Floats
from instances.model.demand import Inventory
from instances.model.goods.items import Batches

Deliveries = Iterable[tuple[Any, ...]]  # each begins with its lead and its quantity


class Replay(NamedTuple):
    """`stock[t]` is the stock after hour t, from t = 0, and is negative for a backlog. `met`,
    `lost` and `spoiled` have an amount for each hour from the first.

    `closing` is the stock that carries over, with any delivery that came too late for the last
    hour. `batches` are those parts of it that will spoil, as (hours left, amount).
    """

    stock: Floats
    met: Floats
    lost: Floats
    spoiled: Floats
    closing: float
    batches: Batches

    @property
    def backlog(self) -> Floats:
        """What is owed after each hour."""
        return np.maximum(-self.stock[1:], 0)


def path_of(running: Floats) -> Floats:
    """The hourly demand whose running totals are the running maxima of `running`."""
    return np.diff(np.maximum.accumulate(running))


def replay(inventory: Inventory, deliveries: Deliveries, demand: Floats) -> Replay:
    """In each hour of `demand`: deliveries come in and pay off any backlog; demand is met from the
    oldest stock, and the rest is lost or owed; then whatever has reached its last hour spoils."""
    hours, life = len(demand), inventory.shelf_life or math.inf
    arriving: dict[int, float] = defaultdict(float)
    for lead, quantity, *_ in deliveries:
        arriving[min(lead, hours)] += quantity
    shelf = _Shelf(inventory)
    stock, missing, spoiled = [inventory.stock], [], []
    for hour, wanted in enumerate(demand.tolist(), 1):
        if hour - 1 in arriving:
            shelf.receive(arriving[hour - 1], hour - 1 + life)
        missing.append(shelf.take(wanted))
        if inventory.lost_cost is None:
            shelf.owed += missing[-1]
        spoiled.append(shelf.spoil(hour) if shelf.next_expiry <= hour else 0.0)
        stock.append(shelf.held - shelf.owed)
    shelf.receive(arriving[hours], hours + life)
    unmet = np.array(missing)
    return Replay(
        stock=np.array(stock, dtype=float),
        met=demand - unmet,
        lost=unmet * (inventory.lost_cost is not None),
        spoiled=np.array(spoiled),
        closing=shelf.held - shelf.owed,
        batches=tuple((last - hours, left) for last, left in shelf.batches if last < math.inf),
    )


def unexpired(inventory: Inventory, deliveries: Deliveries, hours: int) -> Batches:
    """The batches that would be left after `hours` if nothing were used. As `Goods.batches` beside
    a stock count, they give that stock's ages, since the oldest are used first."""
    return replay(inventory, deliveries, np.zeros(hours)).batches


class _Shelf:
    """The batches in stock, each as its last hour and what is left of it, in order of arrival."""

    def __init__(self, inventory: Inventory) -> None:
        life, held = inventory.shelf_life or math.inf, max(inventory.stock, 0.0)
        self.batches: deque[list[float]] = deque()
        self.held, self.owed, self.next_expiry = 0.0, 0.0, math.inf
        for last, amount in inventory.batches or [(life, held)]:
            self.receive(amount, last)
        self.owed = max(-inventory.stock, 0.0)

    def receive(self, amount: float, last_hour: float) -> None:
        if amount > 0:
            self.batches.append([last_hour, amount])
            self.held, self.next_expiry = self.held + amount, min(self.next_expiry, last_hour)
            self.owed = self.take(self.owed)

    def take(self, wanted: float) -> float:
        """Use the oldest stock, and return what is still wanted."""
        while self.batches:
            oldest = self.batches[0]
            if oldest[1] > wanted:
                oldest[1], self.held = oldest[1] - wanted, max(self.held - wanted, 0.0)
                return 0.0
            wanted, self.held = wanted - oldest[1], self.held - oldest[1]
            self.batches.popleft()
        self.held = 0.0
        return wanted

    def spoil(self, hour: int) -> float:
        """Throw out what has had its last hour, and return how much that is."""
        gone = sum(left for last, left in self.batches if last <= hour)
        self.batches = deque(batch for batch in self.batches if batch[0] > hour)
        self.held = sum(left for _, left in self.batches)
        self.next_expiry = min((last for last, _ in self.batches), default=math.inf)
        return gone
