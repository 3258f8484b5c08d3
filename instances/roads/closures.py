"""Closures and congestion that the settings put on a network."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from instances.errors import InputError, shown, suggestion, within
from instances.roads.network import Link, Network
from instances.tables.names import Names, loose


def change_roads(network: Network, given: Mapping[str, Any]) -> None:
    """Apply `closed`, `closed_on` and `congestion` of the settings' [roads] section."""
    if not any(map(given.get, ("closed", "closed_on", "congestion"))):
        return
    finder = _Finder(network)
    with within("closed"):
        for road in given.get("closed", ()):
            for link in finder.links(road):
                link.closed = True
                # Of a road's several names, the report shows the one by which it was closed.
                link.labels = tuple(sorted(link.labels, key=lambda n: _key(n) != _key(road[0])))
    with within("closed_on"):
        for road, days in given.get("closed_on", ()):
            for link in finder.links(road):
                link.closed_on += days
    with within("congestion"):
        for road, factor in given.get("congestion", ()):
            for link in finder.links(road):
                link.congestion *= factor


def _key(label: str) -> str:
    """One road is "A 1" on some of its stretches and "A1" on others."""
    return loose(label).replace(" ", "").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


class _Finder:
    def __init__(self, network: Network) -> None:
        self._all = network.links
        self._ends = Names(network.junctions, "junction")
        self._by_key: dict[object, list[Link]] = defaultdict(list)
        for link in network.links:
            for key in {*map(_key, link.labels), frozenset((link.start, link.end))}:
                self._by_key[key].append(link)

    def links(self, road: tuple[str, ...]) -> list[Link]:
        """The links of a road given by name or by its two ends; with neither, all links."""
        if not road:
            return self._all
        if found := self._by_key.get(
            _key(road[0]) if len(road) == 1 else frozenset(map(self._ends, road))
        ):
            return found
        if len(road) == 2:
            raise InputError(f"no road joins {shown(road[0])} and {shown(road[1])}")
        known = {label for link in self._all for label in link.labels}
        raise InputError(f"there is no road {shown(road[0])}{suggestion(road[0], sorted(known))}")
