import re
from dataclasses import replace

import pytest

import dsirp
from formulations.inventory.quantities import build_plan
from tests.cases import instance_of, mode, site
from tests.dsirp.report import scenes


def squeezed(instance, plan, **options):
    return " ".join(dsirp.summary(instance, plan, **options).split())


def test_the_worked_plan():
    """Ayr ends 720 - 240 short at worst, and first is so at check 9: 270 against 240."""
    printed = squeezed(*scenes.worked())
    assert "Truck 1: 2 stops, load 300 of 300, back at 4:00" in printed
    assert "1:30 200 100 Ayr 2:00 100 0 Bray" in printed
    assert "2 of 3 sites run out" in printed
    assert "6:00 19 h Far - reach" in printed
    assert "13:00 12 h Ayr - capacity (Truck 1 is full)" in printed
    assert "620 4:00 Far 480 9:00 Ayr 220 17:00 Bray" in printed
    assert "No mode can reach 1 site and return within the cycle: Far." in printed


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
    assert "No mode" not in printed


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
    assert len(re.findall(r"^ +\d+:\d\d +100 +[\d,]+  \d+$", full, re.MULTILINE)) == 600


@pytest.mark.parametrize("scene", scenes.degenerate())
def test_nothing_to_show(scene):
    printed = squeezed(*scene)
    assert f"Total cost {scene[1].cost:,.2f}" in printed
    assert "nan" not in printed
