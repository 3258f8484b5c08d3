"""The state of one annealing run."""

from typing import NamedTuple

import numpy as np

from formulations.runtime.compiled import inlined
from formulations.runtime.records import Array, Records, records
from heuristics.avns.evaluation.balancing import Paths, empty_paths
from heuristics.avns.evaluation.solution import Solution, empty_solution
from heuristics.core.moves import Move, empty_move
from heuristics.core.problem import Problem
from heuristics.core.routes import Routes, empty_routes


class Walk(NamedTuple):
    solution: Solution
    best: Routes
    head: Records  # one record: the cost of `best`, which is never late
    heat: Records  # by mode: its temperature, and counts of moves and of the rises accepted
    unsaved: Array  # by vehicle: whether its route differs from the one in `best`
    neighbours: Array
    # What this walk may change; with several workers, each has a part of the plan.
    own_vehicles: Array
    own_visits: Array  # by node and mode
    # Scratch space.
    move: Move
    paths: Paths
    loose: Array  # sites that are off their routes during a rebuild


def empty_walk(problem: Problem, neighbours: Array, longest: int = 0) -> Walk:
    solution = empty_solution(problem, longest)
    nodes, vehicles = len(problem.sites), len(solution.routes.vehicles)
    return Walk(
        solution=solution,
        best=empty_routes(problem, longest),
        head=records(1, best=float),
        heat=records(2, temperature=float, moves=int, rises=int),
        unsaved=np.zeros(vehicles, bool),
        neighbours=neighbours,
        own_vehicles=np.ones(vehicles, bool),
        own_visits=np.ones((nodes, 2), bool),
        move=empty_move(solution.routes),
        paths=empty_paths(vehicles),
        loose=np.zeros(nodes, np.int64),
    )


@inlined
def may_change(walk: Walk, vehicle: int) -> bool:
    """Whether `vehicle` is not the pool, and is this walk's to change."""
    return bool(vehicle >= 0 and walk.own_vehicles[vehicle])
