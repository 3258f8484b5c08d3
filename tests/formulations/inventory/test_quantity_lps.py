"""The closed forms and the fitted quantities, against the Pyomo LPs."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

from formulations.cost import Delivery, site_cost
from formulations.evaluation import evaluate
from formulations.inventory.closed_form import exact_rule, proposition_1
from formulations.inventory.quantities import best_quantities, build_plan
from formulations.models.solvers import run
from formulations.models.subproblems import SubproblemSolver, fixed_routes, subproblem
from formulations.plan import read_plan
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, tours_of
from instances.reading import read
from tests.cases import KINDS, SAMPLES, feasible_fleets, instance_of, mode, random_instance, site
from tests.formulations.models.working_days import all_routings, random_day
from tests.units import rescaled


def optimum(model):
    assert run(model, "highs", Deadline()).solved
    return pyo.value(model.objective)


def paper_site(stock):
    return instance_of(site("A", stock=stock)).inventories[0]


def test_no_delivery():
    """With no stock, check t is short of 30 t units at 2 each: 60 x (1 + ... + 24) = 18,000."""
    assert optimum(subproblem(paper_site(0), [])) == pytest.approx(18_000)


def test_one_delivery():
    """21 checks follow lead 3, and ceil(2 x 21 / 2.05) = 21: the level is the last kink."""
    model = subproblem(paper_site(200), [3])
    assert optimum(model) == pytest.approx(623.707, abs=1e-3)
    assert model.q[0].value == pytest.approx(24 * 60.5 / 2.05 - 200)


def test_two_deliveries():
    """Leads 0 and 10: the first lasts for 10 checks and the second for 14, at 60.5 / 2.05 each."""
    model = subproblem(paper_site(0), [0, 10])
    optimum(model)
    assert [q.value for q in model.q.values()] == pytest.approx([605 / 2.05, 847 / 2.05])


@pytest.mark.parametrize(("stock", "leads"), [(0, [4]), (200, [3]), (-50, [2, 9]), (400, [2, 9])])
def test_proposition_1_is_the_printed_formula(stock, leads):
    slope, level, expected = 2.05 * 20 + 1.95 * 10, stock, []
    for lead, until in zip(leads, [*leads[1:], 24], strict=True):
        orders = level < slope * until / 2.05
        expected.append(orders * (slope * (2 * until + 0.05 * lead) / 2.05**2 - level))
        level += expected[-1]
    assert proposition_1(paper_site(stock), leads) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["plain", "hourly", "budget", "long horizon"])
def test_the_priced_exact_rule_costs_what_the_lp_does(kind):
    random = np.random.default_rng(1)
    for inventory in random_instance(1, kind, sites=60).inventories:
        leads = sorted(random.integers(0, 13, random.integers(0, 3)).tolist())
        prices = (random.choice([0, 0, 1, 2.05, 6, 30], 2) * random.choice([1, 0.37])).tolist()
        quantities = exact_rule(inventory, leads, prices)
        cost = site_cost(inventory, map(Delivery, leads, quantities)).total
        paid = np.dot(prices[: len(leads)], quantities)
        assert min(quantities, default=0) >= 0
        assert cost + paid == pytest.approx(
            optimum(subproblem(inventory, leads, prices[: len(leads)])), rel=1e-7, abs=1e-6
        )


def test_the_reused_model_agrees_with_fresh_ones():
    inventory = random_instance(3, "hourly").inventories[0]
    reused = SubproblemSolver(inventory)
    for stock, leads in [(-30, [1, 7]), (10, [12]), (500, []), (0, [5, 5]), (-30, [0])]:
        fresh = optimum(subproblem(inventory._replace(stock=stock), leads))
        assert reused.solve(stock, leads)[0] == pytest.approx(fresh)


def test_a_full_vehicle_serves_the_dearer_site():
    """Of 100 units, each saves at least 21 x 5 at B, and at most 24 x 2 at A."""
    instance = instance_of(site("A"), site("B", shortage_cost=5), land=mode(capacity=100))
    model = fixed_routes(instance, [Tour("land", (1, 2))])
    optimum(model)
    assert [q.value for q in model.q.values()] == pytest.approx([0, 100])


@pytest.mark.parametrize("kind", KINDS)
def test_best_quantities_cost_what_the_coupled_lp_does(kind):
    random = np.random.default_rng(2)
    for seed in range(3):
        instance = random_instance(seed, kind, sites=4)
        choices = [feasible_fleets(instance, name) for name in instance.modes]
        for _ in range(3):
            tours = [tour for fleets in choices for tour in fleets[random.integers(len(fleets))]]
            plan = build_plan(instance, tours)
            assert evaluate(instance, plan).feasible
            assert plan.cost == pytest.approx(optimum(fixed_routes(instance, tours)), rel=1e-7)


def some_routings(instance, count):
    routings = sorted(all_routings(instance), key=len)[::-1]
    return routings[:: 1 + len(routings) // (2 * count)][:count]


@pytest.mark.parametrize("seed", [0, 1, 4, 5, 6, 9, 11, 13, 19, 24])
def test_best_quantities_with_many_visits_storage_and_lots_in_any_units(seed):
    instance = random_day(seed)
    for tours in some_routings(instance, 3):
        cost = optimum(fixed_routes(instance, tours))
        for scaled in (instance, rescaled(instance, 1e-4), rescaled(instance, 1e9 / 3)):
            plan = build_plan(scaled, tours)
            assert evaluate(scaled, plan).violations == ()
            assert plan.cost == pytest.approx(cost, rel=1e-7)


@pytest.mark.parametrize(
    "path", sorted((SAMPLES / "operations").glob("*.plan.json")), ids=lambda p: p.name
)
def test_the_routes_of_a_proven_plan_get_its_cost_again(path):
    instance, best = read(path.with_name(path.name.replace(".plan", ""))), read_plan(path)
    plan = build_plan(instance, tours_of(instance, best))
    assert evaluate(instance, plan).violations == ()
    assert plan.cost == pytest.approx(best.cost, abs=1e-3)


@pytest.mark.parametrize("seed", [1, 5, 7, 9, 11, 13])
@pytest.mark.parametrize("kept", [0, 1])
def test_the_other_tours_fit_around_fixed_quantities(seed, kept):
    """The kept tour has the quantities that would be best if it were the only one."""
    instance = random_day(seed)
    for tours in some_routings(instance, 2):
        (given,) = best_quantities(instance, [tours[kept]])
        quantities = best_quantities(instance, tours, {kept: given})
        model = fixed_routes(instance, tours)
        for node, quantity in zip(tours[kept].nodes, given, strict=True):
            model.q[kept, node].fix(quantity)
        plan = build_plan(instance, tours, quantities)
        assert quantities[kept] == given
        assert evaluate(instance, plan).violations == ()
        assert plan.cost == pytest.approx(optimum(model), rel=1e-7)


@pytest.mark.parametrize("shortage_cost", [1e9, 1e12])
def test_a_ruinous_shortage_cost_does_not_hide_holding_costs(shortage_cost):
    """Both sites need 10 an hour for 8 h. The second truck comes at hour 4 with room for 50 of the
    80 that are then to come. It fills A, where holding is dearer, and brings the rest to B."""
    usual = {"demand": 10, "deviation": 0, "shortage_cost": shortage_cost}
    sites = site("A", holding_cost=0.06, **usual), site("B", holding_cost=0.05, **usual)
    late = mode(capacity=50, travel_hours=[[0, 4, 4], [1, 0, 0], [1, 0, 0]])
    instance = instance_of(*sites, cycle_hours=8, air=late)
    for order in ((1, 2), (2, 1)):
        changed = replace(instance, sites=[sites[node - 1] for node in order])
        quantities = best_quantities(changed, [Tour("land", order), Tour("air", order)])
        assert quantities == [[40, 70], [40, 10]]
