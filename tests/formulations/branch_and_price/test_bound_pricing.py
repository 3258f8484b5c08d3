"""The two halves of the Lagrangian, sites and walks, each against plain enumeration."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from formulations.branch_and_price.bounds import walks
from formulations.branch_and_price.bounds.pricing import Pricer
from formulations.branch_and_price.bounds.sites import (
    COST,
    GUEST,
    GUEST_LEAD,
    HOST,
    NO_VISIT,
    PRICED_COST,
)
from formulations.branch_and_price.bounds.supplies import Supplier
from formulations.branch_and_price.bounds.walks import Network
from formulations.cost import Delivery, site_cost
from formulations.inventory.closed_form import exact_rule
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, timetable
from instances.model.travel import HOUR
from tests.cases import instance_of, mode, random_instance, site

PRICES = np.array([0.0, 0.4, 1.0])


def priced_cost(inventory, offers):
    """A site's least cost with these (lead, price) deliveries, by the plain exact rule."""
    leads, prices = [lead for lead, _ in sorted(offers)], [price for _, price in sorted(offers)]
    quantities = exact_rule(inventory, leads, prices)
    return site_cost(inventory, map(Delivery, leads, quantities)).total + np.dot(prices, quantities)


@pytest.mark.parametrize("kind", ["plain", "hourly", "budget", "long horizon"])
def test_supplies_are_the_cheapest_by_the_exact_rule(kind):
    instance, random = random_instance(0, kind), np.random.default_rng(0)
    leads = [*range(instance.cycle_hours + 1), NO_VISIT]
    prices, fees = random.uniform(0, 4, 2), random.uniform(0, 30, (2, 3, len(leads)))
    supplies = Supplier(instance, Deadline()).supplies(prices, fees)
    for (index, inventory), host in product(enumerate(instance.inventories), leads):
        costs = [
            priced_cost(
                inventory, [o for o in zip((host, guest), prices, strict=True) if o[0] >= 0]
            )
            + fees[HOST, index, host]
            + fees[GUEST, index, guest]
            for guest in leads
        ]
        supply = supplies[index, host]
        assert supply[PRICED_COST] == pytest.approx(min(costs))
        assert costs[int(supply[GUEST_LEAD])] == pytest.approx(min(costs))
        assert supply[COST] < supply[PRICED_COST]


def best_real_gain(instance, sites, rewards, credits):
    """The most that a route through some of `sites` gains; the empty route counts."""
    best = credits.min()
    for order in (o for size in range(1, len(sites) + 1) for o in permutations(sites, size)):
        arrivals, back = timetable(instance, Tour("land", tuple(index + 1 for index in order)))
        if back <= instance.cycle_seconds:
            earned = rewards[order, np.array(arrivals) // HOUR].sum(axis=0) + credits
            best = max(best, earned.min() - instance.land.hourly_cost * back / HOUR)
    return best


def random_rewards(random, sites, leads, prices):
    """Rewards that rise and fall with the lead, some of them losses and some ruled out."""
    worth, loads = (
        random.normal(40, 60, (sites, leads, 1)),
        random.uniform(0, 60, (sites, leads, 1)),
    )
    worth[random.random(worth.shape) < 0.1] = -np.inf
    return worth - loads * prices, 100 * prices


def exact_gain(network, rewards, credits, known=-np.inf):
    pricer = Pricer(network, Deadline())
    return pricer.best_walks(network, rewards, credits, known, 5.0, True, Deadline())[0]


@pytest.mark.parametrize(
    "kind", ["plain", "on the hour", "zero legs", "missing links", "shortcuts"]
)
@pytest.mark.parametrize("seed", range(6))
def test_no_route_gains_more_than_the_best_walk(kind, seed, monkeypatch):
    """However relaxed the walks are; and strict all day, they are just the routes."""
    monkeypatch.setattr(walks, "FIRST_NEIGHBOURS", (1, 2, 6)[seed % 3])
    instance = random_instance(seed, kind, sites=6)
    prices = PRICES[1:2] if seed % 2 else PRICES
    rewards, credits = random_rewards(np.random.default_rng(seed), 6, 13, prices)
    best = best_real_gain(instance, range(6), rewards, credits)
    network = Network.of(instance, HOST, waits_free=False)
    for relaxed in (replace(network, waiting_cost=0.0), network, network.stricter(0.3)):
        # A threshold just under the answer makes the pruning as hard as it can be.
        assert exact_gain(relaxed, rewards, credits, known=best - 1e-3) >= best - 1e-9
    if not network.ordered:
        assert exact_gain(network.stricter(1.1), rewards, credits) == pytest.approx(best)


def test_sites_that_share_a_bit_of_memory_do_not_bar_each_other():
    """Sites 63 apart have the same bit. Here they stand side by side, and the rest far away."""
    near = [0, 63, 1, 64, 2, 65]
    places = [(1 + near.index(i) / 10, 0) if i in near else (100, i) for i in range(66)]
    instance = instance_of(*(site(str(i), *xy) for i, xy in enumerate(places)), cycle_hours=4)
    rewards, credits = np.full((66, 5, 1), 10.0), np.zeros(1)
    network = Network.of(instance, HOST, waits_free=False)
    assert exact_gain(network, rewards, credits) >= 6 * 10 - 3


def test_a_crowd_of_sites_in_one_place_is_visited_once_each():
    """Twelve sites are too many to remember, and a loop among them would take no time."""
    crowd = [site(str(i)) for i in range(12)]
    instance = instance_of(*crowd, cycle_hours=1, land=mode(hourly_cost=0))
    rewards = np.tile([[1.0], [-1.0]], (12, 1, 1))
    network = Network.of(instance, HOST, waits_free=False)
    assert network.ordered
    assert exact_gain(network, rewards, np.zeros(1)) == 12
