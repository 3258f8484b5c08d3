"""The finishing step: times that survive a real day.

Costs see only the hour of an arrival, so the cheapest times crowd to the last second of that hour,
of the opening hours or of the shift. This step moves stops earlier, in the same order and with the
same quantities. It lowers a day's *exposure*: the time for which sites that are out wait for their
delivery, plus the time by which margins fall short of `WANTED_SLACK`. Moves that are free come
first, and then those that gain most for their cost.
"""

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from formulations.cost import Delivery, day_cost, deliveries_by_item, levels, site_cost
from formulations.evaluation import STOCK_TOLERANCE
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan
from formulations.replay import path_of, replay
from formulations.rules import first_overflow, is_on_time
from formulations.timing.schedule import Itinerary, window_at
from formulations.timing.slack import margins
from formulations.tours import Tour, VehicleDay, drops, leads, quantities_of, tours_of, vehicle_days
from instances.arrays import Floats
from instances.checks import number
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.model.travel import HOUR, seconds

WANTED_SLACK = HOUR // 2  # before each closing time, and before the end of the shift
_SLACK_WEIGHT = 2  # a missed closing time loses a whole delivery, so its minutes count double
_LEAST_GAIN = 60  # seconds of exposure: a day is not moved for less
_STEPS = (HOUR // 6, HOUR // 2, HOUR)  # by which a day may leave earlier, beside what it needs
_FREE = 1e-12  # of the plan's cost: rounding error


def with_slack(
    instance: Instance, plan: Plan, share: float | None = None, keep: Collection[VehicleDay] = ()
) -> Plan:
    """`plan` with sites that are out served sooner, and with slack before closing times and the
    end of each shift. Routes and quantities stay as they are.

    Its cost rises by at most `share`, by default the instance's `slack_share`. The days in `keep`
    are left alone, and so are those that had begun when a plan was made again. Where vehicles
    cannot choose their times, nothing changes.
    """
    instance = plan.cycle_of(instance)
    share = instance.slack_share if share is None else number("share", share, at_least=0, at_most=1)
    if not instance.may_wait:
        return plan
    retiming = _Retiming(instance, plan)
    if not retiming.spend(share * plan.cost, [day for day in retiming.days if day not in keep]):
        return plan
    moved = build_plan(instance, retiming.tours, retiming.quantities)
    plan = replace(plan, cost=moved.cost, routes=moved.routes)
    if plan.lower_bound is not None:
        return plan.with_bound(plan.lower_bound)
    return replace(plan, status="feasible") if share else plan


class _Move(NamedTuple):
    """A day's tours at other times, with the deliveries of the items whose leads change."""

    tours: list[Tour]
    deliveries: dict[int, list[Delivery]]
    cost: float
    gain: float


class _Retiming:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._free = instance, _FREE * plan.cost
        self.tours = tours_of(instance, plan)
        self.quantities = [quantities_of(instance, route) for route in plan.routes if route.stops]
        self._looks_ahead = plan.outlook is not None
        self._now = -1 if plan.now is None else seconds(plan.now)
        self.days = {
            day: indices
            for day, indices in vehicle_days(self.tours).items()
            if self.tours[indices[0]].departure > self._now_in(day.cycle)
        }
        self._received = deliveries_by_item(instance, self.tours, self.quantities)
        items = instance.inventories  # many moves give an item the same deliveries
        self._cost = cache(lambda item, *received: site_cost(items[item], received).total)
        self._overflows = cache(lambda item, *received: first_overflow(items[item], received))
        stocks = list(map(_expected_stock, instance.inventories, self._received))
        self._out_since = [self._when_out(index, stocks) for index in range(len(self.tours))]

    def spend(self, budget: float, days: list[VehicleDay]) -> bool:
        """Make the best moves that `budget` pays for. Returns whether there were any."""
        queue, has_moved = [(-math.inf, day) for day in sorted(days)], False
        while queue:
            _, day = heapq.heappop(queue)
            affordable = (move for move in self._moves(day) if move.cost <= budget + self._free)
            if (move := max(affordable, key=self._worth, default=None)) is None:
                continue
            if move.cost <= self._free or not queue or -self._worth(move) <= queue[0][0]:
                for index, tour in zip(self.days[day], move.tours, strict=True):
                    self.tours[index] = tour
                for item, deliveries in move.deliveries.items():
                    self._received[item] = deliveries
                budget, has_moved = max(budget - max(move.cost, 0), 0), True
            heapq.heappush(queue, (-self._worth(move), day))
        return has_moved

    def _now_in(self, cycle: int) -> int:
        return self._now - (cycle - 1) * self._instance.cycle_seconds

    def _worth(self, move: _Move) -> float:
        return move.gain / (max(move.cost, self._free) or 1.0)

    def _when_out(self, index: int, stocks: list[Floats]) -> list[float]:
        """For each stop, the second of its cycle since which something that it brings has been
        out, at mean demand; infinity if nothing runs out within its hour."""
        instance, tour = self._instance, self.tours[index]
        since, lead = [math.inf] * len(tour.nodes), leads(instance, tour)
        for (stop, item), amount in zip(drops(instance, tour), self.quantities[index], strict=True):
            if amount > 0 and lead[stop] < instance.horizon:
                hour = _runs_out(instance.inventories[item], stocks[item], lead[stop])
                hour -= (tour.cycle - 1) * instance.cycle_hours
                since[stop] = min(since[stop], max(hour, 0) * HOUR)
        return since

    def _exposure(self, indices: list[int], tours: Sequence[Tour]) -> float:
        return sum(self._delays(indices, tours)) + _SLACK_WEIGHT * sum(self._lacks(tours))

    def _delays(self, indices: list[int], tours: Sequence[Tour]) -> Iterator[float]:
        for index, tour in zip(indices, tours, strict=True):
            stops = zip(tour.arrivals or (), self._out_since[index], strict=True)
            yield from (arrival - since for arrival, since in stops if arrival > since)

    def _lacks(self, tours: Sequence[Tour]) -> Iterator[int]:
        spare = (margin.seconds for margin in margins(self._instance, tours))
        return (WANTED_SLACK - each for each in spare if each < WANTED_SLACK)

    def _moves(self, day: VehicleDay) -> Iterator[_Move]:
        indices = self.days[day]
        tours = [self.tours[index] for index in indices]
        if (exposure := self._exposure(indices, tours)) < _LEAST_GAIN:
            return
        for earlier in dict.fromkeys(self._earlier(day, tours)):
            gain = exposure - self._exposure(indices, earlier)
            if gain >= _LEAST_GAIN and (move := self._costed(indices, list(earlier), gain)):
                yield move

    def _earlier(self, day: VehicleDay, tours: list[Tour]) -> Iterator[tuple[Tour, ...]]:
        """The day from an earlier departure. Its stops keep their hours, and it waits; or those at
        sites that are out may leave their hours; or the whole day moves."""
        indices, today = self.days[day], self._instance.day(day.cycle)
        windows = today.windows_for(day.mode)
        departure = tours[0].departure
        first = max(today.shift_seconds(day.mode)[0], self._now_in(day.cycle))
        stops = [
            stop for tour in tours for stop in zip(tour.nodes, tour.arrivals or (), strict=True)
        ]
        within_hours = min(min(at % HOUR, at - window_at(windows[n], at)[0]) for n, at in stops)
        delays = sorted(self._delays(indices, tours))
        wishes = {0, within_hours, *self._lacks(tours), *delays[:1], *delays[-1:], *_STEPS}
        for shift in sorted({max(min(math.ceil(wish), departure - first), 0) for wish in wishes}):
            for may_leave_hour in ("none", "out", "all"):
                wanted = [
                    tour._replace(arrivals=tuple(self._soonest(index, tour, shift, may_leave_hour)))
                    for index, tour in zip(indices, tours, strict=True)
                ]
                itinerary = Itinerary(self._instance, wanted)
                yield tuple(itinerary.driven(itinerary.earliest(departure - shift)))

    def _soonest(self, index: int, tour: Tour, shift: int, may_leave_hour: str) -> Iterator[int]:
        for arrival, since in zip(tour.arrivals or (), self._out_since[index], strict=True):
            hour = arrival - arrival % HOUR
            choices = {"none": hour, "out": since, "all": arrival - shift}
            yield int(min(hour, choices[may_leave_hour]))

    def _costed(self, indices: list[int], tours: list[Tour], gain: float) -> _Move | None:
        """The move to these tours; None if they break a rule of time, or a site has no room."""
        instance, changed = self._instance, dict[int, list[Delivery]]()
        if not is_on_time(instance, tours):
            return None
        for index, tour in zip(indices, tours, strict=True):
            old, new = leads(instance, self.tours[index]), leads(instance, tour)
            for (at, item), amount in zip(
                drops(instance, tour), self.quantities[index], strict=True
            ):
                if new[at] != old[at]:
                    is_out = self._out_since[index][at] < math.inf
                    if self._looks_ahead and instance.items[item].shelf_life and not is_out:
                        return None  # it would spoil sooner, which the plan's cost does not show
                    deliveries = changed.setdefault(item, self._received[item].copy())
                    deliveries.remove(Delivery(old[at], amount, tour.mode))
                    deliveries.append(Delivery(new[at], amount, tour.mode))
        before = [self.tours[index] for index in indices]
        cost = day_cost(instance, tours).total - day_cost(instance, before).total
        for item, deliveries in changed.items():
            if self._overflows(item, *deliveries):
                return None
            cost += self._cost(item, *deliveries) - self._cost(item, *self._received[item])
        return _Move(tours, changed, cost, gain)


def _expected_stock(inventory: Inventory, received: list[Delivery]) -> Floats:
    """The stock after each hour, from hour 0, at mean demand."""
    if inventory.is_fresh:
        return replay(inventory, received, path_of(inventory.mean)).stock
    return levels(inventory, received) - inventory.mean


def _runs_out(inventory: Inventory, stock: Floats, lead: int) -> float:
    """When the stock ran out that a delivery with this lead finds, or would within its hour."""
    stocked = np.flatnonzero(stock[: lead + 1] > STOCK_TOLERANCE)
    if not len(stocked):
        return 0.0
    hour, mean = int(stocked[-1]), inventory.mean
    use = float(mean[hour + 1] - mean[hour])
    if stock[hour] < use:
        return hour + float(stock[hour]) / use
    return math.inf if hour == lead else hour + 1.0
