"""Cycles, products, supply, the calendar and traffic in the model and in its file."""

import datetime
import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from instances.errors import InputError, InputWarning
from instances.formats.instance_json import json_draft, json_text
from instances.model.places import Depot
from instances.model.reach import unreachable
from instances.model.roadmap import Road, RoadMap
from tests.cases import RULES, instance_of, mode, random_rules, site

FRIDAY = datetime.date(2026, 3, 6)
FLAT = {"demand": 10, "deviation": 0}


def again(instance):
    return json_draft(json_text(instance), "").build()


def two_ways(**closure):
    """From the depot to A in 1 h over 30 + 20 km, or in 3 h over 40 km."""
    roads = [Road(0, 2, 0.5, km=30, **closure), Road(2, 1, 0.5, km=20), Road(0, 1, 3, km=40)]
    roadmap = RoadMap((None,) * 3, (*roads, Road(1, 0, 1, km=45)), (0, 1))
    return {"roads": roadmap, "land": mode(travel_hours=roadmap.travel_hours("land"), km_cost=2)}


def school(**changes):
    weekend = {"Sa": [], "Su": [], "2026-03-08": [[10, 11]]}
    made = site("A", open=[[8, 16]], open_on=weekend, weekly=[1, 1, 1, 1, 2, 0, 0.5], **FLAT)
    network = two_ways(closed_on=("Sa",))
    network["land"] = replace(network["land"], vehicles_on={"Su": 3}, shift_on={"Fr": (6, 14)})
    depot = Depot(stock=5, receipts={"2026-03-07": 70})
    return instance_of(made, **{"cycles": 3, "date": FRIDAY, "depot": depot} | network | changes)


def test_each_day_has_its_own_hours_fleet_and_roads():
    days = [school().day(cycle) for cycle in (1, 2, 3)]
    assert [day.windows[1] for day in days] == [((28800, 57600),), (), ((36000, 39600),)]
    assert [day.land.vehicles for day in days] == [1, 1, 3]
    assert [day.shift_seconds("land")[0] for day in days] == [21600, 0, 0]
    assert [day.legs("land")[0, 1] for day in days] == [3600, 10800, 3600]
    assert [day.leg_costs("land")[0, 1] for day in days] == [100, 80, 100]
    assert school().supplies[None].available.tolist() == [5, 5, 75]


def test_weekly_demand_goes_by_the_clock_and_the_date_moves_on():
    instance = school(starts_at=6)
    assert instance.inventories[0].high[[18, 42, 66, 72]].tolist() == [360, 360, 480, 540]
    assert instance.for_cycle(start_hour=48).date == datetime.date(2026, 3, 8)


def test_rules_by_weekday_ask_for_a_date():
    undated = school(date=None)
    with pytest.raises(InputError, match=r"open_on.*give --date YYYY-MM-DD"):
        undated.day(1)
    assert undated.for_cycle(date="2026-03-06") == school()


def test_fair_shares_leave_out_a_site_that_is_out_of_reach():
    """An equal split of 240 meets half of A's and B's needs of 240 each."""
    sites = [site(name, x, **FLAT) for name, x in (("A", 1), ("B", 2), ("C", 99))]
    instance = instance_of(*sites, depot=Depot(x=0, y=0, stock=240), fair_share=0.5)
    assert [each.floors[0] for each in instance.inventories] == approx([60, 60, 0])
    short = replace(instance, land=mode(range_hours=3))
    assert [each.name for each in unreachable(short)] == ["B", "C"]


def test_the_count_decides_which_batches_are_left():
    def batches(stock):
        made = site("A", stock=stock, shelf_life=72, batches=[(5, 30), (29, 40)])
        return instance_of(made).inventories[0].batches

    assert batches(50) == ((5, 10), (29, 40))
    assert batches(80) == ((5, 30), (29, 40), (72, 10))


def test_a_leg_is_driven_at_the_pace_of_each_period():
    """Of a leg of 2 h, half is done by 1. Until 2 a sixth is, and the last third takes 40 min."""
    rush = [{"from": 1, "to": 2, "factor": 3}]
    travel = instance_of(site("A", 2), land=mode(periods=rush)).travel
    assert travel.leg("land", 0, 1, 0) == 9600
    arrivals = [clock + travel.leg("land", 0, 1, clock) for clock in range(0, 9000, 7)]
    assert np.diff(arrivals).min() >= 0


def test_stocks_are_carried_over_by_product():
    made = site("A", products={"food": {"stock": 3}, "water": {}})
    instance = instance_of(made, products={"water": {}, "food": {"size": 2}})
    later = instance.for_cycle(stocks=instance.by_item([7, None]), depot_stock={"food": 9})
    assert [(item.product, item.stock) for item in later.items] == [("water", 7), ("food", 3)]
    assert [supply.stock for supply in later.supplies.values()] == [np.inf, 9]


@pytest.mark.parametrize("instance", [school(), random_rules(1, rules=RULES)])
def test_every_field_is_saved_in_format_3(instance):
    assert json.loads(json_text(instance))["format"] == 3
    assert again(instance) == instance


def test_older_formats_give_the_new_fields_no_effect():
    plain = instance_of(site("A"), lot=5)
    data = json.loads(json_text(plain)) | {"date": "last week", "products": ["rice"], "cycles": 9}
    data["depot"]["stock"], data["sites"][0]["shelf_life"] = 3, "long"
    with pytest.warns(InputWarning, match="format 2 gives no effect to 'cycles', .*'depot.stock'"):
        assert json_draft(json.dumps(data), "").build() == plain


def periods(*given):
    return instance_of(site("A"), land=mode(periods=given))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: site("A", shortage_cost="never", lost_cost=1), "cannot go with lost_cost"),
        (lambda: site("A", shortage_cost="never", shelf_life=4), "cannot go with shelf_life"),
        (lambda: site("A", lost_cost=1, stock=-2), "stock cannot be -2"),
        (lambda: site("A", open_on={"Caturday": []}), "neither a weekday"),
        (lambda: site("A", products={"tea": {"demand": 5}}), r"'A': tea: deviation \(10\)"),
        (lambda: Depot(receipts=5), "receipts cannot go without a stock"),
        (lambda: instance_of(depot=Depot(x=0, y=0, stock=1), products={"tea": {}}), "by product"),
        (lambda: instance_of(site("A"), products={"tea": {}}), "'A': its demand is of no product"),
        (lambda: instance_of(site("A", products={"te": {}}), products={"tea": {}}), "mean 'tea'"),
        (lambda: instance_of(cycles=31, cycle_hours=48), "pass the limit of 744 h"),
        (lambda: instance_of(date="2026-03-06", cycle_hours=12), "cycles of 24 hours"),
        (lambda: periods({"from": 1, "to": 3, "factor": 0}), "period 1: factor must be above 0"),
        (lambda: periods(*({"from": k, "to": 3, "factor": 2} for k in (1, 2))), "overlaps"),
        (
            lambda: periods({"from": 1, "to": 3, "travel_hours": [[0, None], [1, 0]]}),
            "lacks the leg from 'Depot' to 'A'",
        ),
    ],
)
def test_fields_that_do_not_go_together_are_refused_by_name(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
