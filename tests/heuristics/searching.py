"""Search states with given routes, for running kernels as plain Python."""

from formulations.runtime.deadline import Deadline
from formulations.tours import Tour
from heuristics.avns.annealer import Annealer
from heuristics.avns.days import days_from
from heuristics.avns.kept import Kept
from heuristics.avns.operators.neighbours import neighbours_of
from heuristics.avns.schedule import Effort
from heuristics.avns.state import empty_state
from heuristics.core.problem import problem_of
from heuristics.core.random_numbers import seeded
from heuristics.paper import state_of
from heuristics.paper.objective import objective
from heuristics.paper.routes import drive, empty_routes, tours_in
from heuristics.parameters import Parameters
from instances.model.kinds import MODES


def land(*routes):
    return [Tour("land", tuple(nodes)) for nodes in routes]


def stops_in(routes):
    return [list(tour.nodes) for tour in tours_in(routes)]


def _drive_all(problem, routes, tours):
    for mode, name in enumerate(MODES):
        own = [tour for tour in tours if tour.mode == name]
        for vehicle, tour in enumerate(own, problem.fleets[mode].first):
            drive(problem, routes, vehicle, tour.nodes)


def paper_state(instance, tours):
    problem = problem_of(instance)
    routes = empty_routes(problem)
    _drive_all(problem, routes, tours)
    state = state_of(instance, problem, routes)
    objective(problem, routes, state.ledger)
    return problem, state


def annealer(instance, tours=(), moves=None, seed=1, salvage=None):
    """A worker that has loaded `tours`. Its `state` serves kernels that are run as plain Python."""
    problem = problem_of(instance, salvage)
    state = empty_state(problem, neighbours_of(problem, Deadline(), 16, 0.0))
    worker = Annealer(state, Kept(instance), seeded(seed), Effort(Deadline(), moves), Parameters())
    worker.load(days_from(instance, tours))
    return worker


def random_tours(instance, random, share=0.8):
    """Tours that keep the fleet's size and visit a site once a mode, but may be late."""
    tours = []
    for name, fleet in instance.modes.items():
        nodes = [n for n in random.permutation(len(instance.sites)) + 1 if random.random() < share]
        vehicles = random.integers(fleet.vehicles, size=len(nodes))
        for vehicle in range(fleet.vehicles):
            stops = tuple(int(n) for n, v in zip(nodes, vehicles, strict=True) if v == vehicle)
            tours += [Tour(name, stops)] if stops else []
    return tours
