"""A look-ahead is the same search over more cycles, with a demand band of their own."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, warn
from instances.limits import MAX_HORIZON, MAX_PLAN_CYCLES, MAX_SITE_HOURS
from instances.model.calendar import WEEK_HOURS
from instances.model.demand import Inventory, cumulative, envelope
from instances.model.instance import Instance

_TIGHT = 1.5  # cycles: a store that lasts less cannot carry one cycle's safety stock into the next
_MORNING = 1 / 6  # of a cycle: about the wait for its first visits
_PROTECTED = 1.5  # cycles from a count of stock to the check that it is for; more holds more stock
# Moves for each cycle, times the sites to the power of 1.5. With fewer, today's routes lose more
# than the view ahead gains.
_MOVES_A_CYCLE = 75


@dataclass(frozen=True, kw_only=True, repr=False)
class LookAhead(Instance):
    """`planned` over more cycles, with other inventories."""

    planned: Instance = field(compare=False)

    @cached_property
    def inventories(self) -> tuple[Inventory, ...]:
        planned = self.planned
        demand, deviation = self.hourly_demand(self.horizon)
        mean, afresh = cumulative(demand), self._afresh(demand, deviation, None)
        spread = np.maximum(self._afresh(demand, deviation, self.budget), self._safety(deviation))
        # What must never run short has to last until tomorrow's visit, whatever today brings.
        never = [item.never for item in planned.inventories]
        sure = planned.horizon + self.cycle_hours
        low, high = envelope(demand[never, :sure], deviation[never, :sure], self.budget)
        spread[never, : sure + 1] = (high - low) / 2
        for row, item in zip(spread, planned.inventories, strict=True):
            row[: planned.horizon + 1] = (item.high - item.low) / 2
        # The exact rule needs a band that never falls. Stock that is left from a cycle's band
        # covers the start of the next, except where the store is too small ever to hold it.
        highs = np.maximum.accumulate(mean + spread, axis=1)
        is_tight = (_in_cycles(planned, _stores(planned)) < _TIGHT) & ~np.array(never, bool)
        highs[is_tight] = np.minimum.accumulate((mean + spread)[is_tight, ::-1], axis=1)[:, ::-1]
        made = map(
            Inventory.of, self.items, 2 * mean - highs, highs, mean - afresh, self._floors(demand)
        )
        return tuple(made)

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
        budget = 1.0 if self.budget is None else self.budget
        squares, hours = cumulative(deviation**2), np.arange(self.horizon + 1)
        since = np.maximum(hours - int(_PROTECTED * self.cycle_hours), 0)
        return budget * np.sqrt(np.maximum(squares - squares[:, since], 0))


def _in_cycles(instance: Instance, amounts: Floats) -> Floats:
    """For each item, about how many cycles an amount lasts; 0 if it uses nothing."""
    used = instance.hourly_demand(WEEK_HOURS)[0].mean(axis=1) * instance.cycle_hours
    return np.asarray(np.divide(amounts, used, out=np.zeros(len(used)), where=used > 0))


def _stores(instance: Instance) -> Floats:
    return np.array([math.inf if item.storage is None else item.storage for item in instance.items])


def _cycles_borne_on(instance: Instance) -> int:
    """Today's deliveries bear on the later cycles that a store can last for, beside the width of
    the band. They bear on the next in any case, unless the safety stock bridges its first hours."""
    widths = np.array([(i.high - i.low)[instance.cycle_hours] for i in instance.inventories])
    lasting = _in_cycles(instance, _stores(instance) - widths).max(initial=0)
    is_bridged = (_in_cycles(instance, widths / 2) >= _MORNING).all()
    return max(round(min(lasting, MAX_PLAN_CYCLES)), int(not is_bridged))


def _cycles_worth_weighing(instance: Instance, moves: float) -> int:
    """The planned ones, and as many of the look-ahead as matter and as `moves` can do justice."""
    most = instance.cycles + instance.look_ahead
    if most * instance.cycle_hours * len(instance.items) > MAX_SITE_HOURS:
        raise InputError(
            f"{len(instance.sites):,} sites with a look-ahead of {instance.look_ahead} pass the "
            f"limit of {MAX_SITE_HOURS:,} site-hours; look less far ahead"
        )
    most = min(most, MAX_PLAN_CYCLES, MAX_HORIZON // instance.cycle_hours)
    if not any(each.is_limited for each in instance.supplies.values()):
        most = min(most, instance.cycles + _cycles_borne_on(instance))
    affordable = int(moves / max(len(instance.sites), 1) ** 1.5 / _MOVES_A_CYCLE)
    if affordable <= instance.cycles < most:
        warn(
            f"the look-ahead is not used: on {len(instance.sites):,} sites it would cost more than "
            "it saves within this limit. Give the search more time or iterations"
        )
    return max(instance.cycles, min(most, affordable))


def looking_ahead(instance: Instance, moves: float, cycles: int | None = None) -> Instance:
    """The instance to search with so many `moves`, or else over so many `cycles`."""
    cycles = cycles or (instance.look_ahead and _cycles_worth_weighing(instance, moves))
    if cycles <= instance.cycles:
        return instance
    own = {each.name: getattr(instance, each.name) for each in fields(Instance)}
    own |= {"cycles": cycles, "overhang": max(instance.horizon - cycles * instance.cycle_hours, 0)}
    longer = LookAhead(**own, planned=instance)
    longer._share_travel(instance)
    return longer
