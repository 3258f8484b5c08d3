"""An instance as compiled code sees it, for searches and bounds alike.

Sites go by their nodes, and items, fleets and products by their order in the instance. Cycles count
from 0. Times are in seconds from the start of their cycle, and amounts are in units of load.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from formulations.cost import Delivery
from formulations.inventory.closed_form import whole_lots
from formulations.inventory.compiled_rule import Check, Needs, Rates
from formulations.inventory.needs import Terms, needs_of
from formulations.runtime.records import Bool, Float, Grid, Int, Record, Records
from instances.arrays import Flags, Floats, Ints, Seconds, frozen
from instances.model.instance import Instance
from instances.model.kinds import MODES
from instances.model.travel import HOUR, NO_WAY, seconds

NO_LAYER = -1
_TIE_BREAK = 1e-11  # of a usual cost: more could decide a plan, and less is lost in rounding
_RUINOUS = 1e5  # outings for a delivery under a floor: more would drown the costs' last digits


class Roster(Record):
    """Vehicles of one fleet that start a cycle alike."""

    fleet: Int
    cycle: Int
    quota: Int  # cycle x fleets + fleet: the rosters that share a limit on visits to a site
    kind: Int  # 0 by land, 1 by air
    vehicles: Int
    trips: Int  # of one vehicle
    first_route: Int  # its routes are numbered from here on, vehicle by vehicle
    first_lead: Int  # of a stop at the start of its cycle
    layer: Int  # of `legs`, with the stops
    moving_layer: Int  # of `legs`, without them; NO_LAYER if nothing depends on that
    toll_layer: Int  # of `tolls`, or NO_LAYER
    is_plain: Bool  # its vehicles never wait, and a leg's time alone decides what it costs
    has_traffic: Bool
    first_stretch: Int  # of `traffic`
    calendar: Int  # the row of `openings` that holds for it
    start: Int  # the earliest departure
    end: Int  # the latest return
    longest: Int  # from a vehicle's first departure to its last return
    reload: Int
    range: Int  # the most time on the move in a trip
    capacity: Float
    fixed: Float  # the cost of using a vehicle,
    per_second: Float  # of each second that it is out,
    per_second_moving: Float  # and of each second on the move
    # A vehicle that has begun its day has a roster of its own.
    has_begun: Bool  # it is paid from `start`, whenever it goes on
    origin: Int  # the node at which its first trip is at `start`
    on_board: Float  # the capacity of that trip
    range_left: Int  # of that trip


class Node(Record):
    first_item: Int  # its items are first_item..end_item-1
    end_item: Int
    due: Int  # the last lead before it needs anything


class Opening(Record):
    """When a site is open, as a range of `windows`."""

    first: Int
    last: Int


class Window(Record):
    """The first and last second at which a stop may begin."""

    opens: Int
    shuts: Int


class Stretch(Record):
    """A part of a cycle in which traffic is the same."""

    until: Float  # in hours; infinity for a roster's last
    layer: Int  # of `hours`
    factor: Float  # on those


class Traffic(NamedTuple):
    """Times in hours, not rounded, for the fleets that have periods."""

    stretches: Records[Stretch]
    hours: Floats  # by layer, from node to node
    stop_hours: Floats  # by fleet and node


class Problem(NamedTuple):
    """What never changes during a search or a proof."""

    legs: Seconds  # by layer, from node to node
    tolls: Floats  # likewise: the costs of legs, apart from time
    traffic: Traffic
    rosters: Records[Roster]  # by cycle and fleet, and then those that have begun
    quotas: Ints  # by node and quota: the visits that may be made
    sites: Records[Node]  # by node
    openings: Grid[Opening]  # by calendar and node
    windows: Records[Window]
    needs: Needs
    credits: Floats  # by cycle and product: what a unit that is shipped spares the depot in holding
    supplies: Floats  # by cycle and product: the most that can be shipped by then
    is_scarce: Flags  # by product: whether its items could take more than its supplies
    may_wait: bool
    leads_matter: bool  # whether any cost depends on the hour of a stop within its cycle
    nodes: int
    cycles: int
    cycle: int  # its length
    horizon: int
    unavoidable: float  # the part of the cost that no plan changes
    idle_cost: float  # of the plan without routes
    delivery: float  # the load that a typical site needs in a cycle
    tolerance: float  # a load too small to tell from rounding error
    elasticity: float  # the load by which a typical delivery shrinks when its price rises by 1
    tie_break: float  # a cost for a second of driving, too small to decide anything but a tie


def problem_of(
    instance: Instance, given: Mapping[int, Sequence[Delivery]] | None = None
) -> Problem:
    """Items get the `given` deliveries in any case."""
    days = [instance.day(cycle) for cycle in range(1, instance.cycles + 1)]
    rosters, nodes = _rosters(days), len(instance.places)
    legs, tolls = _legs(days, rosters), _tolls(days, rosters)
    openings, windows = _opening_hours(days, rosters)
    traffic = _traffic(days, rosters)
    has_extras = (rosters[Roster.moving_layer] != NO_LAYER) | (
        rosters[Roster.toll_layer] != NO_LAYER
    )
    rosters[Roster.is_plain] = ~(has_extras | rosters[Roster.has_traffic] | instance.may_wait)
    outings = _outings(rosters, tolls)
    whole = _needs(instance, None, outings)  # the scales go by all that is needed, given or not
    needs = _needs(instance, given, outings) if given else whole
    credits, supplies = _depot(instance)
    if credits.any():  # a site may then take all that vehicles can bring
        most = rosters[Roster.capacity] @ (rosters[Roster.vehicles] * rosters[Roster.trips])
        _limit_rooms(needs, 2 * float(most))
    sites, rates, need = _sites(instance, needs), whole.rates, whole.checks[Check.need]
    largest, per_node = need[:, -1], len(rates) / nodes
    growth = (largest - need[:, 1]) / np.maximum((need > 0).sum(axis=1) - 1, 1)
    per_both = rates[Rates.per_both] * per_node / max(len(rates), 1)
    unavoidable = float(rates[Rates.unavoidable].sum())
    owed = rates[Rates.shortage] * whole.checks[Check.need_sum][:, -1]
    shortage = float(np.where(rates[Rates.lost] > 0, rates[Rates.lost] * largest, owed).sum())
    usual = abs(unavoidable) / nodes + float(min(outings[outings > 0], default=0))
    within_cycles = np.arange(instance.horizon + 1) % instance.cycle_hours > 0
    by_site = np.bincount([item.node for item in instance.items], largest, 1)
    for supply in (each for each in instance.supplies.values() if each.holding_cost):
        unshipped = supply.stock + supply.receipts.cumsum()
        unavoidable += instance.cycle_hours * supply.holding_cost * float(unshipped.sum())
    return Problem(
        legs=legs,
        tolls=tolls,
        traffic=traffic,
        rosters=numbered(rosters),
        quotas=np.tile(_visits(days), (nodes, 1)),
        sites=sites,
        openings=openings,
        windows=windows,
        needs=needs,
        credits=credits,
        supplies=supplies,
        is_scarce=_is_scarce(instance, needs, rosters, credits, supplies),
        may_wait=instance.may_wait,
        leads_matter=bool(
            within_cycles.any()
            and (rates[Rates.holding].any() or need[:, within_cycles].any() or len(needs.kinks))
        ),
        nodes=nodes,
        cycles=instance.cycles,
        cycle=instance.cycle_seconds,
        horizon=instance.horizon,
        unavoidable=unavoidable + (needs.rates[Rates.unavoidable] - rates[Rates.unavoidable]).sum(),
        idle_cost=unavoidable + shortage,
        delivery=float(by_site[by_site > 0].mean()) / instance.cycles if by_site.any() else 1.0,
        tolerance=1e-11 * (float(largest.max(initial=0)) or 1.0),
        elasticity=float(growth @ per_both) or float(largest @ per_both) or 1.0,
        tie_break=_TIE_BREAK * (usual or 1e-3 * shortage / nodes or 1.0),
    )


def numbered(rosters: Records[Roster]) -> Records[Roster]:
    """`rosters`, with their routes numbered."""
    routes = rosters[Roster.vehicles] * rosters[Roster.trips]
    rosters[Roster.first_route] = routes.cumsum() - routes
    return rosters


def _rosters(days: Sequence[Instance]) -> Records[Roster]:
    fleets = list(days[0].modes)
    rosters = Roster.zeros(len(days) * len(fleets))
    lots = {(supply.lot or 0) * supply.size for supply in days[0].supplies.values()}
    for quota, roster in enumerate(rosters):
        roster.cycle, roster.fleet = divmod(quota, len(fleets))
        day, name = days[roster.cycle], fleets[roster.fleet]
        mode = day.modes[name]
        roster.quota, roster.kind = quota, MODES.index(day.kind_of(name))
        roster.vehicles, roster.trips = min(mode.vehicles, len(day.sites) * mode.visits), mode.trips
        roster.first_lead = roster.cycle * day.cycle_hours
        roster.start, roster.end = day.shift_seconds(name)
        roster.longest = seconds(mode.max_hours) if mode.max_hours else NO_WAY
        roster.reload = min(seconds(mode.reload_hours), NO_WAY)
        roster.range = roster.range_left = min(seconds(mode.range_hours or NO_WAY), NO_WAY)
        roster.capacity = whole_lots(mode.capacity, min(lots) if len(lots) == 1 else None)
        roster.on_board, roster.fixed = roster.capacity, mode.fixed_cost
        roster.per_second = mode.hourly_cost / HOUR
        roster.per_second_moving = mode.moving_cost / HOUR
    return rosters


def _visits(days: Sequence[Instance]) -> Ints:
    fleets = (mode for day in days for mode in day.modes.values())
    return np.array([min(mode.visits, mode.vehicles * mode.trips) for mode in fleets], np.int64)


def _legs(days: Sequence[Instance], rosters: Records[Roster]) -> Seconds:
    """Sets the rosters' layers. Days with the same roads share them, as a rule without a copy."""
    networks, fleets = list(dict.fromkeys(day.travel for day in days)), list(days[0].modes)
    for roster in rosters:
        travel, name = days[roster.cycle].travel, fleets[roster.fleet]
        first = networks.index(travel) * len(travel.layers)
        roster.layer, roster.moving_layer = first + travel.layers.index((name, True)), NO_LAYER
        if roster.per_second_moving or roster.range < NO_WAY:
            roster.moving_layer = first + travel.layers.index(travel.moving(name))
    stacks = [travel.stacked() for travel in networks]
    return stacks[0] if len(stacks) == 1 else frozen(np.concatenate(stacks))


def _tolls(days: Sequence[Instance], rosters: Records[Roster]) -> Floats:
    """Sets the rosters' layers of tolls."""
    layers, fleets = dict[Hashable, Floats](), list(days[0].modes)
    for roster in rosters:
        day, name = days[roster.cycle], fleets[roster.fleet]
        key, roster.toll_layer = (day.travel, name), NO_LAYER
        if (tolls := layers[key] if key in layers else day.leg_costs(name)) is not None:
            layers[key] = tolls
            roster.toll_layer = list(layers).index(key)
    stacked = np.array([*layers.values()] or np.zeros((0, 0, 0)))
    for layer in stacked:
        layer[~np.isfinite(layer) | np.eye(len(layer), dtype=bool)] = 0.0
    return stacked


def _traffic(days: Sequence[Instance], rosters: Records[Roster]) -> Traffic:
    """Sets the rosters' stretches."""
    fleets, matrices = list(days[0].modes), dict[int, Floats]()
    rows = list[tuple[float, int, float]]()

    def layer(hours: Floats) -> int:
        matrices[id(hours)] = hours
        return list(matrices).index(id(hours))

    for roster in rosters:
        day, name = days[roster.cycle], fleets[roster.fleet]
        if periods := day.modes[name].periods:
            roster.has_traffic, roster.first_stretch = True, len(rows)
            free = layer(day.travel.free_hours(name))
            for period in periods:
                own = free if period.travel_hours is None else layer(period.travel_hours)
                rows += [(period.start, free, 1.0), (period.end, own, period.factor or 1.0)]
            rows.append((math.inf, free, 1.0))
    stretches = Stretch.zeros(len(rows))
    stretches[Stretch.until], stretches[Stretch.layer], stretches[Stretch.factor] = np.reshape(
        rows, (-1, 3)
    ).T
    stops = np.reshape(
        [days[0].travel.stop_hours(name) for name in fleets], (len(fleets), len(days[0].places))
    )
    return Traffic(stretches, np.array([*matrices.values()] or np.zeros((0, 0, 0))), stops)


def _is_scarce(
    instance: Instance, needs: Needs, rosters: Records[Roster], credits: Floats, supplies: Floats
) -> Flags:
    """By the end of some cycle, both the items could want more and the vehicles carry more."""
    loads = rosters[Roster.capacity] * rosters[Roster.vehicles] * rosters[Roster.trips]
    carried = np.bincount(rosters[Roster.cycle], loads, instance.cycles).cumsum()
    rooms = needs.checks[Check.room][:, instance.cycle_hours - 1 :: instance.cycle_hours]
    wanted, products = np.zeros(supplies.shape), needs.rates[Rates.product]
    has_extras = ~needs.rates[Rates.is_plain] & (needs.rates[Rates.lost] == 0)
    is_limited = ~credits.any(axis=0)[products] & ~has_extras
    most = np.where(is_limited, needs.checks[Check.need][:, -1], np.inf)
    np.add.at(wanted.T, products, np.minimum(rooms[:, : instance.cycles], most[:, None]))
    return np.any(np.minimum(wanted, carried[:, None]) > supplies, axis=0)


def _opening_hours(
    days: Sequence[Instance], rosters: Records[Roster]
) -> tuple[Grid[Opening], Records[Window]]:
    """Sets the rosters' calendars."""
    calendars, fleets = dict[tuple[tuple[tuple[int, int], ...], ...], int](), list(days[0].modes)
    for roster in rosters:
        hours = days[roster.cycle].windows_for(fleets[roster.fleet])
        roster.calendar = calendars.setdefault(hours, len(calendars))
    by_site = [own or ((NO_WAY, NO_WAY),) for calendar in calendars for own in calendar]
    counts = np.array([len(own) for own in by_site], np.int64)
    openings = Opening.grid(len(calendars), len(days[0].places))
    windows = Window.zeros(int(counts.sum()))
    openings[Opening.last] = (counts.cumsum() - 1).reshape(openings.shape)
    openings[Opening.first] = (counts.cumsum() - counts).reshape(openings.shape)
    spans = np.reshape([each for own in by_site for each in own], (-1, 2))
    windows[Window.opens], windows[Window.shuts] = spans.T
    return openings, windows


def _outings(rosters: Records[Roster], tolls: Floats) -> Floats:
    """For each roster with vehicles, about what one of them costs for an hour."""
    hourly = HOUR * (rosters[Roster.per_second] + rosters[Roster.per_second_moving])
    toll = np.array([*(layer.mean() for layer in tolls), 0.0])[rosters[Roster.toll_layer]]
    outings: Floats = rosters[Roster.fixed] + hourly + toll
    return outings[rosters[Roster.vehicles] > 0]


def _needs(
    instance: Instance,
    given: Mapping[int, Sequence[Delivery]] | None,
    outings: Floats,
) -> Needs:
    """A unit under a floor costs more than any driving, and than a unit of any other item."""
    sizes, horizon = [item.size for item in instance.items], instance.horizon
    pairs = list(zip(instance.inventories, sizes, strict=True))
    rates = (max(i.holding_cost, 0 if i.never else i.shortage_cost) / size for i, size in pairs)
    used = sum(float(item.high[-1]) * size for item, size in pairs) / max(len(pairs), 1)
    ruinous = _RUINOUS * (outings.max(initial=0) or 1) / (used / instance.cycles or 1)
    ruinous += 10 * horizon * max(rates, default=0)
    terms = Terms(horizon, instance.cycle_hours, ruinous, instance.look_ahead > 0)
    needs = needs_of(instance.inventories, terms, sizes, given)
    products = list(instance.supplies)
    needs.rates[Rates.product] = [products.index(item.product) for item in instance.items]
    return needs


def _limit_rooms(needs: Needs, most: float) -> None:
    rooms = needs.checks[Check.room]
    rooms[:] = np.where(np.isinf(rooms), most + needs.checks[Check.need][:, -1:], rooms)


def _sites(instance: Instance, needs: Needs) -> Records[Node]:
    sites, is_free = Node.zeros(len(instance.places)), needs.checks[Check.need] == 0
    sites[Node.first_item] = [items.start for items in instance.items_at]
    sites[Node.end_item] = [items.stop for items in instance.items_at]
    due = is_free.sum(axis=1) - 1
    for item in np.flatnonzero(needs.rates[Rates.first_kink] < needs.rates[Rates.end_kink]):
        kinks = needs.kinks[needs.rates[item].first_kink : needs.rates[item].end_kink]
        due[item] = min(due[item], min(kink.check for kink in kinks) - 1)
    sites[Node.due] = instance.horizon
    np.minimum.at(sites[Node.due], np.array([item.node for item in instance.items], int), due)
    return sites


def _depot(instance: Instance) -> tuple[Floats, Floats]:
    """Its credits and supplies."""
    hours_left = instance.cycle_hours * np.arange(instance.cycles, 0, -1.0)
    goods = instance.supplies.values()
    credits = np.outer(hours_left, [each.holding_cost / each.size for each in goods])
    return credits, np.column_stack([each.available * each.size for each in goods])
