"""Places, fleets and the ways between them: all that the times of a cycle depend on."""

import datetime
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import Self

import numpy as np

from instances.arrays import Floats, Seconds, frozen
from instances.checks import check_size, number, text, whole_number
from instances.errors import InputError, shown, within
from instances.limits import MAX_FLEETS, MAX_HORIZON, MAX_TRAVEL_BYTES
from instances.model.calendar import key_for
from instances.model.fleet import MATRICES, Mode
from instances.model.kinds import MODES, kind_of, modes_named
from instances.model.places import Depot, Intervals, Place, Site
from instances.model.roadmap import RoadMap
from instances.model.travel import HOUR, NO_WAY, Legs, distances, seconds

Windows = tuple[tuple[int, int], ...]  # first and last seconds: in order, and disjoint


@dataclass(frozen=True, kw_only=True, repr=False)
class DeliveryNetwork:
    """The part of an `Instance` that vehicles see. Its times are those of a day on which the
    calendar changes nothing; `Instance.day` gives those of a given cycle."""

    name: str
    cycle_hours: int
    depot: Depot
    sites: tuple[Site, ...]
    land: Mode | None = None
    air: Mode | None = None
    geographic: bool = False
    roads: RoadMap | None = None
    fleets: Mapping[str, Mode] = field(default_factory=dict, hash=False)
    waiting: bool = False
    unload_by_closing: bool = False

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        store("name", text("name", self.name))
        store("sites", tuple(self.sites))
        hours = whole_number("cycle_hours", self.cycle_hours, at_least=1, at_most=MAX_HORIZON)
        store("cycle_hours", hours)
        for name in ("waiting", "unload_by_closing"):
            if not isinstance(value := getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {shown(value)}")
        self._check_fleets()
        store("sites", tuple(map(self._with_closures_resolved, self.sites)))
        self._check_size()
        for name, count in Counter(site.name for site in self.sites).most_common(1):
            if count > 1:
                raise InputError(f"sites: duplicate name {name!r}, used {count} times")
        if self.roads and len(self.roads.anchors) != len(self.places):
            raise InputError("roads: anchors must list the depot, then each site")
        for name, mode in self.modes.items():
            with within(name):
                self._check_fit(name, mode)
        bases = [mode.base for mode in self.modes.values() if mode.base]
        for place in (*self.places, *bases) if self.geographic else ():
            if place.x is not None:
                with within(repr(place.name)):
                    number("longitude", place.x, at_least=-180, at_most=180)
                    number("latitude", place.y, at_least=-90, at_most=90)

    def _check_fleets(self) -> None:
        further = {text("the name of a fleet", name): mode for name, mode in self.fleets.items()}
        for name in further.keys() & MODES:
            if getattr(self, name) is not None:
                raise InputError(f"fleets: {name!r} is given twice, here and on its own")
            object.__setattr__(self, name, further.pop(name))
        object.__setattr__(self, "fleets", further)
        if len(self.modes) > MAX_FLEETS:
            raise InputError(f"there are {len(self.modes):,} fleets; the limit is {MAX_FLEETS}")

    def _with_closures_resolved(self, site: Site) -> Site:
        if not site.closed_to:
            return site
        with within(f"site {site.name!r}"):
            names = modes_named("closed_to", site.closed_to, self.fleets)
        return site if names == site.closed_to else replace(site, closed_to=names)

    def _check_size(self) -> None:
        check_size(len(self.sites), matrix=any(m.km_cost or m.periods for m in self.modes.values()))
        if 4 * len(self.travel.layers) * len(self.places) ** 2 > MAX_TRAVEL_BYTES:
            raise InputError(
                f"the travel times of {len(self.modes)} fleets among {len(self.sites):,} sites "
                f"pass the limit of {MAX_TRAVEL_BYTES / 1e9:g} GB; use fewer fleets or sites"
            )

    def _check_fit(self, name: str, mode: Mode) -> None:
        shifts = {"shift": mode.shift} | {f"shift_on {d}": v for d, v in mode.shift_on.items()}
        starts = {label: shift[0] for label, shift in shifts.items() if shift}
        for label, start in starts.items():
            if start >= self.cycle_hours:
                raise InputError(
                    f"{label} starts at {start:g} h, but the cycle ends at {self.cycle_hours} h"
                )
        matrices = {label: getattr(mode, label) for label in MATRICES}
        matrices |= {f"travel_hours of {period}": period.travel_hours for period in mode.periods}
        for label, matrix in matrices.items():
            if matrix is not None and (size := len(matrix)) != (nodes := len(self.places)):
                raise InputError(
                    f"{label} is {size} x {size}, but must be {nodes} x {nodes}: "
                    "the depot, then each site"
                )
        if mode.travel_hours is None:
            self._check_positions(name, "speed needs positions")
        if mode.km_cost and mode.leg_km is None:
            if not self.roads or not self.roads.carries(name):
                self._check_positions(name, "km_cost needs distances or positions")
            elif any(road.km is None and road.hours for road in self.roads.roads):
                raise InputError("km_cost needs the length of every road")
        for label, matrix in matrices.items():
            if matrix is not None and label != "travel_hours" and np.isinf(matrix).any():
                lacking = np.isinf(matrix) & (self.legs(name) < NO_WAY)
                np.fill_diagonal(lacking, False)
                for leg in np.argwhere(lacking)[:1]:
                    origin, goal = (self.place_of(name, node).name for node in leg)
                    raise InputError(f"{label} lacks the leg from {origin!r} to {goal!r}")

    def _check_positions(self, mode: str, need: str) -> None:
        for place in (self.base_of(mode), *self.sites):
            if place.x is None:
                raise InputError(f"{need}, but {place.name!r} has no x and y")

    @property
    def cycle_seconds(self) -> int:
        return self.cycle_hours * HOUR

    @property
    def modes(self) -> dict[str, Mode]:
        """Every fleet by name: land, air, then the further ones."""
        own = {name: mode for name in MODES if (mode := getattr(self, name)) is not None}
        return own | dict(self.fleets)

    @cached_property
    def has_hours(self) -> bool:
        """Whether some site has opening hours."""
        return any(site.open is not None or site.open_on for site in self.sites)

    @cached_property
    def may_wait(self) -> bool:
        """Whether vehicles choose their times: opening hours, shifts and trips imply `waiting`."""
        timed = any(m.shift or m.shift_on or m.trips > 1 for m in self.modes.values())
        return self.waiting or timed or self.has_hours

    def kind_of(self, mode: str) -> str:
        """Whether a fleet goes by "land" or by "air"."""
        return kind_of(mode, self.modes[mode].kind)

    def base_of(self, mode: str) -> Depot:
        """Where a fleet starts, loads and ends: its node 0."""
        return self.modes[mode].base or self.depot

    def place_of(self, mode: str, node: int) -> Place:
        """The place that is a fleet's `node`."""
        return self.sites[node - 1] if node else self.base_of(mode)

    def shift_seconds(self, mode: str) -> tuple[int, int]:
        """A fleet's earliest departure and latest return."""
        start, end = self.modes[mode].shift or (0, self.cycle_hours)
        return seconds(start), min(seconds(end), self.cycle_seconds)

    def longest_day(self, mode: str) -> int:
        """The most seconds from a vehicle's first departure to its last return."""
        start, end = self.shift_seconds(mode)
        return min(end - start, seconds(self.modes[mode].max_hours or self.cycle_hours))

    @cached_property
    def windows(self) -> tuple[Windows, ...]:
        """By node, the seconds at which the place is open."""
        return self._windows(np.zeros(len(self.places)))

    def windows_for(self, mode: str) -> tuple[Windows, ...]:
        """By node, the seconds at which a stop by that fleet may begin."""
        if self.unload_by_closing and mode not in self._fleet_windows:
            self._fleet_windows[mode] = self._windows(self.travel.stop_hours(mode))
        return self._fleet_windows.get(mode) or self.windows

    @cached_property
    def _fleet_windows(self) -> dict[str, tuple[Windows, ...]]:
        return {}

    def _windows(self, stop_hours: Floats) -> tuple[Windows, ...]:
        end, hours = self.cycle_seconds, (None, *(site.open for site in self.sites))
        return tuple(
            ((0, end),) if each is None else windows_of(each, end, seconds(stop))
            for each, stop in zip(hours, stop_hours.tolist(), strict=True)
        )

    @cached_property
    def places(self) -> tuple[Place, ...]:
        """The depot and the sites, by node."""
        return (self.depot, *self.sites)

    @property
    def node_of(self) -> Mapping[str, int]:
        """Each site's node, by name."""
        return MappingProxyType(self._nodes)

    @cached_property
    def _nodes(self) -> dict[str, int]:
        return {site.name: node for node, site in enumerate(self.sites, 1)}

    @cached_property
    def points(self) -> Floats:
        """Each node's (x, y); NaN where it has no position."""
        return frozen(np.array([(place.x, place.y) for place in self.places], dtype=float))

    def legs(self, mode: str) -> Seconds:
        """The whole seconds of each leg from node to node, stop included; NO_WAY if it has none.

        These hold outside the fleet's periods of traffic.
        """
        return self.travel[mode, True]

    def moving_seconds(self, mode: str) -> Seconds:
        """The same without the stops: the time on the move."""
        return self.travel[self.travel.moving(mode)]

    def fastest_legs(self, mode: str, with_stops: bool = True) -> Seconds:
        """The seconds that no leg beats, whatever the traffic."""
        usual = self.legs(mode) if with_stops else self.moving_seconds(mode)
        if not (periods := self.modes[mode].periods):
            return usual
        free = self.travel.free_hours(mode)
        hours = free * min(1.0, *(period.factor or 1.0 for period in periods))
        for period in periods:
            if period.travel_hours is not None:
                np.minimum(hours, period.travel_hours, out=hours, where=np.isfinite(free))
        hours += self.travel.stop_hours(mode)[:, None] * with_stops
        return np.minimum(hours * HOUR + 0.5, usual).astype(np.int32)

    def leg_costs(self, mode: str) -> Floats | None:
        """What each leg costs apart from its time, kilometres included; None if all are free."""
        fleet = self.modes[mode]
        if mode not in self._leg_costs and (fleet.km_cost or fleet.leg_costs is not None):
            costs = np.zeros((len(self.places),) * 2)
            if fleet.leg_costs is not None:
                costs += fleet.leg_costs
            if fleet.km_cost:
                costs += fleet.km_cost * self._kilometres(mode)
            costs[np.isinf(costs)] = 0  # there is no way, as the legs' times say
            np.fill_diagonal(costs, 0)
            self._leg_costs[mode] = frozen(costs)
        return self._leg_costs.get(mode)

    @cached_property
    def _leg_costs(self) -> dict[str, Floats]:
        return {}

    def _kilometres(self, mode: str) -> Floats:
        fleet, points = self.modes[mode], self.travel.points(mode)
        if fleet.leg_km is not None:
            return fleet.leg_km
        if self.roads and self.roads.carries(mode):
            return self.roads.travel_km(mode)
        return fleet.detour * distances(points, points, self.geographic)

    @cached_property
    def travel(self) -> Legs:
        """Where the travel times of all fleets are kept."""
        return Legs(self.depot, self.sites, self.modes, self.geographic)

    def _on(self, date: datetime.date) -> Self:
        """The network as the calendar has it on that day."""
        fleets, roads = {name: mode.on(date) for name, mode in self.modes.items()}, self.roads
        has_detours = roads and key_for(date, roads.closing_days)
        if roads := roads and roads.on(date):
            for name in filter(roads.carries, self.modes if has_detours else ()):
                hours = roads.travel_hours(name)
                fleets[name] = replace(fleets[name], travel_hours=hours, speed=None)
        day = replace(
            self, sites=tuple(site.on(date) for site in self.sites), land=None, air=None,
            fleets=fleets, roads=roads, waiting=self.may_wait,
        )  # fmt: skip
        if not has_detours:
            day._share_travel(self)
        return day

    def _share_travel(self, other: "DeliveryNetwork") -> None:
        """Take over what was worked out for a network with the same legs."""
        vars(self).update(travel=other.travel, _leg_costs=other._leg_costs)


def windows_of(hours: Intervals, until: int, stop: int = 0) -> Windows:
    """The seconds, up to `until`, at which a `stop` of so many can begin and end within `hours`."""
    windows: list[tuple[int, int]] = []
    for start, end in sorted((seconds(start), seconds(end) - stop) for start, end in hours):
        if start <= min(end, until):
            if windows and start <= windows[-1][1] + 1:
                start, end = windows[-1][0], max(end, windows.pop()[1])
            windows.append((start, min(end, until)))
    return tuple(windows)
