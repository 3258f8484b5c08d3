"""The instance by which the search steers, where that is not the one to be planned.

A look-ahead adds cycles, over a demand band of their own. Goods that spoil, and sales that are
lost, become goods that keep, with a limit on each delivery and a cost for each hour of shortage.
"""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from formulations.replay import path_of, replay
from heuristics.avns.state import P
from instances.arrays import Floats
from instances.errors import InputError
from instances.limits import MAX_HORIZON, MAX_PLAN_CYCLES, MAX_SITE_HOURS
from instances.model.calendar import WEEK_HOURS
from instances.model.demand import Inventory, cumulative, envelope
from instances.model.instance import Instance


@dataclass(frozen=True, kw_only=True, repr=False)
class Steering(Instance):
    """`planned` over more cycles, with other inventories."""

    planned: Instance = field(compare=False)

    @cached_property
    def inventories(self) -> tuple[Inventory, ...]:
        planned = self.planned
        if self.cycles == planned.cycles:
            return tuple(map(self._keeping, planned.inventories))
        demand, deviation = self.hourly_demand(self.horizon)
        mean, afresh = cumulative(demand), self._afresh(demand, deviation, None)
        spread = np.maximum(self._afresh(demand, deviation, self.budget), self._safety(deviation))
        never, sure = (
            [item.never for item in planned.inventories],
            planned.horizon + self.cycle_hours,
        )
        low, high = envelope(demand[never, :sure], deviation[never, :sure], self.budget)
        spread[never, : sure + 1] = (high - low) / 2
        for row, item in zip(spread, planned.inventories, strict=True):
            row[: planned.horizon + 1] = (item.high - item.low) / 2
        # The exact rule needs a band that never falls. Stock that is left from a cycle's band
        # covers the start of the next, except where the store is too small ever to hold it.
        highs = np.maximum.accumulate(mean + spread, axis=1)
        is_tight = (_cycles_in_store(planned) < P["tight"]) & ~np.array(never, bool)
        highs[is_tight] = np.minimum.accumulate((mean + spread)[is_tight, ::-1], axis=1)[:, ::-1]
        made = map(
            Inventory.of, self.items, 2 * mean - highs, highs, mean - afresh, self._floors(demand)
        )
        return tuple(map(self._keeping, made))

    def _afresh(self, demand: Floats, deviation: Floats, budget: float | None) -> Floats:
        """The half-width of a band that starts from nothing with each cycle after the planned ones:
        each later plan will know its opening stocks."""
        first = self.planned.cycles * self.cycle_hours
        starts = [0, *range(first, self.cycles * self.cycle_hours, self.cycle_hours)]
        spread = np.zeros((len(demand), self.horizon + 1))
        for start, end in zip(starts, [*starts[1:], self.horizon], strict=True):
            low, high = envelope(demand[:, start:end], deviation[:, start:end], budget)
            spread[:, start + 1 : end + 1] = (high - low)[:, 1:] / 2
        return spread

    def _safety(self, deviation: Floats) -> Floats:
        """What a later check needs in any case, since it is supplied some time before: the root of
        the squared deviations since then."""
        budget = (
            P["g"]
            if self.budget is None
            else min(self.budget, P["g"] + P["gshare"] * (self.budget - P["g"]))
        )
        squares, hours = cumulative(deviation**2), np.arange(self.horizon + 1)
        since = np.maximum(hours - int(P["protect"] * self.cycle_hours), 0)
        return budget * np.sqrt(np.maximum(squares - squares[:, since], 0))

    def _keeping(self, item: Inventory) -> Inventory:
        """Goods that keep, and that call for about the same deliveries."""
        if not item.is_fresh:
            return item
        mean, spread, life = item.mean, (item.high - item.low) / 2, item.shelf_life
        stock = item.stock - float(replay(item, (), path_of(mean)).spoiled.sum())
        lost = item.lost_cost
        shortage = item.shortage_cost if lost is None else lost / (P["short"] * self.cycle_hours)
        room = np.full(len(mean), math.inf) if item.room is None else item.room + item.stock - stock
        if life and life <= item.horizon:
            stake = shortage * P["short"] * self.cycle_hours
            boldness = (stake - item.waste_cost) / ((stake + item.waste_cost) or 1)
            sold = (
                np.maximum.accumulate(mean + (P["bold"] * boldness - P["shy"]) * spread)[life:]
                - stock
            )
            room[: len(sold)] = np.minimum(room[: len(sold)], np.maximum(sold, 0))
        ageing = P["age"] * item.waste_cost / life if life else 0.0
        holding = item.holding_cost + ageing
        return Inventory(
            stock, item.low, item.high, holding, max(shortage, 1.001 * holding, 1e-12),
            None if np.isinf(room).all() else room, item.lot, item.floors,
        )  # fmt: skip


def _cycles_in_store(instance: Instance) -> Floats:
    """For each item, about how many cycles a full store lasts."""
    used = instance.hourly_demand(WEEK_HOURS)[0].mean(axis=1) * instance.cycle_hours
    stores = np.array(
        [math.inf if item.storage is None else item.storage for item in instance.items]
    )
    return np.asarray(np.divide(stores, used, out=np.zeros(len(used)), where=used > 0))


def steering_for(instance: Instance, moves: float, cycles: int | None = None) -> Instance:
    """With so many `moves` to spend, a look-ahead may be shorter than the instance asks."""
    most = (instance.cycles + instance.look_ahead) * instance.cycle_hours * len(instance.items)
    if instance.look_ahead and most > MAX_SITE_HOURS:
        raise InputError(
            f"{len(instance.sites):,} sites with a look-ahead of {instance.look_ahead} pass the "
            f"limit of {MAX_SITE_HOURS:,} site-hours; look less far ahead"
        )
    affordable = moves / max(len(instance.sites), 1) ** 1.5 / P["afford"]
    longest = min(MAX_PLAN_CYCLES, MAX_HORIZON // instance.cycle_hours, affordable)
    if instance.look_ahead and not any(each.is_limited for each in instance.supplies.values()):
        # Today's deliveries bear only on the cycles that they can last for.
        longest = min(
            longest, instance.cycles + P["last"] * _cycles_in_store(instance).max(initial=0) + 1
        )
    cycles = cycles or max(
        instance.cycles, int(min(instance.cycles + instance.look_ahead, longest))
    )
    if cycles == instance.cycles and not any(item.is_fresh for item in instance.inventories):
        return instance
    own = {each.name: getattr(instance, each.name) for each in fields(Instance)}
    own |= {"cycles": cycles, "overhang": max(instance.horizon - cycles * instance.cycle_hours, 0)}
    steering = Steering(**own, planned=instance)
    steering._share_travel(instance)
    return steering
