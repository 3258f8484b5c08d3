"""What one more or one less unit would cost at a site, and for how many units that holds."""

import math

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.records import Record
from heuristics.avns.evaluation.solution import Solution
from heuristics.core.problem import AIR, LAND, Problem, checks_covered


@inlined
def _slopes(
    problem: Problem, node: int, after: int, until: int, amount: float
) -> tuple[float, float, float, float]:
    """For the checks after+1..until: the cost of a unit more than `amount` and the room up to the
    next kink, then the same downwards."""
    site, checks = problem.sites[node], problem.checks[node]
    under = checks_covered(problem, node, after, until, amount - problem.crumb)
    met = under
    while met < until and checks[met + 1].need <= amount + problem.crumb:
        met += 1
    saving = site.shortage * (until - after)
    return (
        site.both * (met - after) - saving,
        checks[met + 1].need - amount if met < until else math.inf,
        saving - site.both * (under - after),
        amount - checks[under].need if under > after else math.inf,
    )


@inlined
def _limit(problem: Problem, supply: Record) -> None:
    """A visit cannot give up more than it brings."""
    supply.less_room = min(supply.less_room, supply.quantity)
    supply.hand_over_room = min(supply.hand_over_room, supply.quantity)
    if supply.quantity <= problem.crumb:
        supply.less = supply.hand_over = math.inf


@kernel
def update_margins(problem: Problem, solution: Solution, node: int) -> None:
    """For each visit: the cost of bringing `more`, bringing `less`, and of letting the other
    mode bring a unit instead (`hand_over`)."""
    visits = solution.routes.visits[node]
    first = AIR if visits[AIR].lead < visits[LAND].lead else LAND
    fast, slow = solution.supplies[node, first], solution.supplies[node, 1 - first]
    start, middle = visits[first].lead, visits[1 - first].lead
    up, up_room, down, down_room = _slopes(problem, node, start, middle, fast.quantity)
    late = _slopes(problem, node, middle, problem.horizon, fast.quantity + slow.quantity)
    slow.more, slow.more_room, slow.less, slow.less_room = late
    slow.hand_over, slow.hand_over_room = up, up_room
    fast.more, fast.more_room = up + slow.more, min(up_room, slow.more_room)
    fast.less, fast.less_room = down + slow.less, min(down_room, slow.less_room)
    fast.hand_over, fast.hand_over_room = down, down_room
    _limit(problem, fast)
    _limit(problem, slow)
    solution.stores[node].stale = False
