"""Goods that spoil, or whose sales are lost: each batch is shared among the hours of its life.

Left to itself, a model would sell whichever batch suits it. That bounds the cost from below, and
often meets it. The rows of `define_oldest_first` make it exact.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from formulations.models.solvers.program import measure
from instances.arrays import Floats
from instances.model.demand import Inventory


class ModelledBatch(NamedTuple):
    """Goods that come with one `lead`, and spoil at the check `end`."""

    lead: int
    end: float
    amount: Any
    comes: Any  # at least 1 if there is any of it
    most: float


def define_batches(
    block: Any,
    item: Inventory,
    arriving: Mapping[int, Sequence[tuple[Any, Any]]],
    most: float,
    size: float,
) -> list[Any]:
    """cost >= the cost under the lowest demand, and under the highest

    `arriving` has by lead each drop with its stop. Together they bring at `most` so much.
    Returns the rows that keep the batches in order.
    """
    opening = item.batches or [(math.inf, item.stock)] * (item.stock > 0)
    batches = [ModelledBatch(0, life, amount, 1, amount) for life, amount in opening]
    for lead in sorted(arriving):
        drops, stops = zip(*arriving[lead], strict=True)
        end = lead + (item.shelf_life or math.inf)
        batches.append(ModelledBatch(lead, end, sum(drops), sum(stops), most * len(drops)))
    courses: dict[bytes, _Course] = {}
    block.course = pyo.Block(pyo.Any)

    def course(running: Floats) -> _Course:
        if (key := running.tobytes()) not in courses:
            courses[key] = _Course(block.course[len(courses)], item, batches, running, size)
        return courses[key]

    costs = [course(running).cost for running in (item.low, item.high)]
    block.cost = pyo.Var(domain=pyo.NonNegativeReals)
    block.worst_case = pyo.Constraint(range(2), rule=lambda b, side: b.cost >= costs[side])
    rates = item.holding_cost, item.shortage_cost, item.lost_cost or 0, item.waste_cost
    measure([block.cost], max(rates) * size)
    if item.storage is not None and item.least is not None:
        course(item.least).define_storage(item.storage, batches[len(opening) :])
    return [each.oldest_first for each in block.course.values()]


class _Course:
    """What becomes of the batches, oldest first, under one `running` total of demand.

    Hour 0 stands for the opening backlog. `serves[b, t]` is what batch b meets of hour t's demand.
    """

    def __init__(
        self,
        block: Any,
        item: Inventory,
        batches: Sequence[ModelledBatch],
        running: Floats,
        size: float,
    ) -> None:
        self._block, self._item, self._batches = block, item, batches
        hourly = np.diff(np.maximum.accumulate(running), prepend=min(item.stock, 0))
        self._demand = {hour: amount for hour, amount in enumerate(hourly.tolist()) if amount > 0}
        has_backlog = item.lost_cost is None
        self._hours = [
            [t for t in self._demand if t <= batch.end and (has_backlog or t > batch.lead)]
            for batch in batches
        ]
        self.define_shares(size)
        self.define_cost()
        self.define_oldest_first()

    def define_shares(self, size: float) -> None:
        """the sum of serves_bt over the hours + unused_b = the amount of batch b
        the sum of serves_bt over the batches + unmet_t = d_t
        serves_bt <= d_t comes_b                    which only tightens the LP
        """
        m, batches, demand = self._block, self._batches, self._demand
        shares = [(b, t) for b, hours in enumerate(self._hours) for t in hours]
        m.serves = pyo.Var(shares, domain=pyo.NonNegativeReals)
        m.unused = pyo.Var(range(len(batches)), domain=pyo.NonNegativeReals)
        m.unmet = pyo.Var(list(demand), domain=pyo.NonNegativeReals)
        measure([*m.serves.values(), *m.unused.values(), *m.unmet.values()], size)
        m.batch = pyo.Constraint(
            range(len(batches)), rule=lambda _, b: self._left(b, -1) == batches[b].amount
        )
        m.hour = pyo.Constraint(
            list(demand), rule=lambda m, t: self._met(len(batches), t) + m.unmet[t] == demand[t]
        )
        m.only_if_it_comes = pyo.Constraint(
            shares, rule=lambda m, b, t: m.serves[b, t] <= demand[t] * batches[b].comes
        )

    def define_cost(self) -> None:
        """A unit pays h for each check that it waits through, and its demand s for each. An unused
        unit waits until it spoils, and an unmet one is lost or waits until the horizon."""
        m, item = self._block, self._item
        h, s, horizon = item.holding_cost, item.shortage_cost, item.horizon
        terms = []
        for b, (lead, end, *_) in enumerate(self._batches):
            for t in self._hours[b]:
                early = max(t, 1) - 1 - lead
                terms.append(max(h * early, -s * early) * m.serves[b, t])
            waste = item.waste_cost * (end <= horizon)
            terms.append((h * (min(end - 1, horizon) - lead) + waste) * m.unused[b])
        for t, unmet in m.unmet.items():
            terms.append((item.lost_cost or s * (horizon + 1 - max(t, 1))) * unmet)
        self.cost = sum(terms)

    def define_oldest_first(self) -> None:
        """what is left of batch b after hour t <= (the most that it can be) lasts_bt
        the sum of serves_ct over b and the older batches c >= d_t lasts_bt

        If nothing spoils, no other order is cheaper, and there are no such rows.
        """
        m, spoils = self._block, any(batch.end <= self._item.horizon for batch in self._batches)
        m.lasts = pyo.Var(list(m.serves) if spoils else [], domain=pyo.Binary)
        m.oldest_first = pyo.ConstraintList()
        for (b, t), lasts in m.lasts.items():
            m.oldest_first.add(self._left(b, t) <= self._batches[b].most * lasts)
            m.oldest_first.add(self._met(b + 1, t) >= self._demand[t] * lasts)

    def define_storage(self, storage: float, delivered: Sequence[ModelledBatch]) -> None:
        """what is left of all batches just after a delivery <= storage

        An opening stock may be over it. Then that holds only if the binary `brings` is 1, without
        which the delivery is empty.
        """
        m, excess = self._block, max(self._item.stock - storage, 0)
        m.brings = pyo.Var([batch.lead for batch in delivered if excess], domain=pyo.Binary)
        m.storage = pyo.ConstraintList()
        for lead, _, amount, _, most in delivered:
            there = (b for b, batch in enumerate(self._batches) if batch.lead <= lead < batch.end)
            brings = m.brings[lead] if excess else 1
            m.storage.add(
                sum(self._left(b, lead) for b in there) <= storage + excess * (1 - brings)
            )
            m.storage.add(amount <= most * brings)

    def _left(self, batch: int, hour: int) -> Any:
        """What a batch still has when it has served the hours up to this one."""
        m = self._block
        return m.unused[batch] + sum(m.serves[batch, t] for t in self._hours[batch] if t > hour)

    def _met(self, oldest: int, hour: int) -> Any:
        """What so many of the oldest batches meet of an hour's demand."""
        serves = self._block.serves
        return sum(serves[b, hour] for b in range(oldest) if (b, hour) in serves)
