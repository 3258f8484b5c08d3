"""The exact rule, plain and compiled, against trying every level of a grid."""

import math
from itertools import combinations_with_replacement

import numpy as np
import pytest
from pytest import approx

from formulations.cost import Delivery, levels, site_cost
from formulations.inventory.closed_form import exact_rule
from formulations.inventory.compiled_rule import PricedDelivery, best_quantities, slope, span_cost
from formulations.inventory.needs import Terms, needs_of
from instances.model.demand import Inventory

# On the way to a finite amount, the rule may cost an infinite one, and drop that cost.
pytestmark = pytest.mark.filterwarnings("ignore:invalid value encountered:RuntimeWarning")
TERMS = Terms(horizon=6, cycle_hours=3, ruinous=50.0)


def random_case(seed):
    """Kinks, room and lots are whole numbers, so some best levels are too."""
    random = np.random.default_rng(seed)
    used = np.cumsum([0.0, *random.integers(0, 3, TERMS.horizon)])
    room = used + random.integers(0, 4) if seed % 2 else None
    costs = float(random.choice([0, 0.5, 1])), float(random.choice([2, 3]))
    item = Inventory(
        float(random.integers(-2, 3)), used, used, *costs, room, [None, 2.0, 3.0][seed % 3]
    )
    count = random.integers(1, 4)
    leads = np.sort(random.integers(0, TERMS.horizon + 1, count)).tolist()
    return item, leads, (random.integers(0, 6, count) * random.choice([0, 0.7, 1], count)).tolist()


def kinked_case(seed):
    """A `random_case` with floors or "never" or both, and perhaps a delivery that is given."""
    (item, leads, prices), random = random_case(seed), np.random.default_rng([seed, 1])
    lot = item.lot or 1.0
    if random.random() < 0.6:
        item = item._replace(floors=lot * np.sort(random.integers(0, 4, 2)))
    if random.random() < 0.3:
        item = item._replace(shortage_cost=math.inf)
    given = [Delivery(int(random.integers(TERMS.horizon)), lot)] if random.random() < 0.6 else []
    if item.room is not None:
        item = item._replace(room=item.room + lot * len(given))
        prices = [price - 4 for price in prices]  # the depot's holding makes prices negative
    return item, leads, prices, given


def priced(item, leads, prices, quantities, given=()):
    """The plain cost, with the prices paid, and what is missed of floors at a ruinous cost."""
    assert min(quantities) >= 0
    assert not item.lot or not np.mod(quantities, item.lot).any()
    deliveries = [*given, *map(Delivery, leads, quantities)]
    for lead, *_ in deliveries if item.room is not None else ():
        if sum(each.quantity for each in deliveries if each.lead <= lead) > item.room[lead]:
            return np.inf
    brought = levels(item, deliveries) - item.stock
    missed = 0 if item.floors is None else np.maximum(item.floors - brought[[3, 6]], 0).sum()
    if item.never:
        wanted = item.high - item.stock
        wanted = item.lot * np.ceil(wanted / item.lot) if item.lot else wanted
        missed += np.maximum(wanted - brought, 0)[1:].sum()
    return site_cost(item, deliveries).total + np.dot(prices, quantities) + TERMS.ruinous * missed


def least_priced(item, leads, prices, given=()):
    totals = combinations_with_replacement(np.arange(0, 17, item.lot or 1), len(leads))
    return min(priced(item, leads, prices, np.diff(each, prepend=0), given) for each in totals)


def compiled(item, leads, prices, given=(), size=1.0):
    needs, count = needs_of([item], TERMS, [size], {0: given}), len(leads)
    deliveries = PricedDelivery.zeros(count + 1)
    deliveries[PricedDelivery.lead][:-1], deliveries[PricedDelivery.price][:-1] = leads, prices
    cost = best_quantities(needs, 0, deliveries, count) + needs.rates[0].unavoidable
    return cost, deliveries[PricedDelivery.quantity][:-1]


@pytest.mark.parametrize("seed", range(40))
def test_both_rules_find_the_least_priced_cost(seed):
    case = random_case(seed)
    cost, quantities = compiled(*case)
    found = cost, priced(*case, quantities), priced(*case, exact_rule(*case))
    assert found == approx((least_priced(*case),) * 3)


@pytest.mark.parametrize("seed", range(60))
def test_the_compiled_rule_also_minds_floors_and_given_deliveries(seed):
    item, leads, prices, given = case = kinked_case(seed)
    cost, quantities = compiled(*case)
    assert priced(item, leads, prices, quantities, given) == approx(least_priced(*case))
    if not item.never:  # whose shortage the compiled rule charges in place of its holding
        assert cost == approx(least_priced(*case))


@pytest.mark.parametrize("seed", range(40))
def test_it_is_exact_for_lost_sales_and_shelf_life_where_demand_is_known(seed):
    item, leads, prices = random_case(6 * seed)  # with neither storage nor lots
    life = [None, None, 2, 4][seed % 4]
    item = item._replace(stock=abs(item.stock), lost_cost=2.5, shortage_cost=0.0, waste_cost=1.0)
    item = item._replace(shelf_life=life, batches=life and ((life - 1, item.stock),))
    cost, quantities = compiled(item, leads, prices)
    assert priced(item, leads, prices, quantities) == approx(least_priced(item, leads, prices))
    if not life:  # or else the holding of what spoils of the opening stock is left out
        assert cost == approx(least_priced(item, leads, prices))


@pytest.mark.parametrize("seed", range(20))
def test_a_size_only_changes_the_unit(seed):
    item, leads, prices = random_case(seed)
    cost, loads = compiled(item, leads, np.divide(prices, 2.5), size=2.5)
    assert cost == approx(priced(item, leads, prices, (loads / 2.5).round(9)))
    assert cost == approx(compiled(item, leads, prices)[0])


@pytest.mark.parametrize("seed", range(40))
def test_a_slope_holds_for_all_its_room(seed):
    item, (after, *_), _, given = kinked_case(seed)
    needs = needs_of([item], TERMS, given={0: given})
    grid = np.arange(0, 60, needs.rates[0].lot or 1)
    costs = [span_cost(needs, 0, after, TERMS.horizon, amount) for amount in grid]
    for amount in np.arange(0.5, 14, 0.5):
        for way in (1, -1):
            cost, room, _ = slope(needs, 0, after, TERMS.horizon, amount, way, 1e-9)
            step = min(room, amount if way < 0 else 30)
            here, there = np.interp([amount, amount + way * step], grid, costs)
            assert room > 0
            assert there - here == approx(cost * step, abs=1e-9)
