"""The raw bound of every node, against the cheapest of that node's plans by plain enumeration."""

from collections import Counter
from dataclasses import replace
from functools import cache, reduce
from itertools import chain, combinations, pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest

from formulations.branch_and_price import column_generation, near_optimal_tours, reduction
from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import ByRow, zeros_by_row
from formulations.branch_and_price.masters.cuts import violated_cuts
from formulations.branch_and_price.nodes import Pool, TreeNode
from formulations.branch_and_price.pricing.pricer import Pricer
from formulations.branch_and_price.pricing.running import Runner
from formulations.branch_and_price.problem import LayeredProblem
from formulations.branch_and_price.tree import Tree
from formulations.inventory.quantities import build_plan
from formulations.runtime.deadline import Deadline
from formulations.tours import leads, tours_of, vehicle_days
from tests.cases import KINDS, best_case, feasible_fleets, instance_of, mode, random_instance, site
from tests.formulations.models.working_days import all_routings, random_day

MARGIN = 0.01


class Audited(Tree):
    """Works through all plans within a margin of the optimum, and records each node's bound.

    The plan in hand stays the empty one, so that no good plan's cost can hide a bound.
    """

    def __init__(self, instance, cutoff, all_cuts, tours=(), keeps_all_leads=True, split=None):
        super().__init__(
            LayeredProblem(instance, Deadline(), tours), build_plan(instance), Deadline()
        )
        self.plan, self.all_cuts = replace(self.plan, cost=cutoff), all_cuts
        self.keeps_all_leads, self.split = keeps_all_leads, split
        self.records, self.leaves, self.cuts_bound = [], [], False

    def _plant(self):
        super()._plant()
        if self.split:
            roots, self._open = [node for *_, node in self._open], []
            self._push(*(replace(n, branch=part) for n in roots for part in self.split(n.branch)))
        single = np.flatnonzero(self.problem.visits == 1)
        triples = product(single, combinations(range(1, self.problem.nodes), 3))
        cuts = np.array([(fleet, *sites) for fleet, sites in triples], np.int64).reshape(-1, 4)
        for bound, _, node in self._open:
            self.records.append((node.branch, bound))
            if self.all_cuts:
                node.cuts, node.duals = cuts, np.append(node.duals, np.zeros(len(cuts)))

    def _round(self, *_):
        pass

    def work_on(self, node):
        branch, successors = node.branch, super().work_on(node)
        self.records.append((branch, node.bound))
        self.cuts_bound |= len(node.cuts) and node.duals[-len(node.cuts) :].min() < -1e-6
        self.leaves += [] if successors else [node.branch]
        return successors


def holds(branch, instance, tours):
    """Whether a branch holds a plan, by the plain meaning of its limits."""
    names, used = list(instance.modes), Counter(day.mode for day in vehicle_days(tours))
    visited = np.zeros_like(branch.most_visits)
    for tour in tours:
        fleet = names.index(tour.mode)
        visited[fleet, tour.nodes] += 1
        if not branch.leads[fleet, tour.nodes, leads(instance, tour)].all():
            return False
        if leads(instance, tour)[-1] < branch.last_lead[fleet]:
            return False
        if not all(branch.legs[fleet][leg] for leg in pairwise((0, *tour.nodes, 0))):
            return False
    counts = np.array([used[name] for name in names])
    in_range = ((branch.fewest <= counts) & (counts <= branch.most)).all()
    return in_range and ((branch.fewest_visits <= visited) & (visited <= branch.most_visits)).all()


@cache
def good_plans(instance):
    """(cost, tours) of all plans within the margin, the cheapest first."""
    fleets = product(*(feasible_fleets(instance, name) for name in instance.modes))
    routings = all_routings(instance) if instance.operations else (list(chain(*f)) for f in fleets)
    plans = [(build_plan(instance, tours).cost, tours) for tours in routings]
    plans.sort(key=lambda plan: plan[0])
    return [plan for plan in plans if plan[0] <= (1 + MARGIN) * plans[0][0]]


def audit(instance, all_cuts=False, **options):
    plans = good_plans(instance)
    tree = Audited(instance, (1 + MARGIN) * plans[0][0] + 0.01, all_cuts, **options)
    tree.search()
    for branch, bound in tree.records:
        cheapest = next((cost for cost, tours in plans if holds(branch, instance, tours)), np.inf)
        assert bound <= cheapest + 1e-9 * plans[0][0]
    if not tree.problem.is_relaxed:
        assert tree.bound == pytest.approx(plans[0][0], abs=0.005)
        for _, tours in plans:
            assert any(holds(leaf, instance, tours) for leaf in tree.leaves)
    return tree


def small_trucks(seed):
    """Four sites, and four trucks that each carry about two sites' needs."""
    random = np.random.default_rng(seed)
    sites = [
        site(str(n), *random.uniform(1, 2, 2), stock=random.integers(100, 160), shortage_cost=cost)
        for n, cost in enumerate([(2, 30, 1e6)[seed % 3]] * 4)
    ]
    return instance_of(*sites, cycle_hours=10, land=mode(vehicles=4, capacity=380, hourly_cost=15))


@pytest.mark.parametrize("kind", KINDS)
def test_nodes_without_listing(kind, monkeypatch):
    monkeypatch.setattr(reduction, "LISTING_BUDGET", 1e-9)
    audit(replace(random_instance(0, kind), cycle_hours=8), all_cuts=True)


@pytest.mark.parametrize("kind", ["plain", "tight", "shortcuts", "zero legs"])
def test_nodes_with_listing(kind):
    audit(replace(random_instance(0, kind), cycle_hours=8))


@pytest.mark.parametrize("kind", ["tight", "hourly"])
def test_nodes_under_the_proximal_master(kind, monkeypatch):
    monkeypatch.setattr(column_generation, "MAX_LAYER_ROWS", 0)
    audit(replace(random_instance(0, kind), cycle_hours=8))


@pytest.mark.parametrize("budget", [1e-9, 60])
def test_nodes_with_cuts_that_bind(budget, monkeypatch):
    monkeypatch.setattr(reduction, "LISTING_BUDGET", budget)
    trees = [audit(small_trucks(seed), all_cuts=True) for seed in range(3)]
    assert any(tree.cuts_bound for tree in trees)


def by_count(branch):
    return branch.split_fleet(0, *range(4))


def test_nodes_whose_pool_is_enumerated(monkeypatch):
    results, solve = [], reduction.best_partition
    monkeypatch.setattr(
        reduction, "best_partition", lambda *a: results.append(solve(*a)) or results[-1]
    )
    for seed in range(3):
        audit(small_trucks(seed), all_cuts=True, keeps_all_leads=False, split=by_count)
    assert any(len(chosen) > 1 for chosen, _ in results)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_an_enumerated_pool_gives_the_optimum_at_any_duals(count):
    """One site needs nothing, so the best plan leaves it out."""
    instance, random = small_trucks(0), np.random.default_rng(count)
    instance = replace(instance, sites=(*instance.sites[:3], site("full", -1, stock=900)))
    plans = [tours for tours in feasible_fleets(instance, "land") if len(tours) == count]
    optimum = min(build_plan(instance, tours).cost for tours in plans)
    problem = LayeredProblem(instance, Deadline())
    routes = problem.routes_of(sorted({tour for tours in plans for tour in tours}))
    branch = Branch.of_all_plans(problem).split_fleet(0, count - 1, count)[1]
    cuts = np.array([(0, *sites) for sites in combinations(range(1, 5), 3)])
    pricer = Pricer(problem, 0, 100.0, Runner(Deadline()))
    pools = {0: Pool(routes, np.arange(len(routes)))}
    for _ in range(5):
        rows = ByRow.of(problem, duals := zeros_by_row(problem, len(cuts)))
        rows.visits[0, 1:], rows.cuts[:] = random.uniform(0, 900, 4), -random.uniform(0, 50, 4)
        node = TreeNode(branch, 0.0, duals, None, np.inf, cuts, pools)
        generation = SimpleNamespace(problem=problem, node=node, pricers=lambda _: pricer)
        chosen = reduction.solve_pool(generation, optimum + 0.01, Deadline())
        tours = [problem.tour_of(0, route) for route in chosen]
        assert (node.bound, build_plan(instance, tours).cost) == pytest.approx((optimum, optimum))


def by_length(branch):
    """A part for each lead at which the helicopter's route may end."""
    for lead in range(4):
        early, branch = branch.split_last_lead(1, lead)
        yield early
    yield branch


@pytest.mark.parametrize("kind", ["tight", "on the hour"])
def test_splits_by_length_lose_no_plan(kind):
    instance = replace(random_instance(0, kind), cycle_hours=8)
    instance = replace(instance, air=replace(instance.air, vehicles=1, fixed_cost=0))
    assert {tour.mode for tour in good_plans(instance)[0][1]} >= {"air"}
    audit(instance, split=by_length)


@pytest.mark.parametrize("max_hours", [None, 2.75])
def test_one_vehicle_cannot_drive_two_trips_at_once(max_hours):
    """Each site takes a whole load, and wants it as soon as can be."""
    urgent = {"stock": 0, "demand": 20, "deviation": 0, "shortage_cost": 5}
    truck = mode(capacity=40, trips=2, reload_hours=0.5, max_hours=max_hours, fixed_cost=10)
    sites = site("A", 0.5, **urgent), site("B", -0.5, **urgent)
    instance = instance_of(*sites, cycle_hours=4, land=replace(truck, vehicles=1, hourly_cost=5))
    at_once = replace(instance, land=replace(instance.land, vehicles=2, trips=1, fixed_cost=5))
    assert audit(instance).bound > good_plans(at_once)[0][0] + 20


@pytest.mark.parametrize("seed", range(16))
def test_nodes_under_random_operations(seed):
    """Odd seeds have one trip and one visit, and must end at the optimum."""
    instance = random_day(seed)
    if seed % 2:
        fleets = {name: replace(f, trips=1, visits=1) for name, f in instance.modes.items()}
        instance = replace(
            instance, land=None, fleets=fleets, waiting=seed % 3 > 0, lot=instance.lot or 1
        )
    audit(instance)


@pytest.mark.parametrize("seed", [4, 7, 13])
def test_splits_on_the_number_of_visits_lose_no_plan(seed):
    instance = random_instance(seed, "tight", 3)
    instance = replace(instance, air=None, land=replace(instance.land, vehicles=2, visits=2))
    tree = audit(instance)
    assert any((branch.most_visits < 2).any() for branch, _ in tree.records)
    ends = [*tree.leaves, *(node.branch for *_, node in tree._open)]
    assert all(any(holds(end, instance, tours) for end in ends) for tours in all_routings(instance))


def test_only_sites_that_get_one_visit_at_most_are_cut():
    """Half of each pair of three sites is no mix of plans, unless one may be visited twice."""
    instance = instance_of(*(site(name) for name in "ABC"), land=mode(vehicles=3, visits=2))
    branch = Branch.of_all_plans(LayeredProblem(instance, Deadline()))
    pairs = np.zeros(3, int), np.array([[0, 1, 1, 0], [0, 1, 0, 1], [0, 0, 1, 1]]), np.full(3, 0.5)
    for last in (1, 2, 3):
        held = reduce(lambda b, node: b.split_visits(0, node, 1)[0], {1, 2, 3} - {last}, branch)
        assert violated_cuts(held, *pairs).tolist() == []
        assert violated_cuts(held.split_visits(0, last, 1)[0], *pairs).tolist() == [[0, 1, 2, 3]]


@pytest.mark.parametrize("seed", range(8))
def test_nodes_under_range_tolls_and_unloading_by_closing(seed):
    instance = random_day(seed)
    tolls = np.random.default_rng(seed).integers(0, 30, (3, 3))
    changes = {"trips": 1, "visits": 1, "range_hours": 1 + seed % 2 / 2, "leg_costs": tolls}
    fleets = {name: replace(f, stop_hours=0.5, **changes) for name, f in instance.modes.items()}
    audit(replace(instance, land=None, fleets=fleets, unload_by_closing=True))


@pytest.mark.parametrize("name", ["fair-1", "fair-2"])
@pytest.mark.parametrize("stops", [1, 5])
def test_a_price_on_scarce_supply_gives_a_bound_and_a_good_one_meets_the_optimum(name, stops):
    instance, best = best_case(name)
    tours = [tour._replace(nodes=tour.nodes[:stops]) for tour in tours_of(instance, best)]
    tree = Audited(instance, 1.01 * best.cost, all_cuts=False, tours=tours)
    tree.search()
    assert (best.cost - 0.005 if stops == 5 else 0) < tree.bound <= best.cost + 1e-3


@pytest.mark.parametrize("kind", ["tight", "one mode"])
def test_the_tours_within_a_margin(kind):
    instance = replace(random_instance(0, kind), cycle_hours=8)
    kept = near_optimal_tours(instance, build_plan(instance), Deadline(), MARGIN)

    def visits(tour):
        return tour.mode, frozenset(zip(tour.nodes, leads(instance, tour), strict=True))

    needed = {visits(tour) for _, tours in good_plans(instance) for tour in tours}
    assert needed <= set(map(visits, kept))
