"""Beyond a plain solve: frames, parameters, provenance and the closed forms."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import dsirp
from tests.cases import instance_of, mode, site

TWO_SITES = instance_of(site("a", 1.5), site("b", 3))
PAPERS_SITE = {"demand": 20, "deviation": 10, "holding_cost": 0.05, "shortage_cost": 2}


def result_of(instance, routes):
    plan = dsirp.plan_from_routes(instance, routes)
    return dsirp.Result(instance=instance, plan=plan, method="given", seconds=0)


def test_a_frame_has_a_row_for_each_stop():
    shuttle = replace(TWO_SITES, land=mode(trips=2, reload_hours=1))
    result = result_of(shuttle, {"land": [[["a"], ["b"]]]})
    frame = result.to_frame()
    assert frame[["mode", "vehicle", "trip", "stop", "site", "lead"]].to_numpy().tolist() == [
        ["land", 1, 1, 1, "a", 1],
        ["land", 1, 2, 1, "b", 7],
    ]
    assert list(frame.arrival - frame.departure) == list(frame.back - frame.arrival) == [1.5, 3]
    assert list(frame.quantity) == [route.load for route in result.plan.routes]
    assert list(result_of(TWO_SITES, {}).to_frame().columns) == list(frame.columns)


def test_without_pandas_a_frame_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result_of(TWO_SITES, {}).to_frame()


def test_a_saved_plan_records_how_to_repeat_it(tmp_path):
    params = dsirp.Parameters(avns=dsirp.AvnsParameters(timing=np.float32(0.5)))
    for name in "ab":
        result = dsirp.solve(TWO_SITES, seed=np.int64(7), iterations=50, params=params)
        result.save(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    recorded = json.loads((tmp_path / "a").read_text())["provenance"]
    assert recorded == dsirp.read_plan(tmp_path / "a").provenance == result.plan.provenance
    assert recorded.pop("params")["avns"]["timing"] == 0.5
    assert recorded == {
        "version": dsirp.__version__, "method": "avns", "seed": 7, "time_limit": None,
        "iterations": 50, "workers": 1,
    }  # fmt: skip


def test_parameters_reach_the_search():
    """Halving from 8, the temperature is at most 1.1 after three iterations."""
    schedule = dsirp.PaperParameters(hottest=8, coldest=1.1, cooling=0.5)
    result = dsirp.solve(TWO_SITES, "paper", params=dsirp.Parameters(paper=schedule))
    assert result.statistics.iterations == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instance": "relief"}, "as dsirp.read gives"),
        ({"params": {"cooling": 0.9}}, "params must be a dsirp.Parameters, not dict"),
        ({"start": "plan.json"}, "start must be a dsirp.Plan, not str"),
        ({"look_ahead": 2, "method": "exact"}, "a look-ahead needs method avns"),
        ({"keep": dsirp.Plan(cost=0, routes=()), "certify": True}, "keeping vehicles needs"),
    ],
)
def test_misplaced_options_are_named(options, message):
    with pytest.raises(dsirp.InputError, match=message):
        dsirp.solve(**{"instance": TWO_SITES} | options)


def test_a_look_ahead_that_cannot_be_used_gets_a_warning():
    with pytest.warns(dsirp.InputWarning, match="look-ahead is not used: method paper"):
        result = dsirp.solve(TWO_SITES.for_cycle(look_ahead=3), "paper", iterations=5)
    assert "look_ahead" not in result.plan.provenance


def test_the_closed_forms_from_dsirp_alone():
    """Proposition 1 fills to lambda (s H + h a) / (s + h)^2, the exact rule to the last kink."""
    inventory = dsirp.make_inventory(stock=200, **PAPERS_SITE)
    rate = 2.05 * 20 + 1.95 * 10
    assert dsirp.proposition_1(inventory, [3]) == approx([rate * 48.15 / 2.05**2 - 200])
    assert dsirp.exact_rule(inventory, [3]) == approx([rate * 24 / 2.05 - 200])
    assert dsirp.exact_rule(dsirp.make_inventory(stock=0, storage=99, **PAPERS_SITE), [0]) == [99]
    with pytest.raises(dsirp.InputError, match="deviation"):
        dsirp.make_inventory(stock=0, **PAPERS_SITE | {"deviation": 21})
