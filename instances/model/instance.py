"""The problem that every solver shares."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from instances.arrays import Floats, Seconds, frozen
from instances.checks import check_size, number, text, whole_number
from instances.errors import InputError, shown, within
from instances.limits import (
    MAX_FLEETS,
    MAX_HORIZON,
    MAX_LOOK_AHEAD,
    MAX_SITE_HOURS,
    MAX_TRAVEL_BYTES,
)
from instances.model.demand import Inventory, envelope, hourly
from instances.model.fleet import Mode
from instances.model.kinds import MODES, kind_of, modes_named
from instances.model.legs import Legs
from instances.model.operations import operations_of, windows_of
from instances.model.places import Depot, Place, Site
from instances.model.roadmap import RoadMap
from instances.model.source import Source
from instances.model.travel import HOUR, seconds


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance:
    """One cycle to plan: immutable, and valid once built.

    Node 0 is the depot and node i is `sites[i - 1]`. Stock is checked for `overhang` hours past
    the cycle. `budget` is None for box uncertainty. Hourly lists are read from `start_hour` on.

    `fleets` holds further fleets beside `land` and `air`, by name. With `waiting`, vehicles choose
    when to leave and may wait. Every quantity is a whole multiple of `lot`. `starts_at` is the hour
    of the day at which hour 0 falls, for showing clock times. A search weighs `look_ahead` later
    cycles, which changes no plan's cost. `sources` says what was read.
    """

    name: str
    cycle_hours: int
    depot: Depot
    sites: tuple[Site, ...]
    land: Mode | None = None
    air: Mode | None = None
    geographic: bool = False
    roads: RoadMap | None = None
    overhang: int = 0
    budget: float | None = None
    start_hour: int = 0
    fleets: Mapping[str, Mode] = field(default_factory=dict, hash=False)
    waiting: bool = False
    lot: float | None = None
    starts_at: float | None = None
    look_ahead: int = 0
    sources: tuple[Source, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        store("name", text("name", self.name))
        store("sites", tuple(self.sites))
        hours = whole_number("cycle_hours", self.cycle_hours, at_least=1, at_most=MAX_HORIZON)
        store("cycle_hours", hours)
        store("overhang", whole_number("overhang", self.overhang, at_most=MAX_HORIZON - hours))
        store("start_hour", whole_number("start_hour", self.start_hour))
        store("look_ahead", whole_number("look_ahead", self.look_ahead, at_most=MAX_LOOK_AHEAD))
        if self.budget is not None:
            store("budget", number("budget", self.budget, at_least=0))
        if not isinstance(self.waiting, bool):
            raise InputError(f"waiting must be true or false, not {shown(self.waiting)}")
        if self.lot is not None:
            store("lot", number("lot", self.lot, positive=True))
        if self.starts_at is not None:
            store("starts_at", number("starts_at", self.starts_at, at_least=0, at_most=24) % 24)
        self._check_fleets()
        store("sites", tuple(map(self._with_closures_resolved, self.sites)))
        self._check_size()
        for name, count in Counter(site.name for site in self.sites).most_common(1):
            if count > 1:
                raise InputError(f"sites: duplicate name {name!r}, used {count} times")
        for name, mode in self.modes.items():
            with within(name):
                self._check_fit(mode)
        if self.roads and len(self.roads.anchors) != len(self.places):
            raise InputError("roads: anchors must list the depot, then each site")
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
        check_size(len(self.sites))
        if len(self.sites) * self.horizon > MAX_SITE_HOURS:
            raise InputError(
                f"{len(self.sites):,} sites over {self.horizon} hours pass the limit of "
                f"{MAX_SITE_HOURS:,} site-hours; shorten the cycle or the horizon"
            )
        if 4 * len(self.travel.layers) * len(self.places) ** 2 > MAX_TRAVEL_BYTES:
            raise InputError(
                f"the travel times of {len(self.modes)} fleets among {len(self.sites):,} sites "
                f"pass the limit of {MAX_TRAVEL_BYTES / 1e9:g} GB; use fewer fleets or sites"
            )

    def _check_fit(self, mode: Mode) -> None:
        if mode.shift and mode.shift[0] >= self.cycle_hours:
            raise InputError(
                f"shift starts at {mode.shift[0]:g} h, but the cycle ends at {self.cycle_hours} h"
            )
        if mode.travel_hours is None:
            for place in (mode.base or self.depot, *self.sites):
                if place.x is None:
                    raise InputError(f"speed needs positions, but {place.name!r} has no x and y")
        elif (size := len(mode.travel_hours)) != (nodes := len(self.places)):
            raise InputError(
                f"travel_hours is {size} x {size}, but must be {nodes} x {nodes}: "
                "the depot, then each site"
            )

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.sites)} sites, horizon {self.horizon} h>"

    @property
    def horizon(self) -> int:
        return self.cycle_hours + self.overhang

    @property
    def cycle_seconds(self) -> int:
        return self.cycle_hours * HOUR

    @property
    def modes(self) -> dict[str, Mode]:
        """Every fleet by name: land, air, then the further ones."""
        own = {name: mode for name in MODES if (mode := getattr(self, name)) is not None}
        return own | dict(self.fleets)

    @cached_property
    def operations(self) -> tuple[str, ...]:
        """The names of the fields in use that go beyond the paper's model."""
        return operations_of(self, self.modes.values(), self.sites)

    @cached_property
    def may_wait(self) -> bool:
        """Whether vehicles choose their times: opening hours, shifts and trips imply `waiting`."""
        return not {"waiting", "open", "shift", "trips"}.isdisjoint(self.operations)

    def kind_of(self, mode: str) -> str:
        """Whether a fleet goes by "land" or by "air"."""
        return kind_of(mode, self.modes[mode].kind)

    def base_of(self, mode: str) -> Depot:
        """Where a fleet starts, loads and ends: its node 0."""
        return self.modes[mode].base or self.depot

    def shift_seconds(self, mode: str) -> tuple[int, int]:
        """A fleet's earliest departure and latest return."""
        start, end = self.modes[mode].shift or (0, self.cycle_hours)
        return seconds(start), min(seconds(end), self.cycle_seconds)

    def longest_day(self, mode: str) -> int:
        """The most seconds from a vehicle's first departure to its last return."""
        start, end = self.shift_seconds(mode)
        return min(end - start, seconds(self.modes[mode].max_hours or self.cycle_hours))

    @cached_property
    def windows(self) -> tuple[tuple[tuple[int, int], ...], ...]:
        """By node, the first and last seconds at which a stop may begin: in order, and disjoint."""
        end = self.cycle_seconds
        always = ((0, end),)
        return always, *(always if s.open is None else windows_of(s.open, end) for s in self.sites)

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
        """The whole seconds of each leg from node to node, stop included; NO_WAY if it has none."""
        return self.travel[mode, True]

    def moving_seconds(self, mode: str) -> Seconds:
        """The same without the stops: the time on the move."""
        return self.travel[self.travel.moving(mode)]

    @cached_property
    def travel(self) -> Legs:
        """Where the travel times of all fleets are kept."""
        return Legs(self.depot, self.sites, self.modes, self.geographic)

    def hourly_demand(self, hours: int) -> tuple[Floats, Floats]:
        """Mean demand and its deviation for the next `hours`, a row for each site."""
        return (
            hourly([site.demand for site in self.sites], self.start_hour, hours),
            hourly([site.deviation for site in self.sites], self.start_hour, hours),
        )

    @cached_property
    def inventories(self) -> tuple[Inventory, ...]:
        """Each site's stock, costs and demand bounds over the horizon, in the order of `sites`."""
        demand, deviation = self.hourly_demand(self.horizon)
        lows, highs = envelope(demand, deviation, self.budget)
        # Storage goes by the box whatever the budget, so that a delivery always fits.
        used = lows if self.budget is None else envelope(demand, deviation, None)[0]
        return tuple(
            Inventory(
                site.stock,
                low,
                high,
                site.holding_cost,
                site.shortage_cost,
                None if site.storage is None else np.maximum(site.storage + least - site.stock, 0),
                self.lot,
            )
            for site, low, high, least in zip(self.sites, lows, highs, used, strict=True)
        )

    def for_cycle(
        self,
        *,
        horizon: int | None = None,
        budget: float | None = None,
        start_hour: int | None = None,
        stocks: Mapping[str, float] | None = None,
        look_ahead: int | None = None,
    ) -> Self:
        """The same network with another outlook. What is left as None stays as it is."""
        changes: dict[str, Any] = {
            "budget": budget,
            "start_hour": start_hour,
            "look_ahead": look_ahead,
        }
        if horizon is not None:
            hours = whole_number("horizon", horizon, at_least=self.cycle_hours, at_most=MAX_HORIZON)
            changes["overhang"] = hours - self.cycle_hours
        if stocks is not None:
            for name in stocks:
                if name not in self.node_of:
                    raise InputError(f"stocks: there is no site {name!r}")
            changes["sites"] = tuple(
                replace(site, stock=stocks[site.name])
                if stocks.get(site.name, site.stock) != site.stock
                else site
                for site in self.sites
            )
        changed = replace(self, **{k: value for k, value in changes.items() if value is not None})
        vars(changed)["travel"] = self.travel
        return changed

    def first(self, sites: int) -> Self:
        """The instance cut down to its first sites, with the same fleet."""
        nodes = whole_number("the number of sites", sites) + 1
        fleets = {
            name: mode
            if mode.travel_hours is None
            else replace(mode, travel_hours=mode.travel_hours[:nodes, :nodes])
            for name, mode in self.modes.items()
        }
        roads = self.roads and replace(self.roads, anchors=self.roads.anchors[:nodes])
        kept = self.sites[: nodes - 1]
        return replace(self, sites=kept, roads=roads, land=None, air=None, fleets=fleets)
