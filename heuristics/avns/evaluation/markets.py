"""The prices of products of which the depot is short.

A unit shipped in a cycle pays a *premium*, which never rises from one cycle to the next, since
goods can wait at the depot. The priced total pays the depot that premium for each unit that it has.
It is then a lower bound at any premiums, and a concave function of them. Each step here raises it,
by a line search on the premiums of a run of cycles.
"""

import math

from formulations.arrays import Problem
from formulations.runtime.compiled import inlined, kernel
from heuristics.avns.evaluation.balancing import Paths, balance
from heuristics.avns.evaluation.changes import priced_total
from heuristics.avns.evaluation.pricing import resupply
from heuristics.avns.evaluation.solution import Solution

_TRIALS = 30  # of a line search, at most: it takes a few, unless floors drive a premium very high
_GROWTH = 4  # of its steps, until one goes too far
_CLOSE = 1e-9  # of the total: a smaller gain is not worth a trial


@inlined
def premium(problem: Problem, solution: Solution, cycle: int, product: int) -> float:
    if cycle < 0 or cycle >= problem.cycles:
        return math.inf if cycle < 0 else 0.0
    return solution.markets[cycle, product].premium


@kernel
def _shortfall(problem: Problem, solution: Solution, product: int, first: int, last: int) -> float:
    """By how much the shipments of cycles first..last pass what comes to hand in them."""
    total, visits = 0.0, solution.routes.visits
    for cycle in range(first, last + 1):
        total -= solution.markets[cycle, product].inflow
    for node in range(1, problem.nodes):
        for item in range(problem.sites[node].first_item, problem.sites[node].end_item):
            for slot in range(solution.sites[node].slots):
                cycle = solution.routes.trips[visits[slot, node].route].cycle
                if problem.needs.rates[item].product == product and first <= cycle <= last:
                    total += solution.shares[slot, item].quantity
    return total


@kernel
def reprice(
    problem: Problem,
    solution: Solution,
    paths: Paths,
    product: int,
    first: int,
    last: int,
    limit: float,
) -> int:
    """Give cycles first..last their best premiums, unless the total passes `limit` before that.
    Returns the number of trials."""
    totals, slope = solution.totals[0], _shortfall(problem, solution, product, first, last)
    way = 1 if slope > 0 else -1
    edge, beyond = (first, first - 1) if way > 0 else (last, last + 1)
    most = abs(
        premium(problem, solution, beyond, product) - premium(problem, solution, edge, product)
    )
    if abs(slope) <= problem.nodes * problem.tolerance or not most:
        return 0
    # The best step lies between `near`, where the total still rises, and `far`, where it falls.
    near, near_total, near_slope = 0.0, totals.total, abs(slope)
    far, far_total, far_slope = math.inf, 0.0, 0.0
    step = max(solution.markets[first, product].step, 1e-6 * near_slope / problem.elasticity)
    taken, step, trials = 0.0, min(step, most), 0
    for _ in range(_TRIALS):
        for cycle in range(first, last + 1):
            market = solution.markets[cycle, product]
            market.premium = max(market.premium + way * (step - taken), 0.0)
            market.price = market.premium - problem.credits[cycle, product]
        taken, trials, totals.has_repriced = step, trials + 1, True
        for node in range(1, problem.nodes):
            resupply(problem, solution, node)
        totals.total = priced_total(problem, solution)  # balancing left the sites' values behind
        balance(problem, solution, paths, math.inf)
        slope = way * _shortfall(problem, solution, product, first, last)
        hoped = near_total + near_slope * (step - near)
        is_at_the_top = far < math.inf and totals.total >= hoped - _CLOSE * abs(hoped)
        if totals.total > limit or is_at_the_top or (slope >= 0 and step == most):
            break
        if slope > 0:
            near, near_total, near_slope = step, totals.total, slope
        else:
            far, far_total, far_slope = step, totals.total, slope
        if far == math.inf:
            step = min(_GROWTH * step, most)
        else:  # where the two tangents meet
            meeting = (far_total - near_total - far_slope * (far - near)) / (near_slope - far_slope)
            step = near + min(max(meeting, 0.0), far - near)
    if taken:
        solution.markets[first, product].step = taken
    return trials
