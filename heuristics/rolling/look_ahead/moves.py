"""Random changes to a schedule. Each returns whether the vehicles are still back in time."""

from formulations.runtime.compiled import inlined, kernel
from formulations.runtime.untyped import Array
from heuristics.core.random_numbers import Random, below
from heuristics.rolling.look_ahead.driving import reroute
from heuristics.rolling.look_ahead.schedule import Journal, Schedule, touch_route, visits_beside
from heuristics.rolling.look_ahead.window import Window
from instances.model.travel import HOUR

NO_ROUTE = -1
_TRANSFER, _DELAY = 0.75, 0.05  # shares of the moves; the rest reverse or exchange stops
_SAME_CYCLE, _ANY_ROUTE = 0.6, 0.25  # how often a move's second route is such a one
_SINGLE, _TAIL, _WHOLE = 0.65, 0.04, 0.08  # shares of the strings; the rest have a few stops
_DROP, _COPY = 0.15, 0.2  # shares of the transfers; the rest move the string
_ANYWHERE = 0.3  # how often a stop goes to a random place, since its hour may outweigh the detour
_TO_THE_END, _TAILS = 0.25, 0.4  # how often a reversal reaches an end, and an exchange is of tails


@kernel
def change(
    window: Window, schedule: Schedule, journal: Journal, drafts: Array, random: Random, node: int
) -> bool:
    """Make one move around a site. `drafts` has two rows of scratch space for stops."""
    route = _any_visit(schedule, random, node)
    neighbour = window.neighbours[node, below(random, window.neighbours.shape[1])]
    other, draw = _any_visit(schedule, random, neighbour), random.random()
    if route != NO_ROUTE and random.random() < _SAME_CYCLE:
        other = _visit_in_cycle_of(window, schedule, neighbour, route, other)
    if route == NO_ROUTE or other == NO_ROUTE or draw < _TRANSFER:
        if other == NO_ROUTE or random.random() < _ANY_ROUTE:
            other = below(random, len(schedule.routes))
        return _transfer(window, schedule, journal, drafts, random, node, route, other)
    if draw < _TRANSFER + _DELAY and window.may_wait:
        return _delay(window, schedule, journal, drafts, random, route)
    here, there = _position(schedule, route, node), _position(schedule, other, neighbour)
    if route == other:
        return _reverse(window, schedule, journal, drafts, random, route, here, there)
    return _exchange(window, schedule, journal, drafts, random, route, here, other, there)


@inlined
def _transfer(
    window: Window, schedule: Schedule, journal: Journal, drafts: Array, random: Random,
    node: int, source: int, target: int,
) -> bool:  # fmt: skip
    """Move, copy or drop a string of stops: one, a few, the rest of a route, or all of it."""
    string, draft = drafts[0], drafts[1]
    string[0], count, draw = node, 1, random.random()
    if source != NO_ROUTE:
        stops, length = schedule.stops[source], schedule.routes[source].length
        start = _position(schedule, source, node)
        end = start + 1 if draw < _SINGLE else min(start + 2 + below(random, 3), length)
        if draw > 1 - _TAIL - _WHOLE:
            start, end = (start if draw < 1 - _WHOLE else 0), length
        count, draw = _extend(string, 0, stops[start:end]), random.random()
        if draw < 1 - _COPY:
            size = _extend(draft, _extend(draft, 0, stops[:start]), stops[end:length])
            if not reroute(window, schedule, journal, source, draft[:size]):
                return False
        if draw < _DROP:
            return True
    fleet = window.routes[target].fleet
    size = _extend(draft, 0, schedule.stops[target, : schedule.routes[target].length])
    is_new, is_blind = size == 0, count == 1 and random.random() < _ANYWHERE
    for stop in string[:count]:
        if visits_beside(window, schedule, stop, target) >= window.fleets[fleet].visits:
            continue
        if is_new or is_blind:
            position = size if is_new else below(random, size + 1)
        else:
            position = _shortest_detour(window.legs[fleet], draft[:size], stop)
        for later in range(size, position, -1):
            draft[later] = draft[later - 1]
        draft[position], size = stop, size + 1
    return reroute(window, schedule, journal, target, draft[:size])


@inlined
def _reverse(
    window: Window, schedule: Schedule, journal: Journal, drafts: Array, random: Random,
    route: int, here: int, there: int,
) -> bool:  # fmt: skip
    """Reverse the stops between two positions (2-opt), or from the first or to the last stop."""
    stops, draft = schedule.stops[route], drafts[0]
    length = _extend(draft, 0, stops[: schedule.routes[route].length])
    first = 0 if random.random() < _TO_THE_END else min(here, there) + below(random, 2)
    last = length - 1 if random.random() < _TO_THE_END else max(here, there)
    for position in range(first, last + 1):
        draft[position] = stops[first + last - position]
    return reroute(window, schedule, journal, route, draft[:length])


@inlined
def _exchange(
    window: Window, schedule: Schedule, journal: Journal, drafts: Array, random: Random,
    route: int, here: int, other: int, there: int,
) -> bool:  # fmt: skip
    """Exchange one stop of each of two routes, or their tails (2-opt*)."""
    ours = schedule.stops[route, : schedule.routes[route].length]
    theirs = schedule.stops[other, : schedule.routes[other].length]
    our_end, their_end = here + 1, there + 1
    if random.random() < _TAILS:
        here, our_end, their_end = here + 1, len(ours), len(theirs)
    size = _extend(drafts[0], _extend(drafts[0], 0, ours[:here]), theirs[there:their_end])
    size = _extend(drafts[0], size, ours[our_end:])
    rest = _extend(drafts[1], _extend(drafts[1], 0, theirs[:there]), ours[here:our_end])
    rest = _extend(drafts[1], rest, theirs[their_end:])
    in_time = reroute(window, schedule, journal, route, drafts[0, :size])
    return in_time and reroute(window, schedule, journal, other, drafts[1, :rest])


@inlined
def _delay(
    window: Window, schedule: Schedule, journal: Journal, drafts: Array, random: Random, route: int
) -> bool:
    """Let a route leave at another hour."""
    size = _extend(drafts[0], 0, schedule.stops[route, : schedule.routes[route].length])
    touch_route(schedule, journal, route)
    schedule.routes[route].delay = HOUR * int(window.cycle_hours * random.random() ** 2)
    return reroute(window, schedule, journal, route, drafts[0, :size])


@inlined
def _any_visit(schedule: Schedule, random: Random, node: int) -> int:
    count = schedule.sites[node].visits
    return int(schedule.visits[node, below(random, count)].route) if count else NO_ROUTE


@inlined
def _visit_in_cycle_of(
    window: Window, schedule: Schedule, node: int, route: int, default: int
) -> int:
    for index in range(schedule.sites[node].visits):
        other = int(schedule.visits[node, index].route)
        if window.routes[other].start == window.routes[route].start:
            return other
    return default


@inlined
def _position(schedule: Schedule, route: int, node: int) -> int:
    position = 0
    while schedule.stops[route, position] != node:
        position += 1
    return position


@inlined
def _shortest_detour(legs: Array, stops: Array, node: int) -> int:
    best, least, before = 0, 1 << 62, 0
    for position in range(len(stops) + 1):
        after = stops[position] if position < len(stops) else 0
        detour = int(legs[before, node]) + int(legs[node, after]) - int(legs[before, after])
        if detour < least:
            best, least = position, detour
        before = after
    return best


@inlined
def _extend(draft: Array, size: int, nodes: Array) -> int:
    for index in range(len(nodes)):
        draft[size + index] = nodes[index]
    return size + len(nodes)
