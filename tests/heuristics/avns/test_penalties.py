"""When capacity is soft, and that it is firm again before an episode ends."""

import math

import numpy as np
import pytest

from heuristics.avns.schedule import Episode
from tests.cases import instance_of, mode, site
from tests.heuristics.searching import annealer, land

EPISODE = Episode(0, 1, hottest=(5.0, 5.0), cooling=6.0, rise_rate=None)


def bounds_at(spent, shortage, capacity):
    """The price and its bounds for two trucks, whose sites need 240 each, and for an idle one."""
    needy = {"demand": 10, "deviation": 0, "stock": 0, "shortage_cost": shortage}
    sites = (site(name, 0.1, y, **needy) for y, name in enumerate("ab"))
    worker = annealer(instance_of(*sites, land=mode(vehicles=3, capacity=capacity)), land([1], [2]))
    trips = np.asarray(worker.state.solution.routes.trips)
    worker.penalties.next(EPISODE, spent, trips, gain=0.1)
    return trips["lowest"][:3], trips["price"][:3], trips["highest"][:3]


def test_full_trucks_trade_around_their_price_while_it_is_hot():
    lowest, price, highest = bounds_at(0.1, shortage=1, capacity=100)
    assert np.all((lowest > 0) & (lowest < price) & (price < highest) | (price == 0))
    assert (lowest[0], highest[0]) == (lowest[1], highest[1]) and highest[0] < math.inf
    assert (lowest[2], highest[2]) == (0, math.inf)


def test_ruinous_shortage_allows_overload_and_gives_no_credit():
    lowest, price, highest = bounds_at(0.1, shortage=1e4, capacity=100)
    assert not lowest.any() and np.all(highest[:2] < price[:2])


@pytest.mark.parametrize(
    ("spent", "shortage", "capacity"), [(0.1, 1, 1000), (0.7, 1, 100), (0.96, 1e4, 100)]
)
def test_capacity_is_firm_with_room_to_spare_and_late_in_an_episode(spent, shortage, capacity):
    lowest, _, highest = bounds_at(spent, shortage, capacity)
    assert not lowest.any() and np.all(highest == math.inf)
