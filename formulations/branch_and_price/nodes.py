"""The nodes of the tree."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from formulations.branch_and_price.branches import Branch
from formulations.branch_and_price.duals import NO_CUTS
from formulations.branch_and_price.masters.columns import Columns
from formulations.branch_and_price.problem import RouteRows
from instances.arrays import Floats, Ints

# Of the master's box, in typical costs of a site: longer steps, against duals that swing about.
FIRST_RADIUS, LATER_RADIUS = 0.1, 0.03
FIRST_SPREAD = 0.05  # in typical costs of a unit: a higher bound, against slower pricing


class Pool(NamedTuple):
    """All the routes of a fleet that a node still needs: `routes[kept]`."""

    routes: RouteRows
    kept: Ints


@dataclass
class TreeNode:
    """A branch, with its proven bound and all that is needed to raise it."""

    branch: Branch
    bound: float
    duals: Floats
    columns: Columns
    spread: float  # see `Duals`; in typical costs of a unit
    cuts: Ints = field(default_factory=lambda: NO_CUTS)
    pools: dict[int, Pool] = field(default_factory=dict)
    radius: float = FIRST_RADIUS
    ceiling: float = np.inf  # plans that cost this much or more belong to another node
    patience: float = 4.0  # how long an exact search may be, in affordable ones
    reach: float = np.inf  # the widest gap for which all routes can probably be listed
    is_new: bool = True  # a root that has only the plan's routes for columns
    before_cuts: float = -np.inf  # its value before the last round of cuts

    @property
    def is_listed(self) -> bool:
        return all(fleet in self.pools for fleet in self.branch.fleets)
