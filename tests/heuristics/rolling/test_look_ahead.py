import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import dsirp
from formulations.plan import SiteOutlook
from heuristics.rolling.scenarios import scenario
from tests.cases import KINDS, SAMPLES, instance_of, mode, random_instance, site

QUICK = {"iterations": 20_000}
OPERATIONS = sorted((SAMPLES / "operations").glob("*-2.json"))
STEADY = {"demand": 10, "deviation": 0, "holding_cost": 0.1, "shortage_cost": 100}
# Three days' supply costs 2,500 to bring and 2,556 to hold: less a day than any other amount.
EVERY_THIRD_DAY = instance_of(site("A", **STEADY), land=mode(fixed_cost=2_500))


def loads(run):
    return [sum(route.load for route in cycle.plan.routes) for cycle in run.cycles]


def test_a_plan_brings_for_days_and_says_so_but_costs_one_cycle():
    plan = dsirp.solve(EVERY_THIRD_DAY, look_ahead=5, **QUICK).plan
    assert plan.routes[0].load == approx(720)
    assert plan.outlook == {"A": SiteOutlook(lasts=72, next_visit=72, next_mode="land")}
    assert plan.cost == approx(2_500 + 0.1 * sum(720 - 10 * hour for hour in range(1, 25)))
    assert (plan.status, plan.lower_bound, plan.horizon) == ("feasible", None, 24)


def test_a_run_reaches_the_optimum_over_its_cycles_and_ends_empty():
    run = dsirp.simulate(EVERY_THIRD_DAY, 6, look_ahead=5, **QUICK)
    assert loads(run) == approx([720, 0, 0, 720, 0, 0])
    assert run.cost == approx(2 * (2_500 + 2_556))


def test_even_a_small_store_is_filled_for_the_morning():
    """It lasts 11 hours, and a cycle's first truck comes after more than one."""
    trucks = mode(vehicles=3, visits=3, trips=3, fixed_cost=0)
    instance = instance_of(site("A", 1.5, stock=100, storage=110, **STEADY), land=trucks)
    alone, ahead = (dsirp.simulate(instance, 2, look_ahead=n, **QUICK).realised for n in (0, 1))
    assert ahead.shortage == approx(0, abs=1e-6) and alone.shortage > 100


def test_a_look_ahead_that_the_limit_cannot_pay_for_is_dropped_with_a_warning():
    instance = dsirp.generate(100)
    with pytest.warns(UserWarning, match="look-ahead is not used"):
        plan = dsirp.solve(instance, look_ahead=5, **QUICK).plan
    assert plan.routes == dsirp.solve(instance, **QUICK).plan.routes


def test_a_site_that_can_wait_is_filled_if_that_spares_a_flight():
    """B lasts until tomorrow, so a plan for one cycle leaves it out and flies again."""
    sites = site("A", 1, **STEADY), site("B", 1, stock=300, **STEADY)
    instance = instance_of(*sites, land=None, air=mode(fixed_cost=5_000, speed=100))
    for look_ahead, flights in ((0, 3), (2, 1)):
        run = dsirp.simulate(instance, 3, look_ahead=look_ahead, **QUICK)
        assert run.realised.fixed == 5_000 * flights


def test_changing_later_demand_changes_no_earlier_plan():
    instance = random_instance(1, "hourly", sites=6)
    demand = scenario(instance, "random", 5)

    def plans(demand):
        history = dict(zip(instance.node_of, demand.tolist(), strict=True))
        run = dsirp.simulate(instance, 5, history, look_ahead=3, budget=1, **QUICK)
        return [cycle.plan for cycle in run.cycles]

    later = np.arange(demand.shape[1]) >= 2 * instance.cycle_hours
    before, after = plans(demand), plans(demand + 25 * later)
    assert before[:3] == after[:3]  # the third is made before its own demand happens
    assert before[3].routes != after[3].routes


@pytest.mark.parametrize("case", [*KINDS, *OPERATIONS], ids=lambda c: getattr(c, "stem", c))
def test_plans_keep_every_rule(case):
    instance = random_instance(3, case, sites=6) if case in KINDS else dsirp.read(case)
    run = dsirp.simulate(instance, 3, "random", look_ahead=2, iterations=4_000)
    for cycle in run.cycles:
        assert dsirp.evaluate(instance, cycle.plan).violations == ()
    assert run.cycles[0].plan.outlook.keys() == instance.node_of.keys()


@pytest.mark.parametrize(
    "instance",
    [
        instance_of(),
        instance_of(site("A"), land=mode(vehicles=0)),
        instance_of(site("A", 1), land=mode(capacity=0)),
        instance_of(site("A", 100)),
        instance_of(site("A", 1, demand=0, deviation=0)),
    ],
)
@pytest.mark.parametrize("limit", [QUICK, {"iterations": 0}, {"time_limit": 1e-6}])
def test_with_nothing_to_do_nothing_is_done(instance, limit):
    plan = dsirp.solve(instance, look_ahead=2, **limit).plan
    assert plan.routes == ()
    assert [each.next_visit for each in plan.outlook.values()] == [None] * len(instance.sites)


@pytest.mark.parametrize("scale", [1e-4, 1e6])
def test_units_do_not_matter(scale):
    place = site(
        "A", demand=10 * scale, deviation=0, holding_cost=0.1 / scale, shortage_cost=1e7 / scale
    )
    instance = instance_of(place, land=mode(fixed_cost=2_500, capacity=1e4 * scale))
    assert dsirp.solve(instance, look_ahead=5, **QUICK).plan.routes[0].load == approx(720 * scale)


def test_next_keeps_yesterdays_look_ahead_in_place_of_crossing():
    instance = random_instance(1, "hourly", sites=5)
    first, second, *_ = dsirp.simulate(instance, 4, "random", look_ahead=2, **QUICK).cycles
    assert dsirp.plan_next(instance, first.plan, first.closing_stocks, **QUICK).plan == second.plan
    plain = dsirp.plan_next(instance, first.plan, first.closing_stocks, look_ahead=0, **QUICK).plan
    assert plain.outlook is None
    assert plain.horizon > instance.cycle_hours


def test_the_instances_own_look_ahead_gives_way_to_another_method():
    instance = replace(EVERY_THIRD_DAY, look_ahead=5)
    assert dsirp.simulate(instance, 2, **QUICK).look_ahead == 5
    with pytest.warns(dsirp.InputWarning, match="look-ahead is not used"):
        assert dsirp.simulate(instance, 2, method="paper", iterations=0).look_ahead == 0
    with pytest.raises(dsirp.InputError, match="needs method avns"):
        dsirp.simulate(instance, 2, method="paper", look_ahead=1)


def test_the_commands_take_a_look_ahead(cli, tmp_path):
    dsirp.write(EVERY_THIRD_DAY, "one.json")
    (tmp_path / "stocks.csv").write_text("site,stock\nA,0\n")
    flags = ("one.json", "--look-ahead", 5, "--iterations", 20_000, "--out")
    code, printed, _ = cli("simulate", *flags, "run.json", "--cycles", 3)
    assert (code, "box, look-ahead 5" in printed) == (0, True)
    first = json.loads((tmp_path / "run.json").read_text())["cycles"][0]["plan"]
    (tmp_path / "monday.json").write_text(json.dumps(first))
    files = ("--yesterday", "monday.json", "--stocks", "stocks.csv")
    assert cli("next", *flags, "tuesday.json", *files)[0] == 0
    assert dsirp.read_plan("tuesday.json").outlook["A"].next_visit == 72
    assert cli("check", "one.json", "tuesday.json")[0] == 0
