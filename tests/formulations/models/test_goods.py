"""Cycles, products, supply, floors and goods that spoil, against every plan in whole lots."""

from dataclasses import replace
from functools import cache
from itertools import chain, product

import numpy as np
import pytest

import dsirp
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.models.routes import solve_routes
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour, drops
from instances.model.places import Depot
from tests.cases import BEST, best_case, instance_of, mode, site

LOT = 10


def random_goods(random, fresh):
    def sometimes(share, **fields):
        return fields if random.random() < share else {}

    goods = {
        "stock": int(random.integers(0, 35)),
        "demand": tuple(random.integers(2, 9, 3).astype(float)),
        "deviation": random.choice([0, 2]),
        "holding_cost": random.choice([0, 0.2, 1]),
        "shortage_cost": random.choice([1.5, 4]),
        **sometimes(0.4, storage=int(random.integers(15, 40))),
    }
    if not fresh:
        return goods | sometimes(0.4, shortage_cost="never")
    return goods | {
        "waste_cost": random.choice([0, 3]),
        **(sometimes(0.6, lost_cost=6) or sometimes(0.3, stock=-5)),
        **sometimes(0.85, shelf_life=int(random.integers(2, 5))),
        **sometimes(0.4, stock_life=int(random.integers(1, 7))),
    }


def random_week(seed):
    """A truck with three lots: for one item over three cycles, or for two over two."""
    random, fresh, shape = np.random.default_rng(seed), seed % 2, seed // 2 % 3
    store = {"stock": int(random.integers(20, 60)), "receipts": 15, "holding_cost": seed % 5 // 3}
    store = store if random.random() < 0.5 else {}
    legs = random.choice([0, 0.5, 1], (3, 3))
    fields = {"cycles": 2 if shape else 3, "depot": Depot(x=0, y=0, **store)}
    sites = [site(name, **random_goods(random, fresh)) for name in "AB"[: 1 + shape % 2]]
    if shape == 2:
        sites = [site("A", products={name: random_goods(random, fresh) for name in "pq"})]
        fields["products"] = {"p": {"size": 1}, "q": {"size": 0.8}}
        fields["depot"] = Depot(x=0, y=0, products={"p": store})
    nodes = len(sites) + 1
    truck = mode(capacity=3 * LOT, fixed_cost=15, hourly_cost=4, travel_hours=legs[:nodes, :nodes])
    return instance_of(
        *sites,
        cycle_hours=2,
        land=truck,
        lot=LOT,
        budget=random.choice([None, 0.7]),
        fair_share=random.choice([None, None, 0.9]),
        overhang=int(random.integers(2)),
        **fields,
    )


@cache
def listed(seed):
    """The least (load by which floors are missed, cost) of all plans."""
    instance = random_week(seed)
    orders = [(1,), (2,), (1, 2), (2, 1)] if len(instance.sites) == 2 else [(1,)]

    def trips(cycle):
        yield []
        for tour in (Tour("land", nodes, cycle=cycle) for nodes in orders):
            for lots in product(range(4), repeat=len(drops(instance, tour))):
                if 0 < sum(lots) <= 3:
                    yield [(tour, [LOT * count for count in lots])]

    found = []
    for days in product(*map(trips, range(1, instance.cycles + 1))):
        driven = list(chain(*days))
        plan = build_plan(instance, [tour for tour, _ in driven], [each for _, each in driven])
        if not (evaluation := evaluate(instance, plan)).broken:
            found.append((round(evaluation.missed_load, 6), plan.cost))
    return min(found)


@pytest.mark.parametrize("seed", range(18))
def test_random_rules_against_every_plan(seed):
    instance, (missed, cost) = random_week(seed), listed(seed)
    plan = solve_routes(instance, build_plan(instance), Deadline())
    evaluation = evaluate(instance, plan)
    assert (evaluation.broken, evaluation.missed_load) == ((), pytest.approx(missed, abs=1e-4))
    if missed:
        assert (plan.status, plan.lower_bound) == ("feasible", None)
        assert "no plan keeps every floor; none misses them by less" in plan.note
    else:
        assert (plan.status, plan.cost) == ("optimal", pytest.approx(cost, abs=0.002))


@pytest.mark.parametrize("seed", range(12))
def test_the_model_with_every_plan_states_the_same(seed):
    solution, (missed, cost) = dsirp.build_model(random_week(seed), "exact").solve(), listed(seed)
    assert solution.status == ("infeasible" if missed else "optimal")
    assert missed or solution.objective == pytest.approx(cost, abs=0.002)


@pytest.mark.parametrize("name", BEST)
def test_each_recorded_optimum_is_a_solution_at_its_cost(name):
    instance, best = best_case(name)
    model = dsirp.build_model(instance, "exact")
    model.suggest(best)
    model.pyomo.x.fix()
    assert model.solve().objective == pytest.approx(best.cost, abs=0.002)


@pytest.mark.parametrize(
    "name", ["days-1", "shifts-1", "convoy-2", "spoils-2", "range-2", "rush-2"]
)
def test_quick_cases_are_proven_from_a_cold_start(name):
    instance, best = best_case(name)
    plan = solve_routes(instance, build_plan(instance), Deadline())
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(best.cost, abs=0.002))
    assert evaluate(instance, plan).violations == ()


def test_the_calendar_holds_in_each_cycle():
    """From a Friday: the school shuts on Saturday, and on Sunday there is no truck."""
    school = site("A", x=1, deviation=0, holding_cost=1, shortage_cost=50, open_on={"Sa": []})
    land = mode(capacity=5000, vehicles_on={"Su": 0})
    week = instance_of(school, land=land, cycles=4, date="2026-03-06")
    plan = solve_routes(week, build_plan(week), Deadline())
    assert (plan.status, [route.cycle for route in plan.routes]) == ("optimal", [1, 4])


@pytest.mark.parametrize("options", [{"method": "exact"}, {"certify": True}])
def test_what_no_method_can_bound_is_refused_by_name(options):
    rush, _ = best_case("rush-1")
    with pytest.raises(dsirp.InputError, match=r"traffic \(periods\) where vehicles may wait"):
        dsirp.solve(replace(rush, waiting=True), **options)
    many = instance_of(*(site(str(n), n) for n in range(9)), cycles=2)
    with pytest.raises(dsirp.InputError, match=r"with cycles.*too large for 9 sites over 2 cycles"):
        dsirp.solve(many, **options)


@pytest.mark.parametrize("name", ["days-1", "products-1", "lost-1", "range-1"])
def test_the_arc_model_refuses_the_later_rules(name):
    instance, _ = best_case(name)
    with pytest.raises(dsirp.InputError, match=f"milp does not model {instance.operations[0]}"):
        dsirp.build_model(instance, "milp")
