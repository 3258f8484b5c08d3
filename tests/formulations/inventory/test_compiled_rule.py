"""The exact rule, plain and compiled, against trying every level of a grid."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from formulations.cost import Delivery, site_cost
from formulations.inventory.closed_form import exact_rule
from formulations.inventory.compiled_rule import best_quantities, empty_deliveries, needs_of
from formulations.inventory.salvage import Salvage
from instances.model.demand import Inventory


def random_case(seed):
    """Kinks, room and lots are whole numbers, so some best levels are too."""
    random = np.random.default_rng(seed)
    used = np.cumsum([0.0, *random.integers(0, 3, 5)])
    room = used + random.integers(0, 4) if seed % 2 else None
    costs = float(random.choice([0, 0.5, 1])), float(random.choice([2, 3]))
    site = Inventory(
        float(random.integers(-2, 3)), used, used, *costs, room, [None, 2.0, 3.0][seed % 3]
    )
    count = random.integers(1, 4)
    leads = np.sort(random.integers(0, 6, count)).tolist()
    return site, leads, (random.integers(0, 6, count) * random.choice([0, 0.7, 1], count)).tolist()


def priced(site, leads, prices, quantities):
    totals = np.cumsum(quantities)
    is_whole = not site.lot or not (totals % site.lot).any()
    assert min(quantities) >= 0 and is_whole
    if site.room is not None and (totals > site.room[leads]).any():
        return np.inf
    return site_cost(site, map(Delivery, leads, quantities)).total + np.dot(prices, quantities)


def all_quantities(site, count):
    levels = combinations_with_replacement(np.arange(0, 16, site.lot or 1), count)
    return [np.diff(each, prepend=0) for each in levels]


def compiled(site, leads, prices, salvage=None):
    needs, deliveries = needs_of([site], 5, salvage), empty_deliveries(len(leads))
    deliveries.lead[:-1], deliveries.price[:-1] = leads, prices
    cost = best_quantities(needs, 1, deliveries, len(leads)) + needs.sites[1].floor
    return cost, deliveries.quantity[:-1]


@pytest.mark.parametrize("seed", range(60))
def test_both_rules_find_the_least_priced_cost(seed):
    site, leads, prices = case = random_case(seed)
    least = min(priced(*case, each) for each in all_quantities(site, len(leads)))
    cost, quantities = compiled(*case)
    found = cost, priced(*case, quantities), priced(*case, exact_rule(site, leads, prices))
    assert found == pytest.approx((least,) * 3)


@pytest.mark.parametrize("seed", range(30))
def test_salvage_is_part_of_what_the_compiled_rule_minimises(seed):
    site, leads, _ = case = random_case(seed)
    amounts = max(site.low[-1] - site.stock, 0) + np.array([0.0, 1, 1, 3])
    rises = np.array([1, 0.5, 0, 6])

    def total(quantities):
        brought = sum(quantities)
        return priced(*case, quantities) - 4 * brought + rises @ np.maximum(brought - amounts, 0)

    cost, quantities = compiled(*case, Salvage(np.array([4.0]), amounts[None], rises[None]))
    least = min(map(total, all_quantities(site, len(leads))))
    assert (cost, total(quantities)) == pytest.approx((least, least))
