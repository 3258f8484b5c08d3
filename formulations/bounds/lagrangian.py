"""The Lagrangian bound at given duals, and the columns that finding it turns up."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from formulations.bounds.branches import Branch
from formulations.bounds.columns import Column, Layout, stops_of
from formulations.bounds.labels import Integers
from formulations.bounds.pricing import Pricer
from formulations.bounds.sites import GUEST, HOST, NO_VISIT, PRICED_COST
from formulations.bounds.supplies import Supplier, safely_below
from formulations.bounds.walks import DEPOT, Network, Walk
from formulations.deadline import Deadline
from instances.arrays import Floats
from instances.instance import Instance
from instances.travel import HOUR

FIRST_SPREAD = 0.025
SLACKS = 0.015, 0.005
WAITING_SHARES = 1.0, 0.0


@dataclass(frozen=True)
class Relaxation:
    """How far the rules are eased. Every choice gives valid bounds; stricter ones are slower."""

    networks: dict[int, Network]  # by mode, for those that may be used
    spread: float  # how far a host walk's own price of load may be from the pooled price

    def cost(self, column: Column) -> float:
        travel = self.networks[column.walk.mode].cost(column.walk) if column.walk else 0.0
        return travel + column.inventory_cost + self.spread * abs(column.excess)

    def allows(self, column: Column) -> bool:
        walk = column.walk
        return not walk or (walk.mode in self.networks and self.networks[walk.mode].allows(walk))


class Evaluation(NamedTuple):
    value: float  # a lower bound on the branch, if the pricing was exact
    gains: Floats  # by mode: the most that a walk earns beyond its cost
    columns: list[Column]


class Lagrangian:
    def __init__(
        self, instance: Instance, supplier: Supplier, site_cost: float, deadline: Deadline
    ) -> None:
        """`site_cost` is a typical site's share of the cost. It sets the scale of every step."""
        self.layout, self.site_cost = Layout(supplier.needs, instance.cycle_hours + 1), site_cost
        self._supplier = supplier
        # A guest has the whole day to roam for small fees: unless waiting is free, that is slow.
        self._network = cache(lambda mode: Network.of(instance, mode, WAITING_SHARES[mode]))
        self._pricer = Pricer(self._network(HOST), deadline)

    def first_relaxation(self, branch: Branch) -> Relaxation:
        networks = {mode: self._network(mode) for mode in (HOST, GUEST) if branch.most[mode]}
        return Relaxation(networks, FIRST_SPREAD * self.site_cost / self.layout.unit)

    def first_duals(self, branch: Branch, prices: Floats) -> Floats:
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
        exact: bool,
        deadline: Deadline,
    ) -> Evaluation:
        """Price each mode. Walks that gain less than `known[mode]` are not looked for."""
        supplier, worth, fees = self._supplier, duals[self.layout.sites], self._fees(branch, duals)
        pooled_price, guest_price = self.layout.prices(duals)
        host_prices = np.unique(np.maximum(pooled_price + relaxation.spread * np.arange(-1, 2), 0))
        tables = [supplier.supplies(np.array([p, guest_price]), fees) for p in host_prices]
        costs, alone = (
            np.stack(tables, axis=2)[:, :NO_VISIT, :, PRICED_COST],
            tables[0][:, NO_VISIT],
        )
        offers = {
            HOST: (worth[:, None, None] - costs, host_prices),
            GUEST: (self.layout.guest_fees(duals)[..., None], np.array([guest_price])),
        }
        terms, gains = list(np.minimum(worth, alone[:, PRICED_COST])), known.copy()
        columns = self._unvisited(alone, np.flatnonzero(alone[:, PRICED_COST] <= worth))
        for mode, network in relaxation.networks.items():
            (rewards, prices), fixed = offers[mode], network.fleet.fixed_cost
            slack = SLACKS[mode] * self.site_cost
            credits = prices * network.fleet.capacity
            gain, walks = self._pricer.best_walks(
                network, rewards, credits, known[mode] + fixed, slack, exact, deadline
            )
            count, gains[mode] = (
                (branch.most if gain > fixed else branch.fewest)[mode],
                gain - fixed,
            )
            terms += [count * fixed, -count * gain]
            columns += [self._column(walk, host_prices, guest_price, fees) for walk in walks]
        return Evaluation(safely_below(np.array(terms)), gains, columns)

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
