"""From the quickest bound to the strongest, as far as time and the instance's size allow."""

from contextlib import suppress

from formulations.branch_and_price.bounds.ascent import Node
from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.lagrangian import Lagrangian
from formulations.branch_and_price.bounds.sites import GUEST, HOST
from formulations.branch_and_price.bounds.supplies import Supplier, floor_bound
from formulations.branch_and_price.bounds.tree import Tree
from formulations.inventory.quantities import build_plan
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.runtime.deadline import Deadline, Stopped
from instances.model.instance import Instance

MAX_LEAD_PAIRS = 200_000_000  # over all sites, for the quick bound
MAX_SITES, MAX_VISITS = 300, 8_000  # for column generation; a visit is a site and a lead


def certify(instance: Instance, plan: Plan, deadline: Deadline) -> Plan:
    """`plan`, or a better one, with a proven lower bound on the cost of every plan.

    The bound holds whenever the deadline falls. The call returns early if it cannot be raised.
    """
    if not any(fleet.vehicles for fleet in instance.modes.values()):
        return (idle := build_plan(instance)).with_bound(idle.cost)
    sites, leads, bound = len(instance.sites), instance.cycle_hours + 1, floor_bound(instance)
    closed = plan.cost - bound <= OPTIMALITY_TOLERANCE
    if closed or instance.operations or deadline.expired or sites * leads**2 > MAX_LEAD_PAIRS:
        return plan.with_bound(bound)
    with suppress(Stopped):
        supplier, everything = Supplier(instance, deadline), Branch.of_all_plans(instance)
        for quick, _ in supplier.quick_bounds(everything):
            bound = max(bound, quick)
        starts = [
            (branch, *max(supplier.quick_bounds(branch), key=lambda found: found[0]))
            for branch in _first_branches(instance, everything, plan)
        ]
        bound = max(bound, min(quick for _, quick, _ in starts))
        if sites <= MAX_SITES and sites * leads <= MAX_VISITS:
            site_cost = max(bound, plan.cost / 100) / sites
            lagrangian = Lagrangian(instance, supplier, site_cost, deadline)
            tree = Tree(instance, lagrangian, plan, deadline)
            roots = [
                Node(branch, max(bound, quick), *lagrangian.start(branch, prices))
                for branch, quick, prices in starts
            ]
            bound, plan = tree.search(roots), tree.plan
    return plan.with_bound(bound)


def _first_branches(instance: Instance, everything: Branch, plan: Plan) -> list[Branch]:
    """Fixed costs part the fleets sharply, so start with no guest, one, or more, and with the
    plan's number of hosts, fewer, or more."""
    hosts = sum(route.mode == next(iter(instance.modes)) for route in plan.routes)
    return [part for branch in everything.around(GUEST, 1) for part in branch.around(HOST, hosts)]
