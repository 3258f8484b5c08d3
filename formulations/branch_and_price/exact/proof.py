"""Raise the bound of each fleet size in turn, until none can hold a better plan."""

import heapq
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.supplies import Supplier, floor_bound
from formulations.branch_and_price.exact.prices import PooledMaster
from formulations.branch_and_price.exact.sieve import Sieve
from formulations.branch_and_price.exact.tours import TourSearch
from formulations.inventory.quantities import build_plan
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, tours_of
from instances.model.instance import Instance

IMPROVEMENT = OPTIMALITY_TOLERANCE / 50  # a plan that saves less is a tie
FIRST_GAP, WIDENING = 0.001, 1.5


class Proof:
    """`best` and `bound` are valid whenever `run` ends, also if by an exception.

    With a `margin`, it also meets every plan that costs at most that share more than the best.
    """

    def __init__(
        self, instance: Instance, start: Plan, deadline: Deadline, margin: float = 0.0
    ) -> None:
        self._instance, self._deadline, self._margin = instance, deadline, margin
        self.best = min(start, build_plan(instance), key=lambda plan: plan.cost)
        self.bound = floor_bound(instance)
        self._survivors: dict[Tour, float] = {}  # with the least bound of a plan that drives it

    @property
    def ceiling(self) -> float:
        """Plans that cost this much or more are of no interest."""
        if self._margin:
            return self.best.cost * (1 + self._margin) + IMPROVEMENT
        return self.best.cost - IMPROVEMENT

    def tours(self) -> list[Tour]:
        """The tours of the best plan, and of those that could not be ruled out."""
        kept = [tour for tour, bound in self._survivors.items() if bound < self.ceiling]
        return [*tours_of(self._instance, self.best), *kept]

    def run(self) -> None:
        everything = Branch.of_all_plans(self._instance)
        queue = [
            (self.bound, (hosts, guests), self._rising_bounds(branch))
            for hosts, guests in product(*(range(most + 1) for most in everything.most))
            if hosts or guests  # the plan without vehicles is no better than `best`
            for branch in [everything.with_fleet(0, hosts, hosts).with_fleet(1, guests, guests)]
        ]
        while queue and queue[0][0] < self.ceiling:
            bound, sizes, bounds = queue[0]
            heapq.heapreplace(queue, (max(bound, next(bounds)), sizes, bounds))
            self.bound = max(0.0, min(queue[0][0], self.best.cost - IMPROVEMENT))
        self.bound = max(0.0, self.best.cost - IMPROVEMENT)

    def _rising_bounds(self, branch: Branch) -> Iterator[float]:
        """Ever higher costs, under which the branch holds no plan that has not been met."""
        bound, load_prices = max(self._supplier.quick_bounds(branch), key=lambda found: found[0])
        yield bound
        master = PooledMaster(self._supplier, self._searches, branch)
        for prices in master.better_prices(load_prices, self.ceiling):
            yield prices.bound
        sieve = Sieve(self._supplier, self._searches, branch, prices, self._deadline)
        gap = max(FIRST_GAP * abs(prices.bound), OPTIMALITY_TOLERANCE)
        while True:
            # The work grows so fast with the gap that a last small step is better taken at once.
            is_last = prices.bound + 1.2 * gap >= self.ceiling
            yield self._sift(sieve, self.ceiling if is_last else prices.bound + gap)
            gap *= WIDENING

    def _sift(self, sieve: Sieve, target: float) -> float:
        for tours, bound in sieve.survivors(lambda: min(target, self.ceiling)):
            if bound < self.best.cost:
                self.best = min(self.best, build_plan(self._instance, tours), key=lambda p: p.cost)
            for tour in tours:
                self._survivors[tour] = min(bound, self._survivors.get(tour, math.inf))
        return min(target, self.ceiling)

    @cached_property
    def _supplier(self) -> Supplier:
        return Supplier(self._instance, self._deadline)

    @cached_property
    def _searches(self) -> list[TourSearch]:
        modes = range(len(self._instance.modes))
        return [TourSearch(self._instance, mode, self._deadline) for mode in modes]
