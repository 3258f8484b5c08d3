"""The best partition of a pool, against every set of its routes."""

from itertools import combinations

import numpy as np
import pytest

from formulations.branch_and_price.masters import partition
from formulations.branch_and_price.masters.partition import Choices, best_partition
from formulations.runtime.deadline import Deadline

SITES, POOL, ROUTES = 8, 30, 3


def random_choices(seed):
    """Routes of two or three stops, and then each site left out."""
    random, stops = np.random.default_rng(seed), np.zeros((POOL + SITES, 3), dtype=np.int32)
    for row, size in zip(stops, random.integers(2, 4, POOL), strict=False):
        row[:size] = 1 + random.choice(SITES, size, replace=False)
    stops[POOL:, 0], excesses = 1 + np.arange(SITES), random.uniform(0, 10, len(stops))
    costs = excesses + random.uniform(0, 3, len(stops)) * (seed % 2)
    return Choices(stops, np.arange(len(stops)) < POOL, excesses, costs)


def cheapest(choices):
    costs = []
    for routes in map(list, combinations(range(POOL), ROUTES)):
        visits = np.bincount(choices.stops[routes].ravel(), minlength=SITES + 1)[1:]
        if visits.max() == 1:
            costs.append(choices.costs[routes].sum() + choices.costs[POOL:] @ (1 - visits))
    return min(costs)


@pytest.mark.parametrize("seed", range(10))
def test_the_cheapest_is_found_only_under_the_limit(seed, monkeypatch):
    monkeypatch.setattr(partition, "_SLICE", 100)
    choices = random_choices(seed)
    best = cheapest(choices)
    for limit in (best + 1e-6, np.inf):
        chosen, cost = best_partition(choices, SITES + 1, ROUTES, limit, np.inf, Deadline())
        assert (cost, choices.costs[chosen].sum()) == pytest.approx((best, best))
    chosen, cost = best_partition(choices, SITES + 1, ROUTES, best - 1e-6, np.inf, Deadline())
    assert (len(chosen), cost) == (0, best - 1e-6)


def test_sites_beyond_one_word_of_bits():
    stops = np.array([[1, 65], [65, 2], [2, 0], *((node, 0) for node in range(1, 66))], np.int32)
    costs = np.append([0.0, 0, 5], 1 + 9 * np.isin(stops[3:, 0], [1, 2, 65]))
    choices = Choices(stops, np.arange(len(stops)) < 3, costs, costs)
    chosen, cost = best_partition(choices, 66, 2, np.inf, np.inf, Deadline())
    assert (sorted(chosen)[:2], cost) == ([0, 2], 5 + 62)


def test_a_search_that_runs_out_of_work_or_room_says_nothing(monkeypatch):
    arguments = random_choices(0), SITES + 1, ROUTES, np.inf
    assert best_partition(*arguments, 10, Deadline()) is None
    monkeypatch.setattr(partition, "_LISTS", -1)
    assert best_partition(*arguments, np.inf, Deadline()) is None
