"""When rules are soft, and that they are firm again before an episode ends."""

import math

import pytest

from heuristics.avns.episodes import Episode
from heuristics.avns.penalties import FORBIDDEN
from tests.cases import instance_of, mode, site
from tests.heuristics.searching import Worker, land

EPISODE = Episode(0, 1, hottest=(5.0, 5.0), cooling=6.0, rise_rate=None)


def totals_at(spent, shortage):
    """For two trucks of 100, whose sites need 240 each."""
    needy = {"demand": 10, "deviation": 0, "stock": 0, "shortage_cost": shortage}
    sites = (site(name, 0.1, y, **needy) for y, name in enumerate("ab"))
    worker = Worker(instance_of(*sites, land=mode(vehicles=2, capacity=100)), land([1], [2]))
    worker.penalties.adapt(EPISODE, spent, worker.state.solution, gain=0.1)
    return worker.totals


def test_ruinous_shortage_allows_overload_while_it_is_hot():
    assert 0 < totals_at(0.1, shortage=1e4).highest_price < 1e4


@pytest.mark.parametrize(("spent", "shortage"), [(0.1, 1), (0.96, 1e4)])
def test_capacity_is_firm_if_shortage_is_cheap_and_late_in_an_episode(spent, shortage):
    assert totals_at(spent, shortage).highest_price == math.inf


def test_lateness_has_a_price_until_late_in_an_episode():
    assert 0 < totals_at(0.1, 1).per_second_late < 1
    assert totals_at(0.96, 1).per_second_late == FORBIDDEN
