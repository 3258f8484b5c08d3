"""From the quickest bound to the strongest, as far as time and the instance's size allow."""

from contextlib import suppress

from formulations.bounds.ascent import Node
from formulations.bounds.branches import Branch
from formulations.bounds.lagrangian import Lagrangian
from formulations.bounds.pricing import Stopped
from formulations.bounds.supplies import Supplier, floor_bound
from formulations.bounds.tree import search_tree
from formulations.deadline import Deadline
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.quantities import build_plan
from instances.arrays import Floats
from instances.instance import Instance

MAX_LEAD_PAIRS = 200_000_000  # over all sites, for the quick bound
MAX_SITES, MAX_VISITS = 300, 8_000  # for column generation; a visit is a site and a lead


def certify(instance: Instance, plan: Plan, deadline: Deadline) -> Plan:
    """`plan`, or a better one, with a proven lower bound on the cost of every plan.

    The bound holds whenever the deadline falls. The call returns early if it cannot be raised.
    """
    sites, leads = len(instance.sites), instance.cycle_hours + 1
    bound = floor_bound(instance)
    if plan.cost - bound <= OPTIMALITY_TOLERANCE or sites * leads**2 > MAX_LEAD_PAIRS:
        return plan.with_bound(bound)
    everything = Branch.of_all_plans(instance)
    if not everything.most.any():
        return (idle := build_plan(instance)).with_bound(idle.cost)
    with suppress(Stopped):
        if deadline.expired:
            raise Stopped
        supplier = Supplier(instance, deadline)
        for quick, _ in supplier.quick_bounds(everything):
            bound = max(bound, quick)
        branches = everything.by_guest_count()
        starts = [_best_quick_bound(supplier, branch) for branch in branches]
        bound = max(bound, min(quick for quick, _ in starts))
        if sites <= MAX_SITES and sites * leads <= MAX_VISITS:
            site_cost = max(bound, plan.cost / 100) / sites
            lagrangian = Lagrangian(instance, supplier, site_cost, deadline)
            roots = [
                Node(
                    branch,
                    max(bound, quick),
                    lagrangian.first_relaxation(branch),
                    lagrangian.first_duals(branch, prices),
                )
                for branch, (quick, prices) in zip(branches, starts, strict=True)
            ]
            plan, bound = search_tree(instance, lagrangian, roots, plan, deadline)
    return plan.with_bound(bound)


def _best_quick_bound(supplier: Supplier, branch: Branch) -> tuple[float, Floats]:
    return max(supplier.quick_bounds(branch), key=lambda found: found[0])
