"""The proximal master's smooth Lagrangian, against finite differences."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import NO_CUTS, Duals
from formulations.branch_and_price.masters.columns import Columns
from formulations.branch_and_price.masters.proximal import _Model
from formulations.branch_and_price.problem import LayeredProblem
from formulations.branch_and_price.quick_bounds import quick_bounds
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour
from instances.formats.benchmark import generate


@pytest.mark.parametrize(("helicopters", "trips"), [(0, 1), (1, 1), (1, 2)])
def test_the_slope_is_the_derivative_of_the_value(helicopters, trips):
    """Without helicopters the layers' rows are out of use, and must have no slope."""
    instance = generate(4)
    trucks = replace(instance.land, trips=trips, reload_hours=0.5)
    problem = LayeredProblem(replace(instance, land=trucks), Deadline())
    branch = Branch.of_all_plans(problem).split_fleet(1, 0)[helicopters]
    *_, (_, centre) = quick_bounds(problem, branch, Deadline())
    centre += np.random.default_rng(0).uniform(1, 5, len(centre))
    duals, batches = Duals(problem, branch, NO_CUTS, centre), []
    for fleet in branch.fleets:
        tours = [Tour(problem.names[fleet], nodes) for nodes in permutations(range(1, 5), 2)]
        batches.append(Columns.of(duals, fleet, problem.routes_of(tours), np.zeros(len(tours))))
    model = _Model(problem, branch, np.array([0.5, 0.1]), Columns.joined(*batches), Deadline())

    def value(step):
        return model.choose(centre + step, softness=200.0).value

    differences = [(value(step) - value(-step)) / 2e-4 for step in 1e-4 * np.eye(len(centre))]
    assert model.choose(centre, softness=200.0).slope == pytest.approx(differences, abs=1e-4)
