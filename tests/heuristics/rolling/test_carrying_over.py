"""Runs and `plan_next` with a depot, floors, products and goods that spoil, worked by hand."""

import datetime
import re
from dataclasses import replace

import pytest
from pytest import approx

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import SAMPLES, instance_of, mode, site

STEADY = {"demand": 10, "deviation": 0, "holding_cost": 0}
MILK = instance_of(
    site("Shop", **STEADY, stock=25, stock_life=2, shelf_life=6, lost_cost=3, waste_cost=1),
    cycle_hours=4,
    land=mode(travel_hours=[[0, 3], [0, 0]], hourly_cost=0),
    depot=dsirp.Depot(stock=200, receipts=[30, 5], holding_cost=0.5),
)
RELIEF = instance_of(
    site("Camp", **STEADY, products={"water": {}, "rice": {"demand": 1, "stock": 1}}),
    products={"water": {"size": 1}, "rice": {"size": 25}},
    cycle_hours=4,
    depot=dsirp.Depot(x=0, y=0, products={"rice": {"stock": 5}}),
)


def bringing(*cycles):
    """A policy that brings the one site these quantities, cycle by cycle."""

    def policy(cycle):
        amounts = cycles[cycle.start_hour // cycle.cycle_hours]
        return build_plan(cycle, [Tour("land", (1,))], [amounts])

    return policy


@pytest.fixture
def today(monkeypatch):
    """`plan_next` without its search: the cycle that it would plan."""

    def solve(cycle, **_):
        return dsirp.Result(instance=cycle, plan=build_plan(cycle), method="avns", seconds=0)

    monkeypatch.setattr("dsirp.replanning.next_day.solve", solve)
    return lambda *given, **options: dsirp.plan_next(*given, **options).plan.cycle_of(given[0])


def milk_run():
    return dsirp.simulate(MILK, 3, method=bringing([100], [20], [0]))


def test_ages_and_the_depot_carry_over():
    """Of the opening 25, 5 spoil after hour 2, and hour 3 is lost. The 100 that come with lead 3
    serve hours 4 to 9, and 40 spoil. The 20 that come with lead 7 serve hours 10 and 11.

    The depot closes with 200 - 100 + 30, then 130 - 20 + 5, and then the same.
    """
    run = milk_run()
    assert [cycle.closing_batches["Shop"] for cycle in run.cycles] == [
        ((5, 90),),
        ((1, 50), (5, 20)),
        (),
    ]
    assert [(c.service.spoiled, c.service.lost) for c in run.cycles] == [(5, 10), (0, 0), (40, 10)]
    assert [cycle.depot[""] for cycle in run.cycles] == [130, 115, 115]
    assert run.realised == dsirp.Costs(waste=45, lost=60, depot=0.5 * 4 * 360)
    assert (run.service.hours_out, run.service.spoiled_share) == (2, approx(45 / 145))
    for cycle in run.cycles:
        assert dsirp.evaluate(MILK, cycle.plan).violations == ()


def test_a_run_file_of_format_3_opens_whole(tmp_path):
    assert dsirp.read_run(SAMPLES / "run-format-3.json") == milk_run()
    run = dsirp.simulate(RELIEF, 2, "random", method=bringing([40, 2], [10, 3]))
    run.save(tmp_path / "run.json")
    assert (dsirp.read_run(tmp_path / "run.json"), run.to_json()["format"]) == (run, 3)


def test_products_are_served_and_drawn_down_each_on_its_own():
    run = dsirp.simulate(RELIEF, 2, method=bringing([40, 2], [10, 3]))
    assert run.cycles[1].closing_stocks == {"Camp": {"water": -30, "rice": -2}}
    assert {name: each.met for name, each in run.by_product.items()} == {"water": 50, "rice": 5}
    assert run.service.fill_rate == approx((50 + 25 * 5) / (80 + 25 * 8))
    assert run.item_frame()["hours_out"].tolist() == [0, 1, 3, 2]
    with pytest.raises(dsirp.InputError, match=r"cycle 2.*rice"):
        dsirp.simulate(RELIEF, 2, method=bringing([40, 2], [10, 4]))


def test_a_run_goes_on_past_a_missed_floor():
    tank = instance_of(
        site("Tank", **STEADY | {"holding_cost": 1}, shortage_cost="never"), cycle_hours=2
    )
    run = dsirp.simulate(tank, 2, method=bringing([15], [35]))
    assert [[each.amount for each in cycle.missed] for cycle in run.cycles] == [[5], []]
    assert run.cost == 5 + 20 + 10


def test_next_works_out_the_ages_and_the_depot(today):
    """The oldest goods go first, so 30 on the shelf are the last 20 and 10 of those before."""
    cycle = today(MILK, milk_run().cycles[1].plan, {"Shop": 30})
    assert cycle.items[0].opening_batches == ((1, 10), (5, 20))
    assert cycle.depot.stock == 115
    with pytest.warns(dsirp.InputWarning, match="more is counted than can still be in date"):
        today(MILK, milk_run().cycles[1].plan, {"Shop": 300})


def test_next_moves_the_date_on_and_over_days_off(today):
    week = instance_of(
        site("A"), date="2026-03-06", depot=dsirp.Depot(x=0, y=0, stock=9, receipts=2)
    )
    friday = bringing([4])(week)
    assert today(week, friday, {"A": 0}).date == datetime.date(2026, 3, 7)
    monday = today(replace(week, date=None), friday, {"A": 0}, date="2026-03-09")
    assert (monday.date.day, monday.start_hour, monday.depot.stock) == (9, 72, 9 - 4 + 3 * 2)
    with pytest.raises(dsirp.InputError, match="after that of yesterday's plan, 2026-03-06"):
        today(week, friday, {"A": 0}, date="2026-03-06")


def test_compare_shows_waste_and_lost_sales(monkeypatch, tmp_path):
    def solve(cycle, **_):
        plan = bringing([100], [20], [0])(cycle)
        return dsirp.Result(instance=cycle, plan=plan, method="avns", seconds=0)

    monkeypatch.setattr("dsirp.research.studies.solve", solve)
    found = dsirp.compare_policies(MILK, budgets=[], cycles=3, runs=2, workers=1, store=tmp_path)
    assert re.search(r"45 \(31.0%\), cost 45 \| 20 \(16.7%\), cost 60", found.to_markdown())
    assert found.item_frame()["spoiled"].tolist()[:3] == [5, 0, 40]
    assert found.save(tmp_path)[-1].name == "items.csv"
