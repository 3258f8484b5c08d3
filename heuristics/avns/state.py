"""The state of one annealing run."""

from typing import NamedTuple

import numpy as np

from formulations.arrays import Problem, Roster
from formulations.runtime.compiled import inlined
from formulations.runtime.records import Bool, Float, Int, Record, Records, unsigned
from heuristics.avns.evaluation.balancing import Paths, empty_paths
from heuristics.avns.evaluation.solution import PricedRoutes, Solution, empty_solution
from heuristics.core.moves import Move, empty_move
from heuristics.core.routes import Routes
from instances.arrays import Flags, Floats, Ints
from instances.model.kinds import MODES

_FEW_ITEMS = 60  # times the cycles: with more, repricing all after each move takes too long


class Standing(Record):
    best_cost: Float  # of the best solution that keeps every rule
    active: Int  # how many rosters are in use
    open_cycles: Int  # the routes of later ones stay as they are
    reprices: Bool  # premiums are adjusted after each move
    repricing: Int  # the effort that this has taken in the present slice


class Heat(Record):
    """Of one kind of fleet."""

    temperature: Float
    moves: Int  # tried in this slice
    rises: Int  # accepted in it


class Option(Record):
    """A visit that a site has or could have, in the shortest path that replans it."""

    route: Int
    position: Int
    visit: Int  # NO_VISIT for a new one
    cycle: Int
    lead: Int
    cost: Float  # to its vehicle, and to the other sites on its route
    price: Float  # of a unit of load
    room: Float  # the load that its route can probably spare
    is_needed: Bool  # no path may leave it out
    may_share: Bool  # its cycle with another option
    # Its label.
    total: Float  # the least cost of the checks up to its lead, with the visits before it
    most: Float  # that those visits could bring
    previous: Int  # the option before it on that path
    is_chosen: Bool


class Bid(Record):
    """The best gap so far on one roster's routes."""

    route: Int
    position: Int
    score: Float


class Workbench(NamedTuple):
    """Scratch space for the large moves."""

    loose: Ints  # sites that have lost a visit
    options: Records[Option]
    brought: Floats  # by option and item of the site: the amounts before it, on its path
    bids: Records[Bid]  # two for each quota


class State(NamedTuple):
    problem: Problem  # with rosters of its own, whose sizes and fixed costs an episode may change
    solution: Solution
    best: PricedRoutes  # the best solution that keeps every rule
    standing: Records[Standing]  # one record
    unsaved: Flags  # by route: whether it differs from the one in `best`
    heat: Records[Heat]  # by kind of fleet
    neighbours: Ints  # by fleet and node, the closest first
    active: Ints  # the rosters in use
    # What this run may change: with several workers, each has a part of the plan.
    own_routes: Flags  # the last entry is the pool's, and is False
    own_sites: Flags  # by node and quota: whether it may add a visit
    move: Move
    paths: Paths
    bench: Workbench


def reprices(problem: Problem) -> bool:
    """Whether a short supply is priced. On larger plans it is allotted."""
    return bool(problem.is_scarce.any()) and len(problem.needs.rates) * problem.cycles <= _FEW_ITEMS


def empty_state(problem: Problem, neighbours: Ints, longest: int = 0) -> State:
    solution = empty_solution(problem, longest)
    routes, quotas = solution.routes, problem.quotas.shape[1]
    options = len(routes.visits) + 2 * quotas + 2
    standing = Standing.zeros(1)
    standing[0].open_cycles, standing[0].reprices = problem.cycles, reprices(problem)
    return State(
        problem=problem._replace(rosters=problem.rosters.copy()),
        solution=solution,
        best=Routes(np.zeros(routes.stops.shape, np.int64), routes.trips.copy(), routes.visits),
        standing=standing,
        unsaved=np.zeros(len(routes.stops), bool),
        heat=Heat.zeros(len(MODES)),
        neighbours=neighbours,
        active=np.zeros(len(problem.rosters), np.int64),
        own_routes=np.zeros(len(routes.trips), bool),
        own_sites=np.zeros(problem.quotas.shape, bool),
        move=empty_move(routes),
        paths=empty_paths(problem, len(routes.trips)),
        bench=Workbench(
            loose=np.zeros(4 * problem.nodes, np.int64),
            options=Option.zeros(options),
            brought=np.zeros((options + 1, len(solution.scratch.deliveries))),
            bids=Bid.zeros(2 * quotas),
        ),
    )


@inlined
def roster_of(state: State, route: int) -> Roster:
    return state.problem.rosters[unsigned(state.solution.routes.trips[route].roster)]
