"""A run as text for a terminal."""

from collections.abc import Sequence

from dsirp.report.words import VEHICLE, amount, counted, money, text
from formulations.cost import Costs
from heuristics.rolling import Cycle, Policy, Run
from instances.model.instance import Instance

_COST_HEADS = ("Fixed", "Travel", "Holding", "Shortage", "Total")


def run_summary(instance: Instance, run: Run) -> str:
    """Planned and realised cost and their parts, and service, for each cycle and in total."""
    labels = [*map(str, range(1, len(run.cycles) + 1)), "Total"]
    periods: list[Cycle | Run] = [*run.cycles, run]
    service = [
        (*_operations(period), f"{period.service.fill_rate:.2%}", f"{period.service.hours_out:,}")
        for period in periods
    ]
    closing = run.cycles[-1].closing_stocks.values()
    sections = (
        f"{text(instance.name)}: {counted(len(run.cycles), 'cycle')} of {instance.cycle_hours} h\n"
        f"Policy: {Policy(run.budget, run.crossing)}\nDemand: {text(run.demand)}",
        "Planned cost: the plan's own outlook, over its horizon",
        _table(labels, _COST_HEADS, [_parts(period.planned) for period in periods]),
        "Realised cost: the demand that happened, over the cycle",
        _table(labels, _COST_HEADS, [_parts(period.realised) for period in periods]),
        "Service",
        _table(
            labels,
            ("Horizon", "Trucks", "Helicopters", "Delivered", "Fill rate", "Site-hours out"),
            service,
        ),
        f"The run costs {money(run.cost)}. It ends with "
        f"{amount(sum(max(stock, 0) for stock in closing))} in stock and a backlog of "
        f"{amount(sum(max(-stock, 0) for stock in closing))}.",
    )
    return "\n\n".join(sections)


def _parts(costs: Costs) -> list[str]:
    return [money(part) for part in (*vars(costs).values(), costs.total)]


def _operations(period: Cycle | Run) -> list[str]:
    cycles = period.cycles if isinstance(period, Run) else (period,)
    routes = [route for cycle in cycles for route in cycle.plan.routes if route.stops]
    return [
        "" if isinstance(period, Run) else f"{period.plan.horizon} h",
        *(str(sum(route.mode == mode for route in routes)) for mode in VEHICLE),
        amount(sum(route.load for route in routes)),
    ]


def _table(labels: list[str], heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [("Cycle", *heads), *((label, *row) for label, row in zip(labels, rows, strict=True))]
    widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
    return "\n".join("".join(map(str.rjust, line, widths)) for line in lines)
