"""In a fixed number of moves, `avns` gets to proven optima, or close to them."""

from statistics import fmean

import pytest

import dsirp
from benchmarks.families import family_instance
from formulations.inventory.quantities import build_plan
from formulations.tours import tours_of
from tests.cases import BEST, RULES, best_case, random_rules

# Each is dsirp.solve(family_instance(family, sites, 1), "exact").cost, proven in 2 to 8 s.
OPTIMA = {
    ("uniform", 22): 14_967.22,
    ("slow stops", 18): 13_694.74,
    ("hourly demand", 16): 43_192.45,
    ("tight capacity", 15): 14_965.47,
    ("broken roads", 15): 11_898.91,
}
CENT = 0.01


def test_mid_size_plans_are_close_to_their_optima():
    """The margins are about twice the mean and the worst gap over twelve seeds."""
    gaps = []
    for (family, sites), optimum in OPTIMA.items():
        instance = family_instance(family, sites, 1)
        costs = [dsirp.solve(instance, iterations=100_000, seed=seed).cost for seed in (1, 2, 3, 4)]
        assert optimum - CENT <= min(costs) <= max(costs) <= 1.025 * optimum, family
        gaps += [cost / optimum - 1 for cost in costs]
    assert fmean(gaps) <= 0.006


def reaches(instance, optimum):
    """Most cases need only the first search, so the longer ones are seldom run."""
    for seed, iterations in enumerate((20_000, 200_000, 3_000_000), 1):
        result = dsirp.solve(instance, iterations=iterations, seed=seed)
        assert result.evaluation.feasible and result.cost >= optimum - CENT
        if result.cost <= optimum + CENT:
            return True
    return False


@pytest.mark.parametrize("name", BEST)
def test_it_finds_the_optima_of_days_products_fresh_goods_and_traffic(name):
    instance, best = best_case(name)
    assert reaches(instance, best.cost)


@pytest.mark.parametrize("rule", RULES)
def test_it_agrees_with_exact_on_two_sites(rule):
    instance = random_rules(4 * RULES.index(rule), 2, [rule])
    best = dsirp.solve(instance, "exact").plan
    assert best.status == "optimal"
    assert reaches(instance, best.cost)


def test_a_large_week_of_full_vehicles_gets_nearly_the_best_quantities():
    """There the search looks only a few routes far for room, and the LP at all of them."""
    instance = dsirp.generate(140).for_cycle(cycles=5)
    result = dsirp.solve(instance, iterations=5_000)
    best = build_plan(instance, tours_of(instance, result.plan)).cost
    assert result.evaluation.feasible
    assert best - CENT <= result.cost <= 1.005 * best
