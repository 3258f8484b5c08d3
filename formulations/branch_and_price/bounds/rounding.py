"""From the master's fractional solution to a plan."""

from formulations.branch_and_price.bounds.columns import Mix
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan
from formulations.tours import Tour, timetable
from instances.model.instance import Instance


def rounded(instance: Instance, mix: Mix) -> Plan:
    """Drive the heaviest walks that keep the rules once the sites already visited are left out.

    A walk that would lose half of its stops is a near copy of a heavier one, and is passed over.
    """
    walks = [column.walk for column, _ in sorted(mix, key=lambda pair: -pair[1]) if column.walk]
    tours = []
    for mode, (name, fleet) in enumerate(instance.modes.items()):
        visited: set[int] = set()
        spare = fleet.vehicles
        for sites in (walk.sites for walk in walks if walk.mode == mode):
            tour = Tour(name, tuple(dict.fromkeys(s + 1 for s in sites if s + 1 not in visited)))
            in_time = timetable(instance, tour)[1] <= instance.cycle_seconds
            if spare and in_time and 2 * len(tour.nodes) > len(sites):
                tours.append(tour)
                visited, spare = visited | set(tour.nodes), spare - 1
    return build_plan(instance, tours)
