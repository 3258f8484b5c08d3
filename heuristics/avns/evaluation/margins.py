"""What one more or one less unit would cost at a site, and for how many units that holds.

Each visit starts a span of checks, up to the next visit's lead. Its margins are those of the
amount that has been brought by then: `up` for a unit more, and `down` for a unit less.
"""

import math

import numpy as np

from formulations.inventory.closed_form import LOT_TIE
from formulations.inventory.compiled_rule import checks_covered, salvage_kinks_under, span_cost
from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Record
from heuristics.avns.evaluation.solution import Solution, record_of
from heuristics.avns.evaluation.stops import NO_VISIT
from heuristics.core.problem import Problem


@inlined
def _set_slopes(
    problem: Problem, margin: Record, node: int, after: int, until: int, amount: float
) -> None:
    site, checks = problem.needs.sites[node], problem.needs.checks[node]
    met = under = checks_covered(problem.needs, node, after, until, amount - problem.tolerance)
    while met < until and checks[met + 1].need <= amount + problem.tolerance:
        met += 1
    margin.up = site.holding * (met - after) - site.shortage * (until - met)
    margin.up_room = checks[met + 1].need - amount if met < until else math.inf
    margin.down = site.shortage * (until - under) - site.holding * (under - after)
    margin.down_room = amount - checks[under].need if under > after else math.inf


@kernel
def _add_salvage(problem: Problem, margin: Record, node: int, amount: float) -> None:
    needs, kinks = problem.needs, problem.needs.salvage[node]
    under = salvage_kinks_under(needs, node, amount - problem.tolerance, math.inf)
    met = salvage_kinks_under(needs, node, amount + problem.tolerance, math.inf)
    margin.up += (kinks[met - 1].slope if met else 0.0) - needs.sites[node].gain
    margin.down -= (kinks[under - 1].slope if under else 0.0) - needs.sites[node].gain
    if met < len(kinks):
        margin.up_room = min(margin.up_room, kinks[met].at - amount)
    if under:
        margin.down_room = min(margin.down_room, amount - kinks[under - 1].at)


@kernel
def _step_in_lots(
    problem: Problem, node: int, span: tuple[int, int, bool], amount: float, step: float
) -> float:
    """The mean cost of a unit, over one lot up or down."""
    needs, (after, until, last) = problem.needs, span
    there = span_cost(needs, node, after, until, last, amount + step)
    return (there - span_cost(needs, node, after, until, last, amount)) / needs.lot


@kernel
def update_margins(problem: Problem, solution: Solution, node: int) -> None:
    visits, lot = solution.routes.visits, problem.needs.lot
    visit, amount, rank = solution.sites[node].first, 0.0, 0
    while visit != NO_VISIT:
        record, margin = record_of(visits, visit), record_of(solution.margins, visit)
        is_last, amount = record.next == NO_VISIT, amount + record.quantity
        after, until = (
            record.lead,
            problem.horizon if is_last else record_of(visits, record.next).lead,
        )
        _set_slopes(problem, margin, node, after, until, amount)
        if is_last and problem.needs.salvage.shape[1]:
            _add_salvage(problem, margin, node, amount)
        if lot:  # a lot that reaches over a kink has a slope of its own
            margin.up_room = lot * np.floor(margin.up_room / lot + LOT_TIE)
            margin.down_room = lot * np.floor(margin.down_room / lot + LOT_TIE)
            span = after, until, is_last
            if not margin.up_room:
                margin.up, margin.up_room = _step_in_lots(problem, node, span, amount, lot), lot
            if not margin.down_room:
                margin.down = _step_in_lots(problem, node, span, amount, -lot)
                margin.down_room = lot
        margin.up_room = min(margin.up_room, problem.needs.checks[node, after].room - amount)
        if margin.up_room <= problem.tolerance / 2:
            margin.up = math.inf
        margin.rank, visit, rank = rank, record.next, rank + 1
    solution.sites[node].stale = False


@inlined
def handover(problem: Problem, solution: Solution, giver: int, taker: int) -> tuple[float, float]:
    """The cost of letting one visit to a site bring a unit in place of another, and for how many
    units that holds. With NO_VISIT for either, the site gets a unit more or less."""
    visits, margins = solution.routes.visits, solution.margins
    cost, room = 0.0, record_of(visits, giver).quantity if giver != NO_VISIT else math.inf
    if room <= problem.tolerance:
        return math.inf, 0.0
    is_sooner = giver == NO_VISIT or (
        taker != NO_VISIT and record_of(margins, taker).rank < record_of(margins, giver).rank
    )
    visit, end = (taker, giver) if is_sooner else (giver, taker)
    while visit != end:
        margin = record_of(margins, visit)
        cost += margin.up if is_sooner else margin.down
        room = min(room, margin.up_room if is_sooner else margin.down_room)
        visit = record_of(visits, visit).next
    return cost, room
