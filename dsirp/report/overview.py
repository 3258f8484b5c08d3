"""What was read, in a few sentences by which a planner can see that it is what was meant."""

from collections.abc import Iterator
from pathlib import PurePath

from dsirp.report.words import amount, clock, goods, listed, text
from instances.model.instance import Instance
from instances.model.source import Source
from instances.model.totals import cycle_totals, longest_leg
from instances.tables.units import plural


def overview(instance: Instance) -> list[str]:
    """The lines for the top of a result. There are none unless the sites came from a table."""
    if not instance.sources or not instance.sources[0].columns:
        return []
    lines = [f"Read from {_name(instance.sources[0])}: {columns_of(instance.sources[0])}."]
    unused = [
        f"{listed(source.unused, 8)} in {_name(source)}"
        for source in instance.sources
        if source.unused
    ]
    if unused:
        lines.append(f"Columns not used: {'; '.join(unused)}.")
    return list(filter(None, [*lines, " ".join(longest_legs(instance)), supply(instance)]))


def _name(source: Source) -> str:
    return text(PurePath(source.file).name)


def columns_of(source: Source) -> str:
    """Each heading, and in brackets whatever of its meaning it does not say itself."""
    parts = []
    for heading, meaning in source.columns:
        name, _, unit = meaning.partition(", ")
        said = unit if heading.casefold().replace(" ", "_") == name else meaning
        parts.append(f"{heading} [{said}]" if said else heading)
    return text("; ".join(parts))


def longest_legs(instance: Instance) -> Iterator[str]:
    """A sentence for each fleet."""
    for fleet in instance.modes:
        if (leg := longest_leg(instance, fleet)) is None:
            yield f"There is no leg by {text(fleet)}."
            continue
        start, end = (
            text(instance.places[node].name if node else instance.base_of(fleet).name)
            for node in leg.nodes
        )
        km = "" if leg.km is None else f", {amount(leg.km)} km"
        yield f"Longest leg by {text(fleet)}: {start} to {end}, {clock(leg.hours)} h{km}."


def supply(instance: Instance) -> str:
    totals = cycle_totals(instance)
    unit = next((plural(source.goods) for source in instance.sources if source.goods), "")
    demand = f"Demand in a cycle of {instance.cycle_hours} h: {goods(totals.demand, unit)}"
    if instance.products:
        demand = f"Load needed in a cycle of {instance.cycle_hours} h: {amount(totals.demand)}"
    stock, capacity = amount(totals.stock), amount(totals.capacity)
    return f"{demand}, against a stock of {stock} and a fleet capacity of {capacity}."
