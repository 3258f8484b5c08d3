"""A run as text for a terminal."""

from collections.abc import Sequence

from dsirp.report.words import VEHICLE, amount, counted, money, text
from formulations.cost import Costs
from heuristics.rolling import Cycle, Run
from instances.model.instance import Instance

_COST_HEADS = ("Fixed", "Travel", "Holding", "Shortage", "Total")


def run_summary(instance: Instance, run: Run) -> str:
    """Planned and realised cost and their parts, and service, for each cycle and in total."""
    labels = [*map(str, range(1, len(run.cycles) + 1)), "Total"]
    periods: list[Cycle | Run] = [*run.cycles, run]
    fleets = list(instance.modes if instance.fleets else VEHICLE)
    service = [_service(period, fleets) for period in periods]
    closing = list(map(run.cycles[-1].closing_of, instance.node_of))
    sections = (
        f"{text(instance.name)}: {counted(len(run.cycles), 'cycle')} of {instance.cycle_hours} h\n"
        f"Policy: {run.policy}\nDemand: {text(run.demand)}",
        "Planned cost: the plan's own outlook, over its horizon",
        _table(labels, _COST_HEADS, [_parts(period.planned) for period in periods]),
        "Realised cost: the demand that happened, over the cycle",
        _table(labels, _COST_HEADS, [_parts(period.realised) for period in periods]),
        "Service",
        _table(
            labels,
            ("Horizon", *map(_heading, fleets), "Delivered", "Fill rate", "Site-hours out"),
            service,
        ),
        f"The run costs {money(run.cost)}. It ends with "
        f"{amount(sum(max(stock, 0) for stock in closing))} in stock and a backlog of "
        f"{amount(sum(max(-stock, 0) for stock in closing))}.",
    )
    return "\n\n".join(sections)


def _parts(costs: Costs) -> list[str]:
    return [money(part) for part in (*[*vars(costs).values()][:4], costs.total)]


def _heading(fleet: str) -> str:
    return f"{VEHICLE[fleet].capitalize()}s" if fleet in VEHICLE else text(fleet)


def _service(period: Cycle | Run, fleets: Sequence[str]) -> list[str]:
    cycles = period.cycles if isinstance(period, Run) else (period,)
    return [
        "" if isinstance(period, Run) else f"{period.plan.horizon} h",
        *(str(sum(_vehicles(cycle, fleet) for cycle in cycles)) for fleet in fleets),
        amount(sum(route.load for cycle in cycles for route in cycle.plan.routes)),
        f"{period.service.fill_rate:.2%}",
        f"{period.service.hours_out:,}",
    ]


def _vehicles(cycle: Cycle, fleet: str) -> int:
    """A route that names no vehicle has one to itself."""
    named = [route.vehicle for route in cycle.plan.routes if route.mode == fleet and route.stops]
    return named.count(None) + len(set(named) - {None})


def _table(labels: list[str], heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [("Cycle", *heads), *((label, *row) for label, row in zip(labels, rows, strict=True))]
    widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
    return "\n".join("".join(map(str.rjust, line, widths)) for line in lines)
