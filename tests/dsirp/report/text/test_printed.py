import re
from dataclasses import replace

import pytest

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.plan import SiteOutlook
from formulations.tours import Tour
from tests.cases import instance_of, mode, site
from tests.dsirp.report import scenes


def squeezed(instance, plan, **options):
    return " ".join(dsirp.summary(instance, plan, **options).split())


def test_the_worked_plan():
    """Ayr ends 720 - 240 short at worst, and first is so at check 9: 270 against 240."""
    printed = squeezed(*scenes.worked())
    assert "Truck 1: 2 stops, load 300 of 300, back at 4:00" in printed
    assert "1.5 1:30 200 100 Ayr 0.5 2:00 100 0 Bray" in printed
    assert "2 of 3 sites run out under mean demand: cut off (1), vehicles full (1)" in printed
    assert "6:00 19 h Far: no vehicle can get there and back. To help, raise the site's" in printed
    assert "13:00 12 h Ayr: Truck 1 is full. To help, raise capacity" in printed
    assert "620 4:00 Far 480 9:00 Ayr 220 17:00 Bray" in printed
    assert "No vehicle can reach Far: there is no way there and back within the cycle" in printed


def test_a_working_day_has_trips_waits_packs_and_clock_times():
    printed = squeezed(*scenes.working_day())
    for part in (
        "1 of 2 trucks and 1 of 1 van",
        "Truck 1: 2 trips, 3 stops, delivers 500, leaves at 07:00, back at 15:15, 60.0 km",
        "10.0 08:00 200 20 100 Ayr 10.0 45 min 10:00 100 10 0 Bray",
        "Trip 2: 1 stop, load 200 of 300, leaves at 13:00",
        "Van 1, from Yard: 1 stop, load 150 of 200, leaves at 08:30, back at 09:45, 10.0 km",
    ):
        assert part in printed


def test_a_table_of_times_gives_no_kilometres():
    assert "km" not in squeezed(*scenes.unplaced()).casefold()


@pytest.mark.parametrize(
    ("order", "waiting", "advice"),
    [
        ((1, 2), False, "Set waiting = true"),
        ((2, 1), False, "left out"),
        ((1, 2), True, "left out"),
    ],
)
def test_an_empty_stop_is_explained(order, waiting, advice):
    instance = instance_of(site("Idle", 0, 3, stock=900), site("B", 1, stock=200), waiting=waiting)
    plan = build_plan(instance, [Tour("land", order)], [[100 * (node == 2) for node in order]])
    printed = squeezed(instance, plan)
    assert "1 stop delivers nothing (Truck 1 at Idle)" in printed
    assert advice in printed


def test_a_look_ahead_is_on_the_clock():
    instance, plan = scenes.working_day()
    outlook = {"Ayr": SiteOutlook(56, 51, "van"), "Bray": SiteOutlook(None, None, None)}
    printed = squeezed(instance, replace(plan, outlook=outlook))
    assert "Ayr: lasts until day 3 14:00; next visit about day 3 09:00, by van" in printed
    assert "Bray: does not run out; no visit within the look-ahead" in printed


def test_a_note_stands_beside_the_bound():
    instance, plan = scenes.worked()
    plan = replace(plan.with_bound(0.8 * plan.cost), note="Time ran out.")
    assert "certified gap 25.00% (Time ran out)" in squeezed(instance, plan)


def test_the_parts_add_up_to_the_cost():
    instance, plan = scenes.worked()
    parts = re.findall(r"(?:Fixed|Travel|Holding|Shortage) +([\d,.]+)", squeezed(instance, plan))
    values = [float(part.replace(",", "")) for part in parts]
    assert values[:2] == [100, 40]
    assert sum(values) == pytest.approx(plan.cost, abs=0.02)


def test_the_gap_is_relative_to_the_bound():
    instance, plan = scenes.worked()
    assert "gap" not in squeezed(instance, plan)
    assert "certified gap 25.00%" in squeezed(instance, plan.with_bound(0.8 * plan.cost))
    assert "Status: optimal" in squeezed(instance, plan.with_bound(plan.cost))


def test_a_broken_plan_is_not_called_optimal():
    instance, plan = scenes.worked()
    printed = squeezed(instance, replace(plan, cost=1, status="optimal", horizon=3))
    assert "not valid: it breaks 2 rules" in printed
    assert "optimal" not in printed


def test_sites_left_to_air_are_named():
    instance = instance_of(site("Isle", 1, closed_to=["land"]), site("Near", 1), air=mode())
    printed = squeezed(instance, build_plan(instance))
    assert "Land cannot reach 1 site, left to air: Isle." in printed
    assert "No vehicle can" not in printed


def test_a_plan_is_shown_under_its_own_stocks_and_horizon():
    instance = instance_of(site("A", 1, stock=500))
    plan = build_plan(instance.for_cycle(horizon=30, stocks={"A": 540}))
    assert "28:00 3 h A" in squeezed(instance, replace(plan, stocks={"A": 540}))


def test_names_stay_text():
    printed = dsirp.summary(*scenes.named(*scenes.AWKWARD_NAMES, "a\x1b[2J\nb"))
    assert all(name in printed for name in scenes.AWKWARD_NAMES)
    assert r"a\x1b[2J\nb" in printed


@pytest.mark.parametrize("width", [50, 80])
def test_lines_fit_the_screen(width):
    printed = dsirp.summary(*scenes.named("x" * 200, "Saint Mary " * 9), width=width)
    assert max(map(len, printed.splitlines())) <= width


def test_a_large_plan_is_cut_short_unless_asked_for_in_full():
    instance, plan = scenes.crowded(600)
    brief, full = dsirp.summary(instance, plan), dsirp.summary(instance, plan, full=True)
    assert len(brief.splitlines()) < 150
    assert "--full" in brief
    assert len(re.findall(r"^ +[\d.]+ +\d+:\d\d +100 +[\d,]+  \d+$", full, re.MULTILINE)) == 600


@pytest.mark.parametrize("scene", scenes.degenerate())
def test_nothing_to_show(scene):
    printed = squeezed(*scene)
    assert f"Total cost {scene[1].cost:,.2f}" in printed
    assert "nan" not in printed
