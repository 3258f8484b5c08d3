"""The earlier names, until dsirp/research.py uses the package's own."""

from formulations.branch_and_price import certify as solve_exact
from formulations.branch_and_price import near_optimal_tours
from formulations.models.routes import RouteModel
from formulations.runtime.deadline import Deadline

certify = solve_exact


def check_size(instance):  # type: ignore
    pass


def final_model(instance, start, deadline, margin):  # type: ignore
    tours = near_optimal_tours(instance, start, deadline, margin)
    return RouteModel(instance, tours, Deadline(), pruned=True)
