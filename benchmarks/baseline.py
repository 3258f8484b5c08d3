"""What a planner would otherwise do: fix the quantities, and route with PyVRP.

Sites are optional, each with a prize of what its delivery saves. Four set-ups share the time: with
and without helicopters, and with and without a deadline at the hour when a site runs short. The
best quantities are fitted to each set-up's routes afterwards, and the best plan counts.
"""

import warnings
from itertools import product
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from formulations.cost import Delivery, site_cost
from formulations.inventory.closed_form import exact_rule
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan
from formulations.tours import Tour, timetable
from instances.model.instance import Instance
from instances.model.travel import HOUR

CENTS = 100  # PyVRP works in whole numbers
FILL = 0.98  # of the fleet's capacity, which leaves room to pack


def pyvrp_plan(instance: Instance, seconds: float, seed: int) -> Plan:
    fleets = dict.fromkeys([tuple(instance.modes)[:1], tuple(instance.modes)])
    setups = list(product(fleets, (False, True)))
    plans = []
    for modes, deadlines in setups:
        data = _problem(instance, modes, deadlines)
        with warnings.catch_warnings(action="ignore"):
            result = pyvrp.solve(data, MaxRuntime(seconds / len(setups)), seed, collect_stats=False)
        tours = [
            Tour(modes[route.vehicle_type()], tuple(a.idx + 1 for a in route if a.is_client()))
            for route in result.best.routes()
        ]
        in_time = [tour for tour in tours if timetable(instance, tour)[1] <= instance.cycle_seconds]
        plans.append(build_plan(instance, in_time))
    return min(plans, key=lambda plan: plan.cost)


def _problem(instance: Instance, modes: tuple[str, ...], deadlines: bool) -> Any:
    fleets = [instance.modes[name] for name in modes]
    legs = [instance.legs(name).astype(np.int64) for name in modes]
    vehicle_types = [
        pyvrp.VehicleType(
            fleet.vehicles,
            [int(fleet.capacity)],
            fixed_cost=round(CENTS * fleet.fixed_cost),
            tw_late=instance.cycle_seconds,
            profile=profile,
        )
        for profile, fleet in enumerate(fleets)
    ]
    costs = [
        np.rint(times * (CENTS * fleet.hourly_cost / HOUR)).astype(np.int64)
        for times, fleet in zip(legs, fleets, strict=True)
    ]
    room = FILL * sum(fleet.vehicles * fleet.capacity for fleet in fleets)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in np.nan_to_num(instance.points)],
        clients=_clients(instance, legs[0][0, 1:].tolist(), room, deadlines),
        depots=[pyvrp.Depot(0)],
        vehicle_types=vehicle_types,
        distance_matrices=costs,
        duration_matrices=legs,
    )


def _clients(instance: Instance, direct: list[int], room: float, deadlines: bool) -> list[Any]:
    """Each site orders by the exact rule for a direct trip, cut back if the fleet is short."""
    leads = [min(seconds // HOUR, instance.horizon) for seconds in direct]
    sites = instance.inventories
    wanted = [exact_rule(site, [lead])[0] for site, lead in zip(sites, leads, strict=True)]
    share = min(1.0, room / max(sum(wanted), 1e-9))
    clients = []
    for index, site in enumerate(sites):
        quantity = int(share * wanted[index])
        saving = site_cost(site).total - site_cost(site, [Delivery(leads[index], quantity)]).total
        runs_short = int(np.searchsorted(site.high[1:], site.stock, side="right"))
        due = (max(runs_short, leads[index]) + 1) * HOUR - 1
        clients.append(
            pyvrp.Client(
                index + 1,
                delivery=[quantity],
                tw_late=due if deadlines else instance.cycle_seconds,
                prize=max(0, round(CENTS * saving)),
                required=False,
            )
        )
    return clients
