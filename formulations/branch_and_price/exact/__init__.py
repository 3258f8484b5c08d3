"""The method `exact`: column generation, reduced-cost fixing, and the route MILP on the rest."""

from formulations.branch_and_price.bounds import certify
from formulations.branch_and_price.exact.fixing import TooMany
from formulations.branch_and_price.exact.proof import Proof
from formulations.models.model import improve
from formulations.models.routes import RouteModel
from formulations.models.solvers import check_solver
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline, Stopped
from instances.errors import InputError
from instances.model.instance import Instance

MAX_SITES = 16
FALLBACK_SECONDS = 120


def check_size(instance: Instance) -> None:
    if len(instance.sites) > MAX_SITES:
        raise InputError(
            f"the method exact takes at most {MAX_SITES} sites, and this instance has "
            f"{len(instance.sites):,}; use --method avns with --certify for a plan and a bound"
        )


def solve_exact(instance: Instance, start: Plan, deadline: Deadline, solver: str = "highs") -> Plan:
    """The optimum, or at the deadline the best plan and bound so far. Never worse than `start`."""
    check_size(instance)
    check_solver(solver)
    proof = Proof(instance, start, deadline)
    try:
        proof.run()
        model = RouteModel(instance, proof.tours(), deadline, pruned=True)
        plan, _ = improve(model, proof.best, deadline, solver)
    except Stopped:
        plan = proof.best
    except TooMany:  # the general bound needs little memory, and may get further
        plan = certify(instance, proof.best, deadline.part(FALLBACK_SECONDS))
        return plan.with_bound(max(proof.bound, plan.lower_bound or 0.0))
    return plan.with_bound(proof.bound)


def final_model(instance: Instance, start: Plan, deadline: Deadline, margin: float) -> RouteModel:
    """The route MILP on the tours of the plans that cost at most `margin` above the optimum."""
    check_size(instance)
    proof = Proof(instance, start, deadline, margin)
    try:
        proof.run()
    except (Stopped, TooMany):
        raise InputError(
            "the routes could not be pruned in the time and memory that there is; "
            "allow more time, or take a smaller margin or fewer sites"
        ) from None
    return RouteModel(instance, proof.tours(), Deadline(), pruned=True)
