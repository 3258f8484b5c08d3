"""A branch is a set of plans: ranges for the vehicles used, and the leads allowed at each site."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from formulations.branch_and_price.bounds.labels import Integers
from instances.model.instance import Instance


@dataclass(frozen=True)
class Branch:
    fewest: Integers  # by mode
    most: Integers
    allowed: NDArray[np.bool_]  # by mode, site and lead; the last lead stands for no visit

    @classmethod
    def of_all_plans(cls, instance: Instance) -> Self:
        sites, most = len(instance.sites), np.zeros(2, dtype=np.int64)
        most[: len(instance.modes)] = [
            min(mode.vehicles, sites) for mode in instance.modes.values()
        ]
        allowed = np.ones((2, sites, instance.cycle_hours + 2), dtype=bool)
        return cls(np.zeros_like(most), most, allowed)

    def with_fleet(self, mode: int, fewest: int, most: int) -> Self:
        branch = replace(self, fewest=self.fewest.copy(), most=self.most.copy())
        branch.fewest[mode], branch.most[mode] = fewest, most
        return branch

    def split_fleet(self, mode: int, count: int) -> list[Self]:
        """Plans that use at most `count` vehicles of a mode, and the others. Omits an empty one."""
        fewest, most = int(self.fewest[mode]), int(self.most[mode])
        ranges = (fewest, min(count, most)), (max(count + 1, fewest), most)
        return [self.with_fleet(mode, low, high) for low, high in ranges if low <= high]

    def around(self, mode: int, count: int) -> list[Self]:
        """Plans that use fewer than `count` vehicles of a mode, just that many, and more."""
        halves = self.split_fleet(mode, count - 1)
        return [part for half in halves for part in half.split_fleet(mode, count)]

    def split_leads(self, mode: int, site: int, lead: int) -> list[Self]:
        """Plans in which a mode reaches `site` with at most that lead, and the others."""
        early, late = self.allowed.copy(), self.allowed.copy()
        early[mode, site, lead + 1 :] = late[mode, site, : lead + 1] = False
        return [replace(self, allowed=early), replace(self, allowed=late)]
