"""An instance in the making: what a reader has found, for the settings to complete or change."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.checks import keys_of, made, number, require
from instances.errors import InputError, refuse, within
from instances.model.fleet import Mode
from instances.model.goods.items import required_of
from instances.model.instance import Instance
from instances.model.places import Depot, Place, Site

Fields = dict[str, Any]


@dataclass
class Draft:
    """The fields of an Instance and of its parts, not yet checked. Other keys are passed over.

    `distances`, if given, are the kilometres from node to node, whatever the positions.
    """

    top: Fields
    depot: Fields
    sites: list[Fields]
    modes: dict[str, Fields] = field(default_factory=dict)
    distances: Floats | None = None

    @property
    def places(self) -> list[Fields]:
        return [self.depot, *self.sites]

    @property
    def geographic(self) -> bool:
        return bool(self.top.get("geographic"))

    @property
    def names(self) -> list[str]:
        """The depot's name, then each site's."""
        return [str(place.get("name", Depot.name)) for place in self.places]

    def check_places(self) -> None:
        """Refuse bad names and positions, before other tables are matched against them."""
        for place in self.places:
            Place(name=place.get("name", Depot.name), x=place.get("x"), y=place.get("y"))
        for mode in self.modes.values():
            if mode.get("speed") is not None:
                number("speed", mode["speed"], positive=True)

    def build(self) -> Instance:
        places_by_cause: dict[str, list[str]] = defaultdict(list)

        def attempt[Part](place: str, build: Callable[..., Part], *arguments: Any) -> Part | None:
            try:
                return build(*arguments)
            except InputError as error:
                places_by_cause[str(error).removeprefix(f"{place}: ")].append(place)
                return None

        depot, *names = self.names
        parts: Fields = {
            "depot": attempt(f"depot {depot!r}", made, Depot, self.depot),
            "sites": [],
            "fleets": {},
        }
        for index, (name, site) in enumerate(zip(names, self.sites, strict=True), 1):
            place = f"site {name!r}" if site.get("name") else f"site number {index}"
            parts["sites"].append(attempt(place, self._site, site))
        for name, mode in self.modes.items():
            parts["fleets"][name] = attempt(name, self._mode, mode)
        refuse([f"{_some(places)}: {cause}" for cause, places in places_by_cause.items()])
        return made(Instance, self.top | parts)

    def _site(self, given: Fields) -> Site:
        if given.get("products") is None:
            if self.top.get("products") and not given.get("demand"):
                return made(Site, given | {"products": {}})
            require(given, ["name", *required_of(given)], keys_of(Site))
        return made(Site, given)

    def _mode(self, given: Fields) -> Mode:
        if isinstance(base := given.get("base"), dict):
            with within("base"):
                place = {key: base[key] for key in keys_of(Place) if key in base}
                given = given | {"base": made(Depot, {"name": "Base"} | place)}
        mode = made(Mode, given)
        if self.distances is None or mode.speed is None:
            return mode
        if mode.base:
            raise InputError(
                "base: the file's distances do not reach it; give travel times instead"
            )
        with np.errstate(over="ignore"), within("the distances"):
            km = self.distances * mode.detour
            matrices = {"travel_hours": km / mode.speed, "leg_km": km if mode.km_cost else None}
            return made(Mode, given | {"speed": None, "detour": None} | matrices)


def _some(places: list[str]) -> str:
    return ", ".join(places[:5]) + (f" and {len(places) - 5:,} more" if len(places) > 5 else "")
