"""The Lagrangian bound at given duals, and the columns that finding it turns up."""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.columns import Column, Layout, stops_of
from formulations.branch_and_price.bounds.labels import Integers
from formulations.branch_and_price.bounds.pricing import Pricer
from formulations.branch_and_price.bounds.relaxation import Relaxation
from formulations.branch_and_price.bounds.sites import GUEST, HOST, NO_VISIT, PRICED_COST
from formulations.branch_and_price.bounds.supplies import Supplier, safely_below
from formulations.branch_and_price.bounds.walks import DEPOT, Network, Walk
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR


class Effort(IntEnum):
    """How hard walks are looked for. A heuristic misses some, and so overrates the bound."""

    ROUGH, FINE, EXACT = range(3)


SLACKS = (0.02, 0.006), (0.005, 0.006), (0.005, 0.006)  # by effort and mode, in costs of a site
EXACT_FROM = Effort.EXACT, Effort.FINE  # by mode; the heuristic is poor on a guest's long walks


class Evaluation(NamedTuple):
    value: float  # a lower bound on the branch, if the pricing was exact
    columns: list[Column]


class Lagrangian:
    def __init__(
        self, instance: Instance, supplier: Supplier, site_cost: float, deadline: Deadline
    ) -> None:
        """`site_cost` is a typical site's share of the cost. It sets the scale of every step."""
        self.layout, self.site_cost = Layout(supplier.needs, instance.cycle_hours + 1), site_cost
        self._supplier = supplier
        self.unit_cost = site_cost / self.layout.unit
        # A guest can roam all day for small fees, which is slow to price unless waiting is free.
        self._network = cache(lambda mode: Network.of(instance, mode, waits_free=mode == GUEST))
        self._pricer = Pricer(self._network(HOST), deadline)

    def start(self, branch: Branch, prices: Floats) -> tuple[Relaxation, Floats]:
        """A first relaxation for a branch, and first duals."""
        networks = {mode: self._network(mode) for mode in (HOST, GUEST) if branch.most[mode]}
        return Relaxation.first(networks, self.unit_cost), self._first_duals(branch, prices)

    def _first_duals(self, branch: Branch, prices: Floats) -> Floats:
        """Duals at which a guest's visit costs a short leg, and no host visit earns anything."""
        layout, duals = self.layout, np.zeros(self.layout.rows)
        duals[layout.capacities] = prices * layout.unit
        if branch.most[GUEST]:
            guest = self._network(GUEST)
            short_legs = np.minimum(np.sort(guest.legs, axis=0)[1:5, :DEPOT], HOUR).mean(axis=0)
            layout.guest_fees(duals)[:] = guest.fleet.hourly_cost * short_legs[:, None] / HOUR
        supplies = self._supplier.supplies(prices, self._fees(branch, duals))
        duals[layout.sites] = supplies[..., PRICED_COST].min(axis=1)
        return duals

    def evaluate(
        self,
        branch: Branch,
        relaxation: Relaxation,
        duals: Floats,
        known: Floats,
        effort: Effort,
        deadline: Deadline,
    ) -> Evaluation:
        """Price each mode. Walks that gain less than `known[mode]` are not looked for."""
        supplier, worth, fees = self._supplier, duals[self.layout.sites], self._fees(branch, duals)
        pooled_price, guest_price = self.layout.prices(duals)
        host_prices = relaxation.host_prices(pooled_price, self.unit_cost)
        tables = np.stack(
            [supplier.supplies(np.array([p, guest_price]), fees) for p in host_prices], axis=2
        )
        costs, alone = tables[:, :NO_VISIT, :, PRICED_COST], tables[:, NO_VISIT, 0]
        offers = {
            HOST: (worth[:, None, None] - costs, host_prices),
            GUEST: (self.layout.guest_fees(duals)[..., None], np.array([guest_price])),
        }
        terms = list(np.minimum(worth, alone[:, PRICED_COST]))
        columns = self._unvisited(alone, np.flatnonzero(alone[:, PRICED_COST] <= worth))
        for mode, network in relaxation.networks.items():
            (rewards, prices), fixed = offers[mode], network.fleet.fixed_cost
            slack, exact = SLACKS[effort][mode] * self.site_cost, effort >= EXACT_FROM[mode]
            credits = prices * network.fleet.capacity
            gain, walks = self._pricer.best_walks(
                network, rewards, credits, known[mode] + fixed, slack, exact, deadline
            )
            count = (branch.most if gain > fixed else branch.fewest)[mode]
            terms += [count * fixed, -count * gain]
            columns += [self._column(walk, host_prices, guest_price, fees) for walk in walks]
        return Evaluation(safely_below(np.array(terms)), columns)

    def _fees(self, branch: Branch, duals: Floats) -> Floats:
        fees = np.zeros(branch.allowed.shape)
        fees[GUEST, :, :NO_VISIT] = self.layout.guest_fees(duals)
        return self._supplier.restrict(branch, fees)

    def _unvisited(self, supplies: Floats, sites: Integers) -> list[Column]:
        return [
            self.layout.supply_column(
                None, np.array([[site, NO_VISIT]]), supplies[None, [site]], np.ones(1), 0.0
            )
            for site in sites
        ]

    def _column(self, walk: Walk, host_prices: Floats, guest_price: float, fees: Floats) -> Column:
        if walk.mode == GUEST:
            return self.layout.guest_column(walk, self._supplier.capacities[GUEST])
        stops = stops_of(walk)
        load = self._supplier.load(stops, host_prices, guest_price, fees)
        return self.layout.supply_column(walk, stops, *load)
