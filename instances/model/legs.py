"""The travel times of all fleets, computed on first use."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from instances.arrays import Seconds, frozen
from instances.model.fleet import Mode
from instances.model.kinds import kind_of
from instances.model.places import Depot, Site
from instances.model.travel import fill_legs

Matrix = tuple[str, bool]  # a fleet, and whether its times include the stops


class Legs:
    """The matrices that costs depend on are the `layers` of one array, which compiled code can
    index without a copy. The cycles of one network share them."""

    def __init__(
        self, depot: Depot, sites: Sequence[Site], fleets: Mapping[str, Mode], geographic: bool
    ) -> None:
        self._network = self._depot, self._sites, self._fleets, self._geographic = (
            depot, sites, fleets, geographic,
        )  # fmt: skip
        self._sites_have_stops = any(site.stop_hours for site in sites)
        paid = [self.moving(name) for name, fleet in fleets.items() if fleet.moving_cost]
        self.layers = list(dict.fromkeys([*((name, True) for name in fleets), *paid]))
        self._computed: dict[Matrix, Seconds] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Legs, self._network  # pickling would part the matrices from their array

    def moving(self, mode: str) -> Matrix:
        """The matrix of times on the move. Where stops take no time, that is the legs'."""
        return mode, not (self._fleets[mode].stop_hours or self._sites_have_stops)

    def __getitem__(self, matrix: Matrix) -> Seconds:
        if matrix not in self._computed:
            mode, with_stops = matrix
            fleet, names = self._fleets[mode], {mode, kind_of(mode, self._fleets[mode].kind)}
            places = (fleet.base or self._depot, *self._sites)
            points = np.array([(place.x, place.y) for place in places], dtype=float)
            closed = [n for n, site in enumerate(self._sites, 1) if names & set(site.closed_to)]
            stops = np.array([0.0, *(fleet.stop_hours + site.stop_hours for site in self._sites)])
            if matrix in self.layers:
                legs = self._block[self.layers.index(matrix)]
            else:
                legs = np.empty((len(places), len(places)), np.int32)
            fill_legs(legs, fleet, points, self._geographic, stops * with_stops, closed)
            self._computed[matrix] = frozen(legs)
        return self._computed[matrix]

    def stacked(self) -> Seconds:
        """The array of `layers`. Those of fleets without vehicles may be left at 0."""
        for mode, with_stops in self.layers:
            if self._fleets[mode].vehicles:
                self[mode, with_stops]
        return frozen(self._block.view())

    @cached_property
    def _block(self) -> Seconds:
        nodes = len(self._sites) + 1
        return np.zeros((len(self.layers), nodes, nodes), np.int32)
