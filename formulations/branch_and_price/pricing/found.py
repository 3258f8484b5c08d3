"""Routes that a search has found, and which of them to keep."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from formulations.branch_and_price.problem import NODE, TIME, RouteRows, joined
from instances.arrays import Flags, Floats, Ints
from instances.model.travel import HOUR


class Found(NamedTuple):
    routes: RouteRows
    values: Floats  # their reduced costs

    @classmethod
    def joined(cls, batches: Iterable["Found"]) -> Self:
        routes, values = zip((np.zeros((0, 3, 2), np.int32), np.zeros(0)), *batches, strict=True)
        return cls(joined(*routes), np.concatenate(values))

    @classmethod
    def sifted(cls, batches: Iterable["Found"], by_leads: bool, most: float) -> Self | None:
        """The `distinct` routes of all batches; None as soon as they are seen to pass `most`."""
        kept: list[Found] = [cls.joined([])]
        for batch in batches:
            kept.append(batch.distinct(by_leads))
            if sum(len(each.values) for each in kept) > 2 * max(len(kept[0].values), most / 16):
                kept = [cls.joined(kept).distinct(by_leads)]
                if len(kept[0].values) > most:
                    return None
        return cls.joined(kept).distinct(by_leads)

    def take(self, which: Flags | Ints) -> Self:
        return type(self)(self.routes[which], self.values[which])

    def best(self, count: int) -> Self:
        """The routes of least value. Those that tie are nearly always one route, given once."""
        return self.take(np.unique(self.values, return_index=True)[1][:count])

    def varied(self) -> Self:
        """The routes that are the best to make some visit, by site and lead."""
        ranked = self.best(5000)
        first = np.unique(ranked._visits(by_leads=True), return_index=True)[1]
        return ranked.take(np.unique(first // self.routes.shape[1]))

    def distinct(self, by_leads: bool) -> Self:
        """Of routes through the same sites, with the same leads if those count, the cheapest."""
        visits = np.sort(self._visits(by_leads))
        # Sorting by a hash brings equal rows together. A collision only keeps a route too many.
        hashes = visits @ np.random.default_rng(0).integers(2**62, size=visits.shape[1])
        ranked, is_first = np.lexsort((self.values, hashes)), np.ones(len(visits), dtype=bool)
        is_first[1:] = (visits[ranked[1:]] != visits[ranked[:-1]]).any(axis=1)
        return self.take(ranked[is_first])

    def _visits(self, by_leads: bool) -> RouteRows:
        nodes = self.routes[..., NODE]
        return nodes + (nodes > 0) * by_leads * (self.routes[..., TIME] // HOUR << 16)
