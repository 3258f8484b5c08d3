import re
from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import dsirp
from dsirp.report.text.run_summary import run_summary
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan, Route, Stop
from formulations.tours import Tour
from heuristics.rolling.horizon import mean_first_lead
from heuristics.rolling.scenarios import scenario
from tests.cases import KINDS, SAMPLES, enumerated_optimum, instance_of, mode, random_instance, site

SAMPLE = SAMPLES / "run-format-1.json"
COSTS = {"demand": 10, "deviation": 2, "holding_cost": 1, "shortage_cost": 9}
TWO_SITES = instance_of(
    site("A", 1, stock=10, **COSTS),
    site("B", 2, stock=0, **COSTS),
    cycle_hours=4,
    land=mode(fixed_cost=5),
)


def out_and_back(cycle):
    return build_plan(cycle, [Tour("land", (1, 2))])


def worked_run():
    return dsirp.simulate(TWO_SITES, 3, "mean", method=out_and_back, crossing=True)


def parts(costs):
    return approx((costs.fixed, costs.travel, costs.holding, costs.shortage))


def test_two_sites_over_three_cycles():
    """T = 4, d = 10, e = 2, h = 1, s = 9. A truck reaches A at 1:00 and B at 2:00, and is back at
    4:00, for 5 + 4. Check t has its kink at (8 t + 9 x 12 t) / 10 = 11.6 t, and with under ten
    checks to cover the best level is the last kink, 11.6 H. A served check costs 11.6 H - 8 t.

    Cycle 1, H = 4. A has 10 and gets 36.4; B has 0 and gets 46.4.
        stock at checks 1-4   A: 0, 26.4, 16.4, 6.4    B: -10, -20, 16.4, 6.4
        realised   holding 49.2 + 22.8 = 72, shortage 9 x 30 = 270, with the truck 351
        planned    holding (30.4 + 22.4 + 14.4) + 36.8 = 104, shortage 9 (2 + 12 + 24) = 342
        B misses 20 of the 80 units, in 2 hours.

    Cycle 2. The mean lead was 1.5, so H = 6. Both have 6.4 and get 69.6 - 6.4 = 63.2.
        stock   A: -3.6, 49.6, 39.6, 29.6    B: -3.6, -13.6, 39.6, 29.6
        realised   holding 118.8 + 69.2 = 188, shortage 9 x 20.8 = 187.2, with the truck 384.2
        planned    holding 188 + 134.4 = 322.4, shortage 9 (5.6 + 5.6 + 17.6) = 259.2
        A misses 3.6 and B 3.6 + 10, in 3 hours.

    Cycle 3 is the last, so H = 4. Both have 29.6 and get 16.8.
        stock   A: 19.6, 26.4, 16.4, 6.4    B: 19.6, 9.6, 16.4, 6.4
        realised   holding 68.8 + 52 = 120.8, with the truck 129.8
        planned    holding (21.6 + 67.2) + (21.6 + 13.6 + 36.8) = 160.8
    """
    run = worked_run()
    first, second, third = run.cycles
    assert [(c.plan.start_hour, c.plan.horizon) for c in run.cycles] == [(0, 4), (4, 6), (8, 4)]
    assert [c.plan.routes[0].load for c in run.cycles] == approx([82.8, 126.4, 33.6])
    assert second.plan.stocks == approx({"A": 6.4, "B": 6.4})
    assert second.stock["B"] == approx((6.4, -3.6, -13.6, 39.6, 29.6))
    assert (parts(first.realised), parts(first.planned)) == ((5, 4, 72, 270), (5, 4, 104, 342))
    assert parts(second.realised) == (5, 4, 188, 187.2)
    assert parts(second.planned) == (5, 4, 322.4, 259.2)
    assert (parts(third.realised), parts(third.planned)) == ((5, 4, 120.8, 0), (5, 4, 160.8, 0))
    assert run.cost == approx(351 + 384.2 + 129.8)
    assert [c.service.hours_out for c in run.cycles] == [2, 3, 0]
    assert run.service.fill_rate == approx(1 - (20 + 17.2) / 240)


def test_a_run_file_of_format_1_opens_whole(tmp_path):
    run, expected = dsirp.read_run(SAMPLE), worked_run()
    assert (run.demand, run.crossing, run.budget, run.interrupted) == ("mean", True, None, False)
    for read, made in zip(run.cycles, expected.cycles, strict=True):
        assert dsirp.evaluate(TWO_SITES, read.plan).feasible
        assert parts(read.planned) == astuple(made.planned)[:4]
        assert parts(read.realised) == astuple(made.realised)[:4]
        assert vars(read.service) == approx(vars(made.service))
        assert read.closing_stocks == approx(made.closing_stocks)
        assert read.stock["A"] == approx(made.stock["A"])
    expected.save(tmp_path / "run.json")
    assert dsirp.read_run(tmp_path / "run.json") == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [1, 2])
def test_stock_is_conserved_and_costed_hour_by_hour(kind, seed):
    instance = random_instance(seed, kind, sites=6)
    random = np.random.default_rng(seed)
    history = {s.name: random.integers(0, 60, 48).tolist() for s in instance.sites}
    run = dsirp.simulate(instance, 4, history, crossing=seed == 1, iterations=2_000)
    cost, met, out = run.realised.fixed + run.realised.travel, 0, 0
    for place in instance.sites:
        stock, demand = place.stock, iter(history[place.name])
        for cycle in run.cycles:
            assert cycle.plan.stocks[place.name] == approx(stock)
            stops = [s for r in cycle.plan.routes for s in r.stops if s.site == place.name]
            for hour in range(12):
                stock += sum(s.quantity for s in stops if int(s.arrival) == hour)
                needed = next(demand)
                met += min(needed, max(stock, 0))
                stock -= needed
                out += stock < -1e-6
                cost += max(place.holding_cost * stock, -place.shortage_cost * stock)
            stock += sum(s.quantity for s in stops if s.arrival == 12)
            assert cycle.closing_stocks[place.name] == approx(stock)
    assert (run.cost, run.service.met, run.service.hours_out) == approx((cost, met, out))
    for cycle in run.cycles:
        assert dsirp.evaluate(instance, cycle.plan).violations == ()


@pytest.mark.parametrize("demand", ["mean", "max", "min", "random", "correlated"])
def test_within_the_box_a_cycle_costs_no_more_than_was_planned(demand):
    run = dsirp.simulate(random_instance(3, "hourly"), 3, demand, iterations=2_000)
    assert all(cycle.cost <= cycle.plan.cost + 1e-6 for cycle in run.cycles)


def test_a_nominal_plan_under_mean_demand_costs_what_was_planned():
    instance = random_instance(4, "hourly", sites=2)
    run = dsirp.simulate(instance, 3, method=enumerated_optimum, nominal=True, crossing=False)
    assert [c.cost for c in run.cycles] == approx([c.plan.cost for c in run.cycles])


def test_a_delivery_at_the_last_moment_carries_over_but_counts_at_no_check():
    instance = instance_of(site("A"), cycle_hours=2, land=mode(travel_hours=[[0, 2], [0, 0]]))
    run = dsirp.simulate(instance, 1, method=lambda c: build_plan(c, [Tour("land", (1,))], [[100]]))
    assert run.cycles[0].stock == {"A": (0, -20, -40)}
    assert run.cycles[0].closing_stocks == {"A": 60}


@pytest.mark.parametrize(
    ("land", "air", "lead"),
    [
        ({}, {}, 0),
        ({"A": 2.0, "B": 3.9}, {}, 3),  # 2.5 goes up, not to the even number
        ({"A": 2.9, "B": 2.95, "C": 3.9}, {}, 2),  # leads are whole before the mean is taken
        ({"A": 9.0, "B": 5.0}, {"A": 1.0}, 3),
    ],
)
def test_mean_first_lead(land, air, lead):
    routes = tuple(
        Route(name, tuple(Stop(place, hour, 0) for place, hour in stops.items()))
        for name, stops in (("land", land), ("air", air))
    )
    assert mean_first_lead(Plan(cost=0, routes=routes)) == lead


def test_hourly_lists_run_on_across_cycles():
    instance = instance_of(site("A", demand=(1, 2, 3), deviation=1), cycle_hours=2)
    assert scenario(instance, "max", 3).tolist() == [[2, 3, 4, 2, 3, 4]]
    assert scenario(instance, "min", 2).tolist() == [[0, 1, 2, 0]]


@pytest.mark.parametrize(("name", "spread"), [("random", 24**0.5), ("correlated", 24)])
def test_drawn_demand_is_uniform_in_the_box_and_only_hourly_draws_average_out(name, spread):
    instance = instance_of(site("A"), site("B"))
    demand = scenario(instance, name, 2_000, seed=5)
    assert (demand.min(), demand.mean(), demand.max()) == approx((10, 20, 30), abs=0.3)
    assert demand.reshape(-1, 24).sum(axis=1).std() == approx(spread * 10 / 3**0.5, rel=0.05)
    assert (scenario(instance, name, 3, seed=5) == demand[:, :72]).all()
    assert (scenario(instance, name, 3, seed=6) != demand[:, :72]).all()


def test_ctrl_c_keeps_the_finished_cycles_and_not_the_one_cut_short(monkeypatch):
    def solve(cycle, *_, **__):
        return dsirp.Result(
            instance=cycle, plan=out_and_back(cycle), method="avns", seconds=0,
            interrupted=cycle.start_hour == 8,
        )  # fmt: skip

    monkeypatch.setattr("dsirp.simulation.solve", solve)
    run = dsirp.simulate(TWO_SITES, 5, crossing=True)
    assert run.interrupted
    assert run.cycles == worked_run().cycles[:2]


def test_a_plan_from_another_solver_must_keep_the_rules():
    small = replace(TWO_SITES, land=mode(capacity=1))
    with pytest.raises(dsirp.InputError, match=r"cycle 1.*overloaded"):
        dsirp.simulate(small, method=lambda c: build_plan(c, [Tour("land", (1,))], [[2]]))


def test_planning_day_by_day_repeats_the_simulation():
    instance = random_instance(1, "hourly", sites=5)
    run = dsirp.simulate(instance, 4, "random", crossing=True, budget=1.5, iterations=2_000)
    assert run.cycles[1].plan.horizon > instance.cycle_hours
    for before, after in pairwise(run.cycles[:3]):
        today = dsirp.plan_next(instance, before.plan, before.closing_stocks, iterations=2_000)
        assert today.plan == after.plan


def shuttle_run():
    """Two cycles of one plan, in which a truck makes several trips."""
    instance = dsirp.read(SAMPLES / "operations" / "shuttle-1.json")
    plan = dsirp.read_plan(SAMPLES / "operations" / "shuttle-1.plan.json")

    def same_routes(cycle):
        return dsirp.plan_from_routes(cycle, plan)

    return instance, dsirp.simulate(instance, 2, "max", method=same_routes)


def test_a_vehicle_with_several_trips_is_paid_for_and_counted_once():
    instance, run = shuttle_run()
    routes = run.cycles[0].plan.routes
    vehicles = {(route.mode, route.vehicle) for route in routes}
    assert len(vehicles) < len(routes)
    fixed = sum(instance.modes[name].fixed_cost for name, _ in vehicles)
    assert run.cycles[0].realised.fixed == fixed
    trucks = sum(name == "land" for name, _ in vehicles)
    assert re.search(rf"\n +1 +{instance.cycle_hours} h +{trucks} ", run_summary(instance, run))


def test_a_run_file_of_format_2_opens_whole(tmp_path):
    instance, expected = shuttle_run()
    run = dsirp.read_run(SAMPLES / "run-format-2.json")
    assert run.cost == approx(expected.cost)
    assert run.provenance == {"version": "0.2.0", "method": "same_routes", "seed": 1}
    for cycle in run.cycles:
        assert all(route.vehicle for route in cycle.plan.routes)
        assert dsirp.evaluate(instance, cycle.plan).violations == ()
    assert (expected.to_json()["format"], worked_run().to_json()["format"]) == (2, 1)
    expected.save(tmp_path / "run.json")
    assert dsirp.read_run(tmp_path / "run.json") == expected


def test_a_run_records_how_it_was_made(tmp_path):
    dsirp.simulate(TWO_SITES, 2, seed=7, iterations=500, time_limit=30).save(tmp_path / "run.json")
    made = {"version": dsirp.__version__, "method": "avns", "seed": 7, "iterations": 500}
    assert dsirp.read_run(tmp_path / "run.json").provenance == made | {
        "time_limit": 30,
        "workers": 1,
    }


def test_the_frames_of_a_run():
    run = worked_run()
    assert run.to_frame()["cost"].tolist() == approx([351, 384.2, 129.8])
    stock = run.stock_frame().set_index(["site", "hour"])["stock"]
    assert (len(stock), stock["B", 6]) == (24, approx(-13.6))


def test_hours_that_would_drift_off_the_clock_are_pointed_out():
    instance = replace(TWO_SITES, starts_at=6, land=mode(shift=(1, 4)))
    with pytest.warns(dsirp.InputWarning, match="drift off the clock"):
        dsirp.simulate(instance, 2, method=build_plan)


def test_another_solver_may_plan_for_a_horizon_of_its_own():
    run = dsirp.simulate(TWO_SITES, 1, method=lambda c: out_and_back(c.for_cycle(horizon=6)))
    [cycle] = run.cycles
    assert cycle.closing_stocks["A"] == approx(11.6 * 6 - 40)
    assert dsirp.evaluate(TWO_SITES, cycle.plan).violations == ()
