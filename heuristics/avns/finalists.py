"""Where the search's own costs are approximate, its best few plans are costed exactly."""

import math
from collections.abc import Iterable

from formulations.cost import plan_cost
from formulations.floors import missed_load
from formulations.inventory.quantities import best_quantities
from formulations.past import Past
from formulations.runtime.deadline import Deadline
from heuristics.avns.duties import Sketch
from instances.model.instance import Instance


def is_approximate(instance: Instance, past: Past, is_scarce: bool) -> bool:
    """Whether the search's quantities may fall short of the best, or of the rules."""
    lots = {(supply.lot or 0) * supply.size for supply in instance.supplies.values()}
    is_fresh = any(item.is_fresh for item in instance.inventories)
    has_floors = not {"never", "fair_share"}.isdisjoint(instance.operations)
    return is_scarce or is_fresh or len(lots) > 1 or bool(past.routes) or (has_floors and False)


def with_best_quantities(
    instance: Instance, past: Past, sketch: Sketch, deadline: Deadline
) -> Sketch:
    fixed, carried = past.limits(instance, sketch.tours)
    start = None if past.routes else sketch.quantities
    return sketch._replace(
        quantities=best_quantities(
            instance, sketch.tours, fixed, carried=carried, start=start, deadline=deadline
        )
    )


def merit(instance: Instance, sketch: Sketch) -> tuple[float, float]:
    """The load by which a sketch misses floors, and then its cost."""
    return round(missed_load(instance, *sketch), 3), plan_cost(instance, *sketch).total


def winner(
    instance: Instance, past: Past, sketches: Iterable[Sketch], deadline: Deadline
) -> Sketch:
    """The best of as many sketches as there is time for, and at least the first."""
    best, least, longest = Sketch([], []), (math.inf, math.inf), 0.0
    for sketch in sketches:
        began = deadline.elapsed
        sketch = with_best_quantities(instance, past, sketch, deadline) if sketch.tours else sketch
        if (own := merit(instance, sketch)) < least:
            best, least = sketch, own
        longest = max(longest, deadline.elapsed - began)
        if deadline.remaining < longest:
            break
    return best
