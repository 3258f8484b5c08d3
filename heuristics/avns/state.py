"""The state of one annealing run."""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined
from formulations.runtime.untyped import Array, Records, records
from heuristics.avns.evaluation.balancing import Paths, empty_paths
from heuristics.avns.evaluation.solution import Solution, empty_solution
from heuristics.core.moves import Move, empty_move
from heuristics.core.problem import Problem
from heuristics.core.routes import Routes


class State(NamedTuple):
    problem: Problem  # with fleets of its own, whose sizes and fixed costs an episode may change
    solution: Solution
    best: Routes  # the best solution that keeps every rule
    head: Records  # one record: the cost of `best`, and how many fleets are `active`
    unsaved: Array  # by route: whether it differs from the one in `best`
    heat: Records  # by kind of fleet: its temperature, and counts of moves and of accepted rises
    neighbours: Array  # by fleet and node
    active: Array  # the fleets that have vehicles
    # What this run may change; with several workers, each has a part of the plan.
    own_routes: Array  # the last entry is the pool's, and is False
    own_sites: Array  # by node and fleet: whether it may add a visit
    # Scratch space.
    move: Move
    paths: Paths
    loose: Array  # sites that are off their routes during a rebuild


def empty_state(
    problem: Problem, neighbours: Array, longest: int = 0, kept_stops: int = 0
) -> State:
    solution = empty_solution(problem, longest, kept_stops)
    routes, fleets = solution.routes, len(problem.fleets)
    return State(
        problem=problem._replace(fleets=problem.fleets.copy()),
        solution=solution,
        best=Routes(np.zeros(routes.stops.shape, np.int64), routes.trips.copy(), routes.visits),
        head=records(1, best=float, active=int),
        unsaved=np.zeros(len(routes.stops), bool),
        heat=records(2, temperature=float, moves=int, rises=int),
        neighbours=neighbours,
        active=np.zeros(fleets, np.int64),
        own_routes=np.zeros(len(routes.trips), bool),
        own_sites=np.zeros((problem.nodes, fleets), bool),
        move=empty_move(routes),
        paths=empty_paths(len(routes.trips)),
        loose=np.zeros(2 * problem.nodes, np.int64),
    )


@inlined
def fleet_of(state: State, route: int) -> int:
    return int(state.solution.routes.trips[route].fleet)
