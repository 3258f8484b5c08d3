"""A plan in the solution format of the DIMACS challenge on inventory routing."""

import platform
import re
from contextlib import suppress
from pathlib import Path

from formulations.evaluation import evaluate
from formulations.plan import Plan
from instances.errors import InputError, refuse, within
from instances.files import FilePath, write_text
from instances.model.instance import Instance

_RULES = ("cycles", "lot", "storage", "never", "leg_costs")
_DEPOT_RULES = ("depot.stock", "depot.receipts", "depot.holding_cost")


def check_fits_dimacs(instance: Instance) -> None:
    """Refuse an instance whose plans the format cannot hold."""
    instance.refuse_operations("the DIMACS solution format", (*_RULES, *_DEPOT_RULES))
    if len(instance.modes) != 1 or instance.lot is None or not instance.lot.is_integer():
        raise InputError("the DIMACS solution format needs one fleet, and whole units (lot = 1)")


def write_dimacs(instance: Instance, plan: Plan, path: FilePath, seconds: float = 0.0) -> None:
    """Write a feasible plan as a solution of the 12th DIMACS Implementation Challenge.

    Each day has a line for every vehicle. The costs of travel, the customers' holding, the depot's
    and their total follow, and then the processor and the `seconds` that the plan took.
    """
    check_fits_dimacs(instance)
    evaluation, (fleet,) = evaluate(instance, plan), instance.modes.values()
    with within("only a feasible plan is a DIMACS solution"):
        refuse(evaluation.violations)
    trips, lines = {(trip.cycle, trip.vehicle): trip for trip in evaluation.trips}, []
    for day in range(1, plan.cycles + 1):
        lines.append(f"Day {day}")
        for vehicle in range(1, fleet.vehicles + 1):
            stops = trips[day, vehicle].route.stops if (day, vehicle) in trips else ()
            visits = [f"{instance.node_of[stop.site]} ( {stop.quantity:.0f} )" for stop in stops]
            lines.append(f"Route {vehicle}: " + " - ".join(["0", *visits, "0"]))
    costs = evaluation.costs
    lines.append(f"{costs.fixed + costs.travel:.2f}".removesuffix(".00"))
    lines += [f"{cost:.2f}" for cost in (costs.holding + costs.shortage, costs.depot, costs.total)]
    write_text(path, "\n".join([*lines, _processor(), f"{seconds:.2f}", ""]))


def _processor() -> str:
    with suppress(OSError):  # on Linux, `platform` knows only the architecture
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine() or "unknown"
