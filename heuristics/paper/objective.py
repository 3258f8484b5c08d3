"""The paper's objective: the cost with Proposition 1's quantities, plus a penalty."""

from typing import NamedTuple

import numpy as np

from formulations.arrays import Problem, Roster
from formulations.inventory.compiled_rule import span_cost, unserved_cost
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Float, Grid, Record
from heuristics.core.moves import Move
from heuristics.paper.routes import (
    AIR,
    LAND,
    PaperRoutes,
    advance,
    lead_at,
    overtime,
    route_cost,
    stop_before,
)
from instances.arrays import Flags, Floats, Ints
from instances.model.instance import Instance
from instances.model.travel import HOUR

_UNKNOWN = -1


class Offer(Record):
    """A site with one mode's visit at some lead, given the other mode's."""

    cost: Float
    own: Float  # what that visit would bring
    other: Float  # and the other mode's


class Ledger(NamedTuple):
    """Loads, and what each site would cost and take at each lead."""

    kinks: Floats  # by node and check: k_t - I0
    offers: Grid[Offer]  # by 2 node + mode, and lead
    offers_assume: Ints  # by node and mode: the lead of the other mode
    loads: Floats  # by vehicle; the last entry is the pool's
    shifts: Floats  # scratch, like loads
    per_unit_over: float
    per_second_late: float
    halt: Flags  # one flag, raised from outside, at which long scans give up


def ledger_of(instance: Instance, problem: Problem) -> Ledger:
    """A unit of overload costs the most that a unit can save. An hour late costs as much as a
    full load short for an hour."""
    nodes, vehicles = problem.nodes, problem.rosters[Roster.vehicles].sum()
    shortage = max((site.shortage_cost for site in instance.inventories), default=0.0)
    depot = np.zeros(instance.horizon + 1)
    return Ledger(
        kinks=np.array([depot, *(site.kinks - site.stock for site in instance.inventories)]),
        offers=Offer.grid(2 * nodes, problem.horizon + 1),
        offers_assume=np.full((nodes, 2), _UNKNOWN),
        loads=np.zeros(vehicles + 1),
        shifts=np.zeros(vehicles + 1),
        per_unit_over=shortage * problem.horizon,
        per_second_late=shortage * float(problem.rosters[Roster.capacity].max()) / HOUR,
        halt=np.zeros(1, bool),
    )


@kernel
def _delivered(
    problem: Problem, ledger: Ledger, node: int, lead: int, until: int, before: float
) -> float:
    """Proposition 1: the total delivered once a delivery with `lead` has to last `until`."""
    if lead >= problem.horizon or before >= ledger.kinks[node, until]:
        return before
    rates = problem.needs.rates[node - 1]
    time = lead + (until - lead) * rates.shortage * rates.per_both
    check = min(int(time), problem.horizon - 1)
    lower, upper = ledger.kinks[node, check], ledger.kinks[node, check + 1]
    return float(max(before, lower + (time - check) * (upper - lower)))


@kernel
def _write_offers(problem: Problem, ledger: Ledger, node: int, mode: int, other: int) -> None:
    horizon = problem.horizon
    for lead in range(horizon + 1):
        fast, slow = min(lead, other), max(lead, other)
        early = _delivered(problem, ledger, node, fast, slow, 0.0)
        total = _delivered(problem, ledger, node, slow, horizon, early)
        offer = ledger.offers[2 * node + mode, lead]
        offer.cost = unserved_cost(problem.needs, node - 1, fast)
        for after, until, amount in ((fast, slow, early), (slow, horizon, total)):
            offer.cost += span_cost(problem.needs, node - 1, after, until, amount)
        is_faster = lead < other or (lead == other and mode == AIR)
        offer.own = early if is_faster else total - early
        offer.other = total - offer.own
    ledger.offers_assume[node, mode] = other


@inlined
def current_offer(routes: PaperRoutes, ledger: Ledger, node: int, mode: int) -> Offer:
    return ledger.offers[2 * node + mode, routes.visits[node, mode].lead]


@inlined
def overload(problem: Problem, ledger: Ledger, mode: int, load: float) -> float:
    return float(ledger.per_unit_over * max(0.0, load - problem.rosters[mode].capacity))


@inlined
def lateness(problem: Problem, ledger: Ledger, back: int) -> float:
    return ledger.per_second_late * overtime(problem, back)


@kernel
def objective(problem: Problem, routes: PaperRoutes, ledger: Ledger) -> tuple[float, bool]:
    """f(S), and whether S is feasible. This brings the ledger up to date with the routes."""
    total, feasible = problem.unavoidable, True
    for vehicle in range(len(ledger.loads)):
        ledger.loads[vehicle] = 0.0
    for node in range(1, problem.nodes):
        for mode in range(2):
            other = routes.visits[node, 1 - mode].lead
            if ledger.offers_assume[node, mode] != other:
                _write_offers(problem, ledger, node, mode, other)
        offer = current_offer(routes, ledger, node, LAND)
        total += offer.cost
        ledger.loads[routes.visits[node, LAND].vehicle] += offer.own
        ledger.loads[routes.visits[node, AIR].vehicle] += offer.other
    for vehicle in range(len(routes.trips)):
        route = routes.trips[vehicle]
        fleet = problem.rosters[route.mode]
        total += route_cost(fleet, route.length, route.back) + lateness(problem, ledger, route.back)
        total += overload(problem, ledger, route.mode, ledger.loads[vehicle])
        feasible &= route.back <= problem.cycle and ledger.loads[vehicle] <= fleet.capacity
    return total, feasible


@inlined
def _retime(
    routes: PaperRoutes, ledger: Ledger, node: int, mode: int, lead: int
) -> tuple[float, float]:
    """The change in a site's cost and in this mode's load. The other mode's goes to `shifts`."""
    now, then = current_offer(routes, ledger, node, mode), ledger.offers[2 * node + mode, lead]
    ledger.shifts[routes.visits[node, 1 - mode].vehicle] += then.other - now.other
    return then.cost - now.cost, then.own - now.own


@inlined
def operation_cost(problem: Problem, routes: PaperRoutes, ledger: Ledger, move: Move) -> float:
    """f(S') - f(S) for a move on one route."""
    draft = move.drafts[0]
    route = routes.trips[draft.route]
    mode, load = route.mode, ledger.loads[draft.route]
    change, added = _retime(routes, ledger, move.drafts[0].dropped, mode, problem.horizon)
    here, clock = stop_before(routes, draft.route, draft.start)
    for position in range(draft.start, draft.length):
        node = move.stops[0, position]
        here, clock = node, advance(problem, mode, clock, here, node)
        cost, quantity = _retime(routes, ledger, node, mode, lead_at(problem, clock))
        change, added = change + cost, added + quantity
    back, fleet = advance(problem, mode, clock, here, 0), problem.rosters[mode]
    change += route_cost(fleet, draft.length, back) - route_cost(fleet, route.length, route.back)
    change += lateness(problem, ledger, back) - lateness(problem, ledger, route.back)
    change += overload(problem, ledger, mode, load + added) - overload(problem, ledger, mode, load)
    others = problem.rosters[1 - mode]
    for other in range(others.first_route, others.first_route + others.vehicles):
        change += overload(problem, ledger, 1 - mode, ledger.loads[other] + ledger.shifts[other])
        change -= overload(problem, ledger, 1 - mode, ledger.loads[other])
        ledger.shifts[other] = 0.0
    return change
