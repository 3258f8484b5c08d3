"""Search states with given routes, for running kernels as plain Python."""

from dataclasses import replace

from formulations.past import Past
from formulations.runtime.deadline import Deadline
from formulations.tours import Tour
from heuristics.avns.annealer import Annealer
from heuristics.avns.episodes import Effort
from heuristics.avns.operators.neighbours import neighbours_of
from heuristics.avns.plans.duties import duties_from, sketch_of
from heuristics.avns.plans.resuming import Remainder
from heuristics.avns.state import empty_state
from heuristics.core.random_numbers import seeded
from heuristics.paper import problem_with_both_modes, state_of
from heuristics.paper.objective import objective
from heuristics.paper.routes import drive, empty_routes, tours_in
from heuristics.parameters import AvnsParameters, Parameters
from instances.model.kinds import MODES


def without_lots(instance):
    products = {name: replace(each, lot=None) for name, each in instance.products.items()}
    return replace(instance, lot=None, products=products)


def land(*routes):
    return [Tour("land", tuple(nodes)) for nodes in routes]


def stops_in(routes):
    return [list(tour.nodes) for tour in tours_in(routes)]


def _drive_all(problem, routes, tours):
    for mode, name in enumerate(MODES):
        own = [tour for tour in tours if tour.mode == name]
        for vehicle, tour in enumerate(own, problem.rosters[mode].first_route):
            drive(problem, routes, vehicle, tour.nodes)


def paper_state(instance, tours):
    problem = problem_with_both_modes(instance)
    routes = empty_routes(problem)
    _drive_all(problem, routes, tours)
    state = state_of(instance, problem, routes)
    objective(problem, routes, state.ledger)
    return problem, state


class Worker(Annealer):
    """A worker that has loaded `tours`. Its `state` serves kernels that are run as plain Python."""

    def __init__(self, instance, tours=(), moves=None, seed=1, past=None):
        self.remainder = Remainder(instance, past or Past())
        problem = self.remainder.problem
        state = empty_state(problem, neighbours_of(problem, Deadline(), AvnsParameters()))
        super().__init__(state, seeded(seed), Deadline(), Parameters())
        self.begin(Effort(Deadline(), moves))
        self.load(duties_from(self.remainder, tours))

    @property
    def totals(self):
        return self.state.solution.totals[0]

    def sketch(self):
        """The tours and quantities as they stand."""
        return sketch_of(self.remainder, self.state.solution)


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
