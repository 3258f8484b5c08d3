"""What a schedule says about today: the worth of stock that is left, and each site's outlook."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from formulations.inventory.salvage import Salvage
from formulations.plan import Plan, SiteOutlook
from heuristics.rolling.look_ahead.schedule import Schedule
from heuristics.rolling.look_ahead.window import Window
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.places import Hourly


class Visit(NamedTuple):
    """An expected delivery, in the cycle that starts at hour `start`.

    It `is_rationed` if its vehicle is full while the site has room for more.
    """

    lead: int
    start: int
    fleet: int
    quantity: float
    is_rationed: bool


def expected_visits(window: Window, schedule: Schedule) -> list[list[Visit]]:
    """For each site, its visits in order, with what they can really bring.

    An overloaded route cuts all its deliveries alike, and later ones try to make up for that.
    """
    stops = defaultdict(list)  # by route: a lead, a node, and what that should have had by then
    for node, count in enumerate(schedule.sites.visits.tolist()):
        total = 0.0
        for route, lead, _, quantity in np.asarray(schedule.visits)[node, :count].tolist():
            total += quantity
            stops[route].append((lead, node, total))
    visits: list[list[Visit]] = [[] for _ in range(len(window.sites))]
    brought, ceilings, stocks = [0.0] * len(visits), window.checks.ceiling, window.sites.stock
    for route in sorted(stops, key=lambda route: min(stops[route])):
        start, fleet, _, capacity = window.routes[route].item()
        wanted = [max(total - brought[node], 0.0) for _, node, total in stops[route]]
        share = min(1.0, capacity / (sum(wanted) or 1.0))
        is_full = sum(wanted) >= capacity * (1 - 1e-9)
        for (lead, node, _), quantity in zip(stops[route], wanted, strict=True):
            if share * quantity > 0:
                brought[node] += share * quantity
                room = ceilings[node, lead] - stocks[node] - brought[node]
                is_rationed = is_full and room > max(window.lot, 1e-9 * quantity)
                visits[node].append(Visit(lead, start, fleet, share * quantity, is_rationed))
    return [sorted(each) for each in visits[1:]]


def salvage_of(instance: Instance, window: Window, visits: list[list[Visit]]) -> Salvage:
    """Each site's cost at the checks past the horizon that today's deliveries still bear on.

    With x delivered today, such a check costs h x + (s + h) max(need - x, 0), plus a constant.
    """
    gain = np.zeros(len(visits))
    amounts, rises = np.zeros((2, len(visits), max(1, window.hours - instance.horizon)))
    for row, (site, expected) in enumerate(zip(instance.inventories, visits, strict=True)):
        needs = _needs(window, row + 1, expected)[instance.horizon + 1 :]
        # A salvage has no kink under the horizon's own need. One that the schedule meets is taken
        # as always met, and any other is raised.
        least = max(site.kinks[-1] - site.stock, 0.0)
        today = sum(visit.quantity for visit in expected if not visit.start)
        kinks = np.sort(needs[needs > min(least, today)].clip(min=least))
        amounts[row] = kinks.max(initial=least)
        amounts[row, : len(kinks)] = kinks
        rises[row, : len(kinks)] = site.shortage_cost + site.holding_cost
        gain[row] = rises[row].sum() - site.holding_cost * len(needs)
    width = max(1, np.count_nonzero(rises.any(axis=0)))
    return Salvage(gain, amounts[:, :width].copy(), rises[:, :width].copy())


def _needs(window: Window, node: int, visits: list[Visit]) -> Floats:
    """What today must bring to meet the target of each check that it bears on.

    The next cycles' first visit makes good whatever today brings, unless it is rationed. Then the
    one after it is taken to do so, since there is time to send more vehicles.
    """
    checks, stock = np.asarray(window.checks)[node], window.sites.stock[node]
    mean, safety = checks["mean_demand"], checks["safety"]
    needs: Floats = mean + safety - stock
    later = [visit for visit in visits if visit.start]
    if later and later[0].is_rationed:
        full = later.pop(0)
        after = np.arange(full.lead + 1, window.hours + 1)
        needs[after] = mean[after] + safety[after - full.start] - stock - full.quantity
    return needs[: later[0].lead + 1] if later else needs


def outlook_of(instance: Instance, visits: list[list[Visit]], plan: Plan) -> dict[str, SiteOutlook]:
    """How long each site's stock lasts with today's `plan`, and when the next visit is expected."""
    levels = {site.name: site.stock for site in instance.sites}
    for route in plan.routes:
        for stop in route.stops:
            levels[stop.site] += stop.quantity
    fleets, outlook = list(instance.modes), {}
    for site, expected in zip(instance.sites, visits, strict=True):
        later = next((visit for visit in expected if visit.start), None)
        outlook[site.name] = SiteOutlook(
            lasts=hours_lasting(levels[site.name], site.demand, instance.start_hour),
            next_visit=float(later.lead) if later else None,
            next_mode=fleets[later.fleet] if later else None,
        )
    return outlook


def hours_lasting(level: float, demand: Hourly, start_hour: int) -> float | None:
    """When demand, which repeats, first passes `level`; None if it never does.

    >>> hours_lasting(25, (0.0, 10.0), 0), hours_lasting(-1, 5.0, 0), hours_lasting(3, 0.0, 0)
    (5.5, 0.0, None)
    """
    hourly = np.roll(np.atleast_1d(demand), -start_hour)
    used = hourly.cumsum()
    if level < 0 or not used[-1]:
        return 0.0 if level < 0 else None
    rounds, rest = divmod(level, used[-1])
    hour = int(np.searchsorted(used, rest, side="right"))
    return round(float(rounds * len(used) + hour + 1 - (used[hour] - rest) / hourly[hour]), 3)
