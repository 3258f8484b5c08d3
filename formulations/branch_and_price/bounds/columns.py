"""The rows and columns of the master problem.

In order, there is a row for each site, which one column must supply; a row for each site and guest
lead, where guest walks must make the visits that supplies count on; a row for each mode's pooled
capacity; and a row for each mode's number of vehicles.
"""

from typing import NamedTuple

import numpy as np

from formulations.branch_and_price.bounds.labels import Integers
from formulations.branch_and_price.bounds.sites import (
    COST,
    GUEST,
    GUEST_LEAD,
    GUEST_LOAD,
    HOST,
    NO_VISIT,
)
from formulations.branch_and_price.bounds.walks import Walk
from instances.arrays import Floats


class Column(NamedTuple):
    """A host walk with its sites' supplies, a guest walk, or one supply without a host visit."""

    walk: Walk | None
    rows: Integers
    values: Floats
    inventory_cost: float
    excess: float  # the capacity that a host walk takes from the others; negative if it lends
    visits: Integers  # that its supplies count on, as flat indices by mode, site and lead
    shares: Floats  # of each visit


Mix = list[tuple[Column, float]]  # a solution of the master: columns with their weights


class Layout:
    def __init__(self, needs: Floats, leads: int) -> None:
        sites, self.leads = len(needs), leads
        self.sites, self.visits = slice(0, sites), slice(sites, end := sites * (1 + leads))
        self.capacities, self.fleets = slice(end, end + 2), slice(end + 2, end + 4)
        self.rows = end + 4
        # Loads are counted in typical deliveries, so that all duals are of one size.
        self.unit = float(needs[needs > 0].mean()) if needs.any() else 1.0
        self.needs = needs / self.unit

    def prices(self, duals: Floats) -> Floats:
        """What a unit of load costs, by mode."""
        return duals[self.capacities] / self.unit

    def guest_fees(self, duals: Floats) -> Floats:
        """What a guest's visit costs its site and earns its walk, by site and lead: a view."""
        return duals[self.visits].reshape(-1, self.leads)

    def supply_column(
        self, walk: Walk | None, stops: Integers, supplies: Floats, shares: Floats, excess: float
    ) -> Column:
        """The column that serves rows of (site, host lead) with a mix of `supplies`."""
        supplies, shares = supplies[shares > 0], shares[shares > 0]
        sites, totals = stops[:, 0], shares @ supplies.sum(axis=1)
        entries, guest_leads = np.zeros(self.rows), supplies[..., GUEST_LEAD].astype(np.int64)
        np.add.at(entries, sites, 1.0)
        counted_on = (guest_leads != NO_VISIT) * shares[:, None]
        np.subtract.at(self.guest_fees(entries), (sites, guest_leads), counted_on)
        entries[self.capacities] = -excess / self.unit, -totals[GUEST_LOAD] / self.unit
        entries[self.fleets][HOST] = walk is not None
        width, count = self.leads + 1, self.sites.stop
        hosts, guests = (
            sites * width + stops[:, 1] % width,
            (count + sites) * width + guest_leads % width,
        )
        visits, shares = np.append(hosts, guests), np.repeat([1, *shares], len(sites))
        rows = np.flatnonzero(entries)
        return Column(walk, rows, entries[rows], totals[COST], excess, visits, shares)

    def guest_column(self, walk: Walk, capacity: float) -> Column:
        entries = np.zeros(self.rows)
        np.add.at(self.guest_fees(entries), tuple(stops_of(walk).T), 1.0)
        entries[self.capacities][GUEST], entries[self.fleets][GUEST] = capacity / self.unit, 1
        rows = np.flatnonzero(entries)
        return Column(walk, rows, entries[rows], 0.0, 0.0, rows[:0], entries[:0])


def stops_of(walk: Walk) -> Integers:
    """Rows of (site, lead)."""
    return np.array([walk.sites, walk.leads], dtype=np.int64).T.copy()
