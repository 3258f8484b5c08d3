"""The problem that every solver shares."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from instances.arrays import Floats, Seconds, frozen
from instances.checks import check_size, number, text, whole_number
from instances.errors import InputError, within
from instances.limits import MAX_HORIZON, MAX_SITE_HOURS
from instances.model.demand import Inventory, envelope, hourly
from instances.model.fleet import MODES, Mode
from instances.model.places import Depot, Place, Site
from instances.model.roadmap import RoadMap
from instances.model.travel import HOUR, leg_seconds


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance:
    """One cycle to plan: immutable, and valid once built.

    Node 0 is the depot and node i is `sites[i - 1]`. Stock is checked for `overhang` hours past
    the cycle. `budget` is None for box uncertainty. Hourly lists are read from `start_hour` on.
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

    def __post_init__(self) -> None:
        store = partial(object.__setattr__, self)
        store("name", text("name", self.name))
        store("sites", tuple(self.sites))
        hours = whole_number("cycle_hours", self.cycle_hours, at_least=1, at_most=MAX_HORIZON)
        store("cycle_hours", hours)
        store("overhang", whole_number("overhang", self.overhang, at_most=MAX_HORIZON - hours))
        store("start_hour", whole_number("start_hour", self.start_hour))
        if self.budget is not None:
            store("budget", number("budget", self.budget, at_least=0))
        self._check_size()
        for name, count in Counter(site.name for site in self.sites).most_common(1):
            if count > 1:
                raise InputError(f"sites: duplicate name {name!r}, used {count} times")
        for name, mode in self.modes.items():
            with within(name):
                self._check_fit(mode)
        if self.roads and len(self.roads.anchors) != len(self.places):
            raise InputError("roads: anchors must list the depot, then each site")
        for place in self.places if self.geographic else ():
            if place.x is not None:
                with within(repr(place.name)):
                    number("longitude", place.x, at_least=-180, at_most=180)
                    number("latitude", place.y, at_least=-90, at_most=90)

    def _check_size(self) -> None:
        check_size(len(self.sites))
        if len(self.sites) * self.horizon > MAX_SITE_HOURS:
            raise InputError(
                f"{len(self.sites):,} sites over {self.horizon} hours pass the limit of "
                f"{MAX_SITE_HOURS:,} site-hours; shorten the cycle or the horizon"
            )

    def _check_fit(self, mode: Mode) -> None:
        if mode.travel_hours is None:
            for place in self.places:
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
        """The modes that the instance has, by name, land first."""
        return {name: mode for name in MODES if (mode := getattr(self, name)) is not None}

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
        if mode not in self._legs:
            closed = [node for node, site in enumerate(self.sites, 1) if mode in site.closed_to]
            self._legs[mode] = leg_seconds(self.modes[mode], self.points, self.geographic, closed)
        return self._legs[mode]

    @cached_property
    def _legs(self) -> dict[str, Seconds]:
        return {}

    def hourly_demand(self, hours: int) -> tuple[Floats, Floats]:
        """Mean demand and its deviation for the next `hours`, a row for each site."""
        return (
            hourly([site.demand for site in self.sites], self.start_hour, hours),
            hourly([site.deviation for site in self.sites], self.start_hour, hours),
        )

    @cached_property
    def inventories(self) -> tuple[Inventory, ...]:
        """Each site's stock, costs and demand bounds over the horizon, in the order of `sites`."""
        lows, highs = envelope(*self.hourly_demand(self.horizon), self.budget)
        return tuple(
            Inventory(site.stock, low, high, site.holding_cost, site.shortage_cost)
            for site, low, high in zip(self.sites, lows, highs, strict=True)
        )

    def for_cycle(
        self,
        *,
        horizon: int | None = None,
        budget: float | None = None,
        start_hour: int | None = None,
        stocks: Mapping[str, float] | None = None,
    ) -> Self:
        """The same network with another outlook. What is left as None stays as it is."""
        changes: dict[str, Any] = {"budget": budget, "start_hour": start_hour}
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
        vars(changed)["_legs"] = self._legs
        return changed

    def first(self, sites: int) -> Self:
        """The instance cut down to its first sites, with the same fleet."""
        nodes = whole_number("the number of sites", sites) + 1
        modes: dict[str, Any] = {
            name: replace(mode, travel_hours=mode.travel_hours[:nodes, :nodes])
            for name, mode in self.modes.items()
            if mode.travel_hours is not None
        }
        roads = self.roads and replace(self.roads, anchors=self.roads.anchors[:nodes])
        return replace(self, sites=self.sites[: nodes - 1], roads=roads, **modes)
