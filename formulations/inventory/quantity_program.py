"""The linear program that shares vehicles' room and the depot's supply among items."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from formulations.inventory.closed_form import whole_lots
from formulations.inventory.item_programs import Spoiling, Visits, add_item
from formulations.inventory.linear import LinearProgram
from formulations.inventory.packing import Lots, split
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, drops, leads
from instances.arrays import Floats, Ints
from instances.model.demand import Inventory
from instances.model.instance import Instance

Carried = Mapping[int, Mapping[str | None, float]]  # by tour and product

_MOST_PIECES, _FEWEST_PIECES = 5_000, 3  # of fresh items' costs: over all drops, and for each


class Drops:
    """All the tours' drops in one row: each one's tour, item, lead and cycle, and its product's
    size and lot, which is 0 for none. `of_item` and `of_tour` list them, the former in time."""

    def __init__(self, instance: Instance, tours: Sequence[Tour]) -> None:
        rows = [
            (index, item, min(lead[stop], instance.horizon), tour.cycle)
            for index, tour in enumerate(tours)
            for lead in [leads(instance, tour)]
            for stop, item in drops(instance, tour)
        ]
        self.tour, self.item, self.lead, self.cycle = np.array(rows, dtype=int).reshape(-1, 4).T
        items = [instance.items[item] for item in self.item]
        self.size = np.array([item.size for item in items])
        self.lot = np.array([item.lot or 0.0 for item in items])
        self.product = np.array([item.product for item in items], dtype=object)
        ends = np.searchsorted(self.tour, np.arange(len(tours) + 1))
        self.of_tour = [np.arange(ends[index], ends[index + 1]) for index in range(len(tours))]
        by_item = defaultdict(list)
        for drop in np.lexsort((self.cycle, self.lead)).tolist():
            by_item[rows[drop][1]].append(drop)
        self.of_item: dict[int, Ints] = {item: np.array(own) for item, own in by_item.items()}

    def __len__(self) -> int:
        return len(self.tour)

    def by_tour(self, amounts: Floats) -> list[list[float]]:
        return [amounts[own].tolist() for own in self.of_tour]


class QuantityProgram:
    """The program for some tours. Drops whose `given` amount is not NaN keep it.

    With `like`, goods spoil as that says, and are then costed exactly. Building raises `Stopped`
    once the `deadline` has passed.
    """

    def __init__(
        self,
        instance: Instance,
        tours: Sequence[Tour],
        given: Floats,
        carried: Carried,
        like: Spoiling | None,
        deadline: Deadline,
    ) -> None:
        self._instance, self._drops, self._deadline = instance, Drops(instance, tours), deadline
        drops, self._program = self._drops, LinearProgram()
        self._is_free = np.isnan(given)
        self._given = np.nan_to_num(given) * drops.size
        self._capacities = np.array([instance.modes[tour.mode].capacity for tour in tours])
        self._loads = self._program.columns(
            np.where(self._is_free, math.inf, self._given), least=self._given
        )
        self._add_items(like and like._replace(amounts=like.amounts * drops.size))
        for index, own in enumerate(drops.of_tour):
            self._limit(own, self._capacities[index])
            for product, supply in instance.supplies.items() if index in carried else ():
                on_board = carried[index].get(product, 0.0) * supply.size
                self._limit(own[drops.product[own] == product], on_board)
        self._add_supplies(tours, carried)

    def solve(self, for_lots: Deadline) -> Floats | None:
        """Each drop's amount, in whole lots; None if the solver found none in time. Once the time
        `for_lots` is up, they are rounded down."""
        drops = self._drops
        in_lots = (drops.lot > 0) & self._is_free
        lots = Lots(self._loads[in_lots], (drops.lot * drops.size)[in_lots], drops.tour[in_lots])
        if (values := self._program.solve(self._deadline, lots, for_lots)) is None:
            return None
        whole = np.floor(values[lots.columns] / lots.sizes) * lots.sizes
        values[lots.columns] = np.where(split(values, lots), whole, values[lots.columns])
        amounts: Floats = values[self._loads] / drops.size
        return amounts

    def _add_items(self, like: Spoiling | None) -> None:
        instance, drops, program = self._instance, self._drops, self._program
        items = {
            i: _in_load(instance.inventories[i], instance.items[i].size) for i in drops.of_item
        }
        tops = {index: self._top(index, item) for index, item in items.items()}
        self._useful = sum(tops.values())
        program.largest_amount = max(tops[i] + abs(item.stock) for i, item in items.items())
        rates = [
            rate
            for item in items.values()
            for rate in (item.holding_cost, item.shortage_cost, item.lost_cost or 0.0)
            if rate < math.inf
        ]
        ruinous = 2 * instance.horizon * max(rates) or 1.0
        detail = max(_MOST_PIECES // len(drops), _FEWEST_PIECES)
        for index, own in drops.of_item.items():
            self._deadline.check()
            times = drops.lead[own].tolist(), drops.cycle[own].tolist()
            visits = Visits(self._loads[own], *times, self._given[own], tops[index], detail)
            its_own = like and like._replace(amounts=like.amounts[own])
            add_item(program, items[index], visits, ruinous, its_own)

    def _top(self, index: int, item: Inventory) -> float:
        """The most that could be worth bringing to an item."""
        own, product = self._drops.of_item[index], self._instance.items[index].product
        supply = self._instance.supplies[product]
        top = max(float(item.high.max()) - (min(item.stock, 0) if item.is_fresh else item.stock), 0)
        top += len(own) * (item.lot or 0.0) + self._given[own].sum()
        if supply.holding_cost:  # a site may be the cheaper place to keep it
            room = self._capacities[self._drops.tour[own]].sum()
            top = max(top, min(room, supply.size * supply.available[-1]))
        top = max(top, 0.0 if item.floors is None else float(item.floors[-1]))
        return whole_lots(float(top), item.lot)

    def _limit(self, own: Ints, limit: float) -> None:
        """Let these drops bring at most `limit`, or else what is given."""
        if self._is_free[own].any() and limit < self._useful:
            lots = set((self._drops.lot * self._drops.size)[own].tolist())
            limit = whole_lots(limit, lots.pop()) if len(lots) == 1 else limit
            self._program.at_most([(self._loads[own], 1)], max(limit, self._given[own].sum()))

    def _add_supplies(self, tours: Sequence[Tour], carried: Carried) -> None:
        """What a cycle leaves at the depot is held there, and passes to the next."""
        drops, program = self._drops, self._program
        for product, supply in self._instance.supplies.items():
            if not supply.is_limited:
                continue
            rate = supply.holding_cost * self._instance.cycle_hours / supply.size
            left = program.columns(np.full(len(supply.available), math.inf), rate)
            is_own, before = (drops.product == product) & ~np.isin(drops.tour, list(carried)), 0.0
            for k, available in enumerate(left_to_load(self._instance, product, tours, carried)):
                total = min(whole_lots(available, supply.lot) * supply.size, self._useful)
                total = max(total, self._given[is_own & (drops.cycle <= k + 1)].sum())
                shipped = self._loads[is_own & (drops.cycle == k + 1)]
                terms = [(shipped, 1), (left[k], 1), (left[:k][-1:], -1)]
                program.equation(terms, total - before)
                before = total


def left_to_load(
    instance: Instance, product: str | None, tours: Sequence[Tour], carried: Carried
) -> Iterator[float]:
    """By the end of each cycle, a product's supply less what tours under way have `carried` off."""
    for cycle, available in enumerate(instance.supplies[product].available.tolist(), 1):
        gone = (own for index, own in carried.items() if tours[index].cycle <= cycle)
        yield available - sum(own.get(product, 0.0) for own in gone)


def _in_load(item: Inventory, size: float) -> Inventory:
    """`item` with its amounts as loads, and its costs for a unit of load."""
    if size == 1:
        return item
    fields = item._asdict()
    amounts = ("stock", "low", "high", "room", "lot", "floors", "storage", "least")
    rates = ("holding_cost", "shortage_cost", "lost_cost", "waste_cost")
    for names, factor in ((amounts, size), (rates, 1 / size)):
        fields |= {name: fields[name] * factor for name in names if fields[name] is not None}
    fields["batches"] = item.batches and tuple((life, left * size) for life, left in item.batches)
    return Inventory(**fields)
