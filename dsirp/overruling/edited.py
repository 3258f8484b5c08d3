"""From an edited dispatch list to a plan: the order of the stops, and their new times."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from dsirp.overruling.rows import ROUNDING, Row, read_rows
from dsirp.overruling.vehicles import Vehicle
from dsirp.report.duties import label_of
from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.plan import Plan, read_plan
from formulations.rules import day_violations
from formulations.timing.schedule import timed
from formulations.tours import Tour, days_of, timetable
from instances.errors import warn, within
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
    cycle = original.cycle_of(instance) if original else instance
    rows = read_rows(cycle, path)
    with within(path):
        days = _days(cycle, rows)
    loads = [_quantities(cycle, trip) for trips in days.values() for trip in trips]
    options = {vehicle: _timings(cycle, vehicle, trips) for vehicle, trips in days.items()}
    chosen = {vehicle: timings[0] for vehicle, timings in options.items()}

    def plan_of(tours: dict[Vehicle, list[Tour]]) -> Plan:
        return _plan(cycle, [tour for day in tours.values() for tour in day], loads)

    def badness(vehicle: Vehicle, day: list[Tour]) -> tuple[int, float]:
        evaluation = evaluate(cycle, plan_of(chosen | {vehicle: day}))
        return len(evaluation.violations), evaluation.cost

    for vehicle, timings in options.items():
        if len(timings) > 1:
            chosen[vehicle] = min(timings, key=lambda day: badness(vehicle, day))
    plan = plan_of(chosen)
    stocks = original.stocks if original else None
    return replace(plan, cost=evaluate(cycle, plan).cost, stocks=stocks)


def is_dispatch_list(path: FilePath) -> bool:
    """By its ending, unless it holds JSON all the same."""
    is_table = Path(path).suffix.lower() in _TABLES
    with within(path):
        return is_table and not read_bytes(path).lstrip().startswith(b"{")


def read_plan_or_list(instance: Instance, path: FilePath, original: Plan | None = None) -> Plan:
    return read_dispatch(instance, path, original) if is_dispatch_list(path) else read_plan(path)


def _days(instance: Instance, rows: Sequence[Row]) -> dict[Vehicle, _Trips]:
    """Each vehicle's trips. A row without a trip belongs to that of the vehicle's row above."""
    found: dict[Vehicle, dict[float, list[Row]]] = {}
    latest: dict[Vehicle, float] = {}
    for row in rows:
        latest[row.vehicle] = latest.get(row.vehicle, 1) if row.trip is None else row.trip
        found.setdefault(row.vehicle, {}).setdefault(latest[row.vehicle], []).append(row)
    fleets, is_sorted = list(instance.modes), _is_sorted(instance, rows)
    return {
        vehicle: [_in_order(instance, t, is_sorted) for _, t in sorted(found[vehicle].items())]
        for vehicle in sorted(found, key=lambda vehicle: (fleets.index(vehicle[0]), vehicle[1]))
    }


def _is_sorted(instance: Instance, rows: Sequence[Row]) -> bool:
    """Whether a spreadsheet has sorted the list by site or by quantity. Few rows cannot tell."""
    names = [instance.places[row.node].name.casefold() for row in rows]
    quantities = [row.quantity for row in rows]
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
        label = label_of(instance, *trip[0].vehicle)
        warn(f"the rows of {label} are not in the order of their stop numbers; {used} are followed")
    return trip if were_moved else numbered


def _quantities(instance: Instance, trip: list[Row]) -> list[float]:
    """A full load may have been rounded to a little over the capacity."""
    load, capacity = sum(row.quantity for row in trip), instance.modes[trip[0].vehicle[0]].capacity
    is_rounding = not instance.lot and capacity < load <= capacity + ROUNDING * len(trip)
    return [row.quantity * (capacity / load if is_rounding else 1) for row in trip]


def _timings(instance: Instance, vehicle: Vehicle, trips: _Trips) -> list[list[Tour]]:
    """The ways to time a day: as listed if that still holds, and else no earlier than its old
    times, from its old first departure, or from the start of its shift."""
    bare = [Tour(vehicle[0], tuple(row.node for row in trip), vehicle[1]) for trip in trips]
    if not instance.may_wait:
        return [bare]
    listed = [
        tour._replace(departure=_departure(trip), arrivals=tuple(_old_times(trip)))
        for tour, trip in zip(bare, trips, strict=True)
    ]
    if _still_holds(instance, listed, trips):
        return [listed]
    return [
        timed(instance, list(_wanted(instance, listed, trips, old_times, old_start)))
        for old_times, old_start in ((True, True), (False, True), (False, False))
    ]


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
    if list(days_of(tours)) == list(days_of([tour._replace(vehicle=None) for tour in tours])):
        return plan
    routes = zip(plan.routes, tours, strict=True)
    return replace(plan, routes=tuple(replace(route, vehicle=t.vehicle) for route, t in routes))
