"""From an edited dispatch list to a plan: the order of the stops, and their new times."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise, repeat
from pathlib import Path

from dsirp.overruling.rows import ROUNDING, Row, read_rows
from dsirp.report.dates import DayNames
from dsirp.report.duties import label_of
from dsirp.report.ledger import course_of
from formulations.cost import Delivery, day_cost, deliveries_by_item, site_cost
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan, read_plan
from formulations.rules import day_violations, first_overflow, time_violations
from formulations.timing.schedule import timed
from formulations.tours import Tour, VehicleDay, timetable, tour_of, vehicle_days
from instances.errors import InputError, warn, within
from instances.files import FilePath, read_bytes
from instances.model.instance import Instance

_TABLES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}
_Trips = list[list[Row]]


def read_dispatch(instance: Instance, path: FilePath, original: Plan | None = None) -> Plan:
    """The plan that a dispatch list describes, with its stops or quantities changed by hand.

    A day keeps its times if they still hold, and is otherwise timed anew. Whether the plan keeps
    the rules is for `evaluate` to say. A list does not record the horizon, budget and stocks that
    it was planned under: they are those of the `original` plan, or else the instance's.
    """
    planned = original.cycle_of(instance) if original else instance
    rows, start = read_rows(planned, path, has_original=original is not None)
    with within(path):
        planned = _over_the_list(planned, rows, start, is_fixed=original is not None)
        days = _days(planned, rows)
    loads = {day: [_quantities(planned, trip) for trip in trips] for day, trips in days.items()}
    routes = (route for route in original.routes if route.standing) if original else ()
    begun = [tour_of(planned, route) for route in routes]
    options = {day: _timings(planned, day, trips, begun) for day, trips in days.items()}
    tours = [tour for day in _best_timed(planned, options, loads) for tour in day]
    plan = _plan(planned, tours, [trip for day in loads.values() for trip in day])
    carried: tuple[str, ...] = ("stocks", "batches", "depot_stock", "now", "lost")
    if original and original.now is not None:  # its log says what is on board
        carried = (*carried, "provenance")
    as_before = {key: getattr(original, key) for key in carried} if original else {}
    return replace(plan, cost=evaluate(planned, plan).cost, **as_before)


def is_dispatch_list(path: FilePath) -> bool:
    """By its ending, unless it holds JSON all the same."""
    is_table = Path(path).suffix.lower() in _TABLES
    with within(path):
        return is_table and not read_bytes(path).lstrip().startswith(b"{")


def read_plan_or_list(instance: Instance, path: FilePath, original: Plan | None = None) -> Plan:
    return read_dispatch(instance, path, original) if is_dispatch_list(path) else read_plan(path)


def _over_the_list(
    instance: Instance, rows: Sequence[Row], start: datetime.date | None, is_fixed: bool
) -> Instance:
    """The instance from the list's first day to its last, unless its cycles are fixed."""
    last = max((row.vehicle.cycle for row in rows), default=1)
    if is_fixed and last > instance.cycles:
        raise InputError(
            f"it has a stop on day {last}, but the original plan covers {instance.cycles}"
        )
    if start and instance.date not in (None, start):
        warn(f"it starts on {start}, and is read for that day rather than {instance.date}")
    return instance.for_cycle(cycles=max(last, instance.cycles), date=start)


def _days(instance: Instance, rows: Sequence[Row]) -> dict[VehicleDay, _Trips]:
    found: dict[VehicleDay, dict[float, list[Row]]] = {}
    for row in rows:
        found.setdefault(row.vehicle, {}).setdefault(row.trip, []).append(row)
    fleets, is_sorted = list(instance.modes), _is_sorted(instance, rows)
    return {
        day: [_in_order(instance, trip, is_sorted) for _, trip in sorted(found[day].items())]
        for day in sorted(found, key=lambda day: (day.cycle, fleets.index(day.mode), day.vehicle))
    }


def _is_sorted(instance: Instance, rows: Sequence[Row]) -> bool:
    """Whether a spreadsheet has sorted the list by site or by quantity. Few rows cannot tell."""
    names = [instance.places[row.node].name.casefold() for row in rows]
    quantities = [next(iter(row.quantities.values())) for row in rows]
    by_name = names in (sorted(names), sorted(names, reverse=True))
    by_quantity = len(set(quantities)) > 3 and sorted(quantities) in (quantities, quantities[::-1])
    return len(rows) > 4 and (by_name or by_quantity)


def _in_order(instance: Instance, trip: list[Row], is_sorted: bool) -> list[Row]:
    """People reorder a trip by moving its rows, or by changing their numbers.

    Rows have been moved if they stand together, and their old times are out of order or another
    trip's row stands among them. A row without a number follows the one above it, and a newcomer
    goes before the stop whose number it has taken.
    """
    ranks, number, indices = {}, 0.0, {row.index for row in trip}
    for position, row in enumerate(trip):
        number = number if row.stop is None else row.stop
        is_newcomer = row.stop is not None and not {row.index - 1, row.index + 1} & indices
        ranks[row] = number, not is_newcomer, row.stop is None, -position * (row.stop is not None)
    numbers = [rank[0] for rank in ranks.values()]
    times = [row.arrival.second for row in trip if row.arrival and not row.arrival.edited]
    stand_together = trip[-1].index - trip[0].index < len(trip)
    has_guest = any(row.origin not in (trip[0].origin, trip[-1].origin) for row in trip)
    were_moved = stand_together and not is_sorted and (times != sorted(times) or has_guest)
    numbered = sorted(trip, key=ranks.__getitem__)
    if numbers != sorted(numbers) or (numbered != trip and not were_moved):
        used = "the rows" if were_moved else "the stop numbers"
        mode, vehicle, cycle = trip[0].vehicle
        label = label_of(instance, mode, vehicle) + DayNames.of(instance).on(cycle) * (
            instance.cycles > 1
        )
        warn(f"the rows of {label} are not in the order of their stop numbers; {used} are followed")
    return trip if were_moved else numbered


def _quantities(instance: Instance, trip: list[Row]) -> list[float]:
    """For each item at each stop. A full load may have been rounded to a little over capacity."""
    drops = [(row, instance.items[i]) for row in trip for i in instance.items_at[row.node]]
    amounts = [(row.quantities.get(item.product, 0.0), item) for row, item in drops]
    load = sum(quantity * item.size for quantity, item in amounts)
    capacity = instance.modes[trip[0].vehicle.mode].capacity
    is_rounding = capacity < load <= capacity + ROUNDING * sum(item.size for _, item in amounts)
    return [q * (capacity / load if is_rounding and not item.lot else 1) for q, item in amounts]


def _best_timed(
    instance: Instance, options: dict[VehicleDay, list[list[Tour]]],
    loads: dict[VehicleDay, list[list[float]]],
) -> list[list[Tour]]:  # fmt: skip
    """Day by day, the times that break the fewest rules, and of those the cheapest."""
    received: dict[int, dict[VehicleDay, list[Delivery]]] = defaultdict(dict)

    def adopt(day: VehicleDay, tours: list[Tour]) -> list[int]:
        brought = {
            i: own for i, own in enumerate(deliveries_by_item(instance, tours, loads[day])) if own
        }
        for item, own in brought.items():
            received[item][day] = own
        return list(brought)

    def badness(day: VehicleDay, tours: list[Tour]) -> tuple[int, float]:
        late = (rule for tour in tours for rule in time_violations(instance, tour))
        broken, cost = len([*late, *day_violations(instance, tours)]), day_cost(instance, tours)
        for item in adopt(day, tours):
            inventory, own = instance.inventories[item], list(chain(*received[item].values()))
            broken += first_overflow(inventory, own) is not None
            broken += inventory.never and bool(course_of(inventory, own, inventory.high).checks_out)
            cost += site_cost(inventory, own)
        return broken, cost.total

    chosen = {day: timings[0] for day, timings in options.items()}
    if any(len(timings) > 1 for timings in options.values()):
        for day, tours in chosen.items():
            adopt(day, tours)
    for day, timings in options.items():
        if len(timings) > 1:
            chosen[day] = min(timings, key=partial(badness, day))
            adopt(day, chosen[day])
    return list(chosen.values())


def _timings(
    instance: Instance, day: VehicleDay, trips: _Trips, begun: Sequence[Tour]
) -> list[list[Tour]]:
    """The ways to time a day: as listed if that still holds, and else no earlier than its old
    times, from its old first departure, or from the start of its shift."""
    ways = (tuple(row.node for row in trip) for trip in trips)
    bare = [Tour(day.mode, nodes, day.vehicle, cycle=day.cycle) for nodes in ways]
    driven = sorted(
        (t for t in begun if (t.mode, t.vehicle, t.cycle) == day), key=lambda t: t.departure
    )

    def after_the_past(tours: Iterable[Tour]) -> list[Tour]:
        return [
            _as_begun(tour, old)
            for tour, old in zip(tours, chain(driven, repeat(None)), strict=False)
        ]

    if len(driven) != sum(tour.standing > 0 for tour in after_the_past(bare)):
        warn(f"the list changes what {label_of(instance, *day[:2])} had already driven")
    if not instance.may_wait:
        return [after_the_past(bare)]
    listed = after_the_past(
        tour._replace(departure=_departure(trip), arrivals=tuple(_old_times(trip)))
        for tour, trip in zip(bare, trips, strict=True)
    )
    if _still_holds(instance, listed, trips):
        return [listed]
    return [
        timed(instance, after_the_past(_wanted(instance, listed, trips, old_times, old_start)))
        for old_times, old_start in ((True, True), (False, True), (False, False))
    ]


def _as_begun(tour: Tour, old: Tour | None) -> Tour:
    """With the legs of a re-plan's trip that had begun, if it still has them."""
    if old is None or (*tour.nodes, 0)[: old.standing] != (*old.nodes, 0)[: old.standing]:
        return tour
    later = (tour.arrivals or (0,) * len(tour.nodes))[old.standing :]
    return old._replace(nodes=tour.nodes, arrivals=(*(old.arrivals or ())[: old.standing], *later))


def _wanted(
    instance: Instance, day: list[Tour], trips: _Trips, old_times: bool, old_start: bool
) -> Iterator[Tour]:
    """The day with the earliest arrivals that are wanted. Typed times always are."""
    for index, (tour, trip) in enumerate(zip(day, trips, strict=True)):
        wanted = [
            row.arrival.second if row.arrival and row.arrival.edited else old * old_times
            for row, old in zip(trip, tour.arrivals or (), strict=True)
        ]
        is_typed = any(row.departure and row.departure.edited for row in trip)
        if is_typed or old_times or (old_start and index == 0):
            wanted[0] = max(wanted[0], timetable(instance, tour._replace(arrivals=None))[0][0])
        yield tour._replace(departure=0, arrivals=tuple(wanted))


def _departure(trip: list[Row]) -> int:
    """The one that was changed, or else the commonest: a moved row brings its old trip's."""
    times = Counter(row.departure for row in trip if row.departure)
    return max(times, key=lambda time: (time.edited, times[time])).second if times else 0


def _old_times(trip: list[Row]) -> Iterator[int]:
    """The listed arrivals, with 0 for those that are missing or later than a stop that follows."""
    times = [row.arrival.second if row.arrival else None for row in trip]
    for index, time in enumerate(times):
        following = (later for later in times[index:] if later is not None)
        yield time if time is not None and time == min(following) else 0


def _still_holds(instance: Instance, day: list[Tour], trips: _Trips) -> bool:
    return (
        all(row.stop == n and row.departure for trip in trips for n, row in enumerate(trip, 1))
        and all(tuple(timetable(instance, tour)[0]) == tour.arrivals for tour in day)
        and all(first.departure <= second.departure for first, second in pairwise(day))
        and not any(day_violations(instance, day))
    )


def _plan(instance: Instance, tours: list[Tour], quantities: list[list[float]]) -> Plan:
    """Without operations, a plan names its vehicles only if their order does not tell."""
    plan = build_plan(instance, tours, quantities)
    if list(vehicle_days(tours)) == list(vehicle_days([t._replace(vehicle=None) for t in tours])):
        return plan
    routes = zip(plan.routes, tours, strict=True)
    return replace(plan, routes=tuple(replace(route, vehicle=t.vehicle) for route, t in routes))
