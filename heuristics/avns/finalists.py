"""Where the search's own costs are approximate, its best few plans are costed exactly."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from formulations.cost import plan_cost
from formulations.floors import missed_load
from formulations.inventory.quantities import best_quantities
from formulations.past import Past
from formulations.runtime.deadline import Deadline
from heuristics.avns.duties import Sketch
from instances.model.instance import Instance


_SHARE = 0.3  # of the effort, at most
_FEW_ITEMS = 100  # times the cycles. With more, plans differ by more than the search's error
_MANY, _FEW = 400, 3  # finalists, for few items and for more


class Finals(NamedTuple):
    """How many plans are costed exactly, and the share of the effort that this may take."""

    places: int
    share: float


def finals_for(instance: Instance, past: Past, is_scarce: bool, moves: float) -> Finals:
    """There are none unless the search's quantities may fall short of the best, or of the rules."""
    has_odd_lots = len({(each.lot or 0) * each.size for each in instance.supplies.values()}) > 1
    is_fresh = any(item.is_fresh for item in instance.inventories)
    if not (is_scarce or is_fresh or has_odd_lots or past.routes):
        return Finals(0, 0.0)
    # Costing one takes about as long as this many moves.
    size = len(instance.items) * instance.cycles
    each = (10_000 + 1_000 * size) * (3 if is_fresh else 1) * (3 if has_odd_lots else 1)
    most = _MANY if size <= _FEW_ITEMS and (is_scarce or is_fresh or has_odd_lots) else _FEW
    places = max(1, int(min(most, moves / each)))
    return Finals(places, min(_SHARE, places * each / max(moves, 1)))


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
