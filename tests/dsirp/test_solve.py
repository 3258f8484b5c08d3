"""`dsirp.solve` with the two searches."""

import math
import signal
import time
from dataclasses import replace

import numpy as np
import pytest

import dsirp
from formulations.inventory.quantities import build_plan
from formulations.runtime.compiled import run_until
from formulations.runtime.deadline import Deadline
from formulations.tours import tours_of
from tests.cases import KINDS, SMALL, enumerated_optimum, instance_of, mode, random_instance, site

both_searches = pytest.mark.parametrize(
    ("method", "iterations"), [("avns", 50_000), ("paper", 300)]
)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_avns_finds_the_enumerated_optimum_and_paper_does_not_beat_it(kind, seed):
    instance = random_instance(seed, kind)
    optimum = enumerated_optimum(instance).cost
    assert dsirp.solve(instance, iterations=50_000).cost == pytest.approx(optimum, abs=1e-4)
    paper = dsirp.solve(instance, "paper", iterations=300)
    assert paper.evaluation.feasible
    assert paper.cost >= optimum - 1e-4


@pytest.mark.parametrize("path", sorted(SMALL.glob("*-[56].plan.json")), ids=lambda path: path.stem)
def test_avns_finds_the_proven_optimum(path):
    result = dsirp.solve(dsirp.example(path.name.removesuffix(".plan.json")), iterations=200_000)
    assert result.evaluation.feasible
    assert result.cost == pytest.approx(dsirp.read_plan(path).cost, abs=0.005)


@both_searches
@pytest.mark.parametrize("kind", KINDS)
def test_plans_are_feasible(method, iterations, kind):
    result = dsirp.solve(random_instance(5, kind, sites=25), method, iterations=iterations)
    assert result.evaluation.violations == ()
    assert result.plan.routes


@both_searches
def test_the_seed_and_the_iterations_fix_the_plan(method, iterations):
    instance = dsirp.generate(30)
    plans = [
        dsirp.solve(instance, method, iterations=iterations, seed=seed, time_limit=limit).plan
        for seed, limit in ((4, None), (4, 600), (5, None))
    ]
    assert plans[0] == plans[1] != plans[2]


@pytest.mark.parametrize("sites", [20, 900])
def test_workers_repeat_their_plan(sites):
    """On 20 sites the workers race; on 900 they divide the plan."""
    instance = dsirp.generate(sites)
    first, second = (dsirp.solve(instance, iterations=200_000, workers=2) for _ in range(2))
    assert first.evaluation.feasible
    assert first.plan == second.plan
    assert first.cost < 1.05 * dsirp.solve(instance, iterations=200_000).cost


@pytest.mark.parametrize("iterations", [0, 1, 20_000])
def test_a_warm_start_is_never_lost(iterations):
    instance = dsirp.generate(40, seed=3)
    start = dsirp.solve(instance, iterations=500_000).plan
    assert dsirp.solve(instance, iterations=iterations, start=start).cost <= start.cost + 1e-6


def test_a_warm_start_from_another_day_gets_new_quantities():
    yesterday = dsirp.generate(20)
    start = dsirp.solve(yesterday, iterations=50_000).plan
    today = yesterday.for_cycle(stocks={each.name: 0 for each in yesterday.sites})
    result = dsirp.solve(today, iterations=0, start=start)
    assert result.evaluation.feasible
    assert result.cost <= build_plan(today, tours_of(today, start)).cost
    assert result.cost == pytest.approx(build_plan(today, tours_of(today, result.plan)).cost)


def test_a_warm_start_that_cannot_be_driven_is_refused():
    start = dsirp.solve(instance_of(site("a", 5)), iterations=1000).plan
    with pytest.raises(dsirp.InputError, match=r"route 1 \(land\): it is back late"):
        dsirp.solve(instance_of(site("a", 13)), start=start)


@both_searches
@pytest.mark.parametrize(
    "instance",
    [
        instance_of(),
        instance_of(site("full", 1, stock=1e4)),
        instance_of(site("idle", 1, demand=0, deviation=0)),
        instance_of(site("a", 1), land=mode(vehicles=0)),
        instance_of(site("a", 1), land=mode(capacity=0)),
        instance_of(site("a", 1), land=None),
        instance_of(site("too far", 13)),
    ],
    ids=lambda _: "",
)
def test_with_nothing_to_gain_no_vehicle_leaves(method, iterations, instance):
    result = dsirp.solve(instance, method, iterations=iterations)
    assert result.evaluation.feasible
    assert result.plan.routes == ()


@both_searches
@pytest.mark.parametrize("name", ["land", "air"])
def test_one_vehicle_serves_coincident_sites(method, iterations, name):
    sites = (site(letter, 2) for letter in "abc")
    instance = instance_of(*sites, **{"land": None} | {name: mode()})
    (route,) = dsirp.solve(instance, method, iterations=iterations).plan.routes
    assert (route.mode, [stop.arrival for stop in route.stops]) == (name, [2, 2, 2])


@pytest.mark.parametrize("units", [1e-4, 1e5])
def test_the_units_of_cost_and_quantity_do_not_matter(units):
    instance = dsirp.example("rationed-6")
    scaled = replace(
        instance,
        sites=tuple(
            replace(s, stock=s.stock * units, demand=20 * units, deviation=10 * units)
            for s in instance.sites
        ),
        **{
            name: replace(
                fleet,
                capacity=fleet.capacity * units,
                fixed_cost=fleet.fixed_cost * units,
                hourly_cost=fleet.hourly_cost * units,
            )
            for name, fleet in instance.modes.items()
        },
    )
    result = dsirp.solve(scaled, iterations=200_000)
    optimum = dsirp.read_plan(SMALL / "rationed-6.plan.json").cost
    assert result.evaluation.feasible
    assert result.cost == pytest.approx(optimum * units, rel=1e-6)


def test_a_helicopter_that_no_single_stop_pays_for_is_opened():
    """Each of 12 empty sites is 11 hours away by land, which leaves it short by 2 x 30 x (1 + ...
    + 11) = 3,960. A helicopter saves that much at each, and costs 20,000."""
    sites = (site(str(number), 11) for number in range(12))
    instance = instance_of(*sites, air=mode(speed=20, vehicles=5, fixed_cost=20_000))
    routes = dsirp.solve(instance, iterations=200_000).plan.routes
    assert [len(route.stops) for route in routes if route.mode == "air"] == [12]


def test_the_papers_schedule_and_statistics():
    """30,000 x 0.995^n falls under 0.01 at n = 2,976, which makes 60 segments of up to 50."""
    statistics = dsirp.solve(dsirp.generate(15), "paper").statistics
    assert statistics.iterations == sum(statistics.uses) == 2976
    assert statistics.operators == ("removal", "insertion", "exchange", "swap", "relocation")
    assert len(statistics.weights) == math.ceil(2976 / 50)
    assert statistics.weights[0] == (1,) * 5
    assert min(map(min, statistics.weights)) >= 0.1
    assert 0 < sum(statistics.new_bests) < 2976


def test_the_deadline_halts_work_that_would_not_end():
    halt = np.zeros(1, bool)

    def endless():
        while not halt[0]:
            time.sleep(0.001)

    run_until(Deadline(0.01), halt, endless)
    assert halt[0]
    run_until(Deadline(), halt := np.zeros(1, bool), time.sleep, 0.1)
    assert not halt[0]


@pytest.fixture
def in_the_foreground():
    """A shell starts background jobs with Ctrl-C ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("method", ["avns", "paper"])
def test_ctrl_c_returns_the_best_plan_so_far(method, in_the_foreground):
    seen = []

    def press_ctrl_c(share, cost):
        seen.append(cost)
        if len(seen) == 3:
            signal.raise_signal(signal.SIGINT)

    result = dsirp.solve(dsirp.generate(30), method, time_limit=60, progress=press_ctrl_c)
    assert result.interrupted and result.evaluation.feasible
    assert result.cost <= min(seen) + 1e-6
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "anneal"}, "method must be one of"),
        ({"time_limit": 0}, "time limit must be above 0"),
        ({"time_limit": math.nan}, "time limit must be a finite"),
        ({"iterations": -1}, "iterations must be at least 0"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"horizon": 23}, "horizon must be at least 24"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"method": "paper", "workers": 2}, "use method avns"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(dsirp.InputError, match=message):
        dsirp.solve(dsirp.generate(3), **options)
