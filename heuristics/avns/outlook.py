"""What a look-ahead expects for each site."""

import math

import numpy as np

from formulations.cost import deliveries_by_item
from formulations.plan import SiteOutlook
from formulations.tours import leads
from heuristics.avns.plans.duties import Sketch
from instances.model.calendar import WEEK_HOURS
from instances.model.goods.items import Hourly
from instances.model.instance import Instance


def outlook_of(instance: Instance, longer: Instance, sketch: Sketch) -> dict[str, SiteOutlook]:
    """How long each site's stock lasts with the planned cycles' deliveries, and when the next visit
    is expected."""
    later = sorted(
        (lead, node, tour.mode)
        for tour in sketch.tours
        if tour.cycle > instance.cycles
        for node, lead in zip(tour.nodes, leads(longer, tour), strict=True)
    )
    visits = {node: (float(lead), mode) for lead, node, mode in reversed(later)}
    received = deliveries_by_item(instance, *sketch.up_to(instance.cycles))
    weeks = instance.hourly_demand(WEEK_HOURS)[0] if "weekly" in instance.operations else None
    lasting = [math.inf] * len(instance.places)
    for index, (item, deliveries) in enumerate(zip(instance.items, received, strict=True)):
        level = item.stock + sum(delivery.quantity for delivery in deliveries)
        if weeks is not None and item.weekly:
            hours = hours_lasting(level, tuple(weeks[index].tolist()), 0)
        else:
            hours = hours_lasting(level, item.demand, instance.start_hour)
        ends = [each.lead + (item.shelf_life or math.inf) for each in deliveries if each.quantity]
        ends += [life for life, _ in instance.inventories[index].batches or ()]
        lasting[item.node] = min(lasting[item.node], hours, max(ends, default=math.inf))
    return {
        site.name: SiteOutlook(hours if hours < math.inf else None, *visits.get(node, (None, None)))
        for node, (site, hours) in enumerate(zip(instance.sites, lasting[1:], strict=True), 1)
    }


def hours_lasting(level: float, demand: Hourly, start_hour: int) -> float:
    """When demand, which repeats, first passes `level`; infinity if it never does.

    >>> hours_lasting(25, (0.0, 10.0), 0), hours_lasting(-1, 5.0, 0), hours_lasting(3, 0.0, 0)
    (5.5, 0.0, inf)
    """
    hourly = np.roll(np.atleast_1d(demand), -start_hour)
    used = hourly.cumsum()
    if level < 0 or not used[-1]:
        return 0.0 if level < 0 else math.inf
    rounds, rest = divmod(level, used[-1])
    hour = int(np.searchsorted(used, rest, side="right"))
    return round(float(rounds * len(used) + hour + 1 - (used[hour] - rest) / hourly[hour]), 3)
