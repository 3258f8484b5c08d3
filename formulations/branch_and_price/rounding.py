"""From the master's fractional solution to a plan."""

import numpy as np

from formulations.branch_and_price.problem import LayeredProblem, RouteRows
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan
from formulations.tours import timetable
from instances.arrays import Floats, Ints


def rounded(problem: LayeredProblem, fleets: Ints, routes: RouteRows, weights: Floats) -> Plan:
    """Drive the heaviest routes, less the sites already served. The plan may break a rule of time.

    A route that would lose half of its stops is a near copy of a heavier one, and is passed over.
    """
    instance, tours = problem.instance, []
    spare, visits = problem.vehicles.copy(), np.tile(problem.visits[:, None], problem.nodes)
    for index in np.argsort(-weights, kind="stable"):
        fleet = fleets[index]
        whole = problem.tour_of(fleet, routes[index])
        nodes = tuple(dict.fromkeys(node for node in whole.nodes if visits[fleet, node]))
        arrivals = whole.arrivals and tuple(whole.arrivals[whole.nodes.index(n)] for n in nodes)
        tour = whole._replace(nodes=nodes, arrivals=arrivals)
        in_time = timetable(instance, tour)[1] <= instance.cycle_seconds
        if spare[fleet] and in_time and 2 * len(nodes) > len(whole.nodes):
            tours.append(tour)
            spare[fleet] -= 1
            visits[fleet, nodes] -= 1
    return build_plan(instance, tours)
