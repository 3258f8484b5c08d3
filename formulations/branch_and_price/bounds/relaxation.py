"""How far the rules are eased. Every choice gives valid bounds; a stricter one is slower."""

from dataclasses import dataclass, field, replace

import numpy as np

from formulations.branch_and_price.bounds.branches import Branch
from formulations.branch_and_price.bounds.columns import Column, Mix
from formulations.branch_and_price.bounds.labels import MAX_PRICES
from formulations.branch_and_price.bounds.sites import HOST
from formulations.branch_and_price.bounds.walks import Network, Walk
from instances.arrays import Floats
from instances.model.travel import HOUR

FIRST_SPREAD, FINE_SPREAD, WIDEST_SPREAD = 0.05, 0.25, 100  # in typical costs of a unit
WIDENING = 1.6
MANY_SITES = 80
FIRST_STRICT_SHARE, STRICT_SHARE_STEP = 1 / 4, 1 / 12  # of the cycle
FIRST_WAITING_SHARE = 1 / 27  # of the hourly cost; each later step triples it
WORTH_MENDING = 0.05  # of the gap


@dataclass(frozen=True)
class Relaxation:
    networks: dict[int, Network]  # by mode, for those that may be used
    spread: float  # how far a host walk's own price of load may be from the pooled price
    easier: "Relaxation | None" = field(default=None, compare=False)  # if this proves too slow

    @staticmethod
    def first(networks: dict[int, Network], unit_cost: float) -> "Relaxation":
        """One that usually prices quickly, on top of two that are easier still."""
        pooled = Relaxation(networks, 0.0)
        if HOST not in networks:
            return pooled
        # Far more walks are nearly best among many sites, or when a guest lets the host come late.
        share = min(1, MANY_SITES / len(networks[HOST].legs)) / len(networks)
        spread = Relaxation(networks, share * FIRST_SPREAD * unit_cost, pooled)
        strict = networks | {HOST: networks[HOST].stricter(share * FIRST_STRICT_SHARE)}
        return Relaxation(strict, spread.spread, spread)

    def within(self, branch: Branch) -> "Relaxation":
        networks = {mode: network for mode, network in self.networks.items() if branch.most[mode]}
        return Relaxation(networks, self.spread, self.easier and self.easier.within(branch))

    def host_prices(self, pooled_price: float, unit_cost: float) -> Floats:
        """The prices that a host walk chooses from. A wide spread has finer steps inside it."""
        steps = min(1 + int(self.spread / (FINE_SPREAD * unit_cost)), MAX_PRICES // 2)
        below = np.linspace(max(pooled_price - self.spread, 0), pooled_price, steps + 1)
        return np.union1d(below, np.linspace(pooled_price, pooled_price + self.spread, steps + 1))

    def cost(self, column: Column) -> float:
        travel = self.networks[column.walk.mode].cost(column.walk) if column.walk else 0.0
        return travel + column.inventory_cost + self.spread * abs(column.excess)

    def allows(self, column: Column) -> bool:
        walk = column.walk
        return not walk or (walk.mode in self.networks and self.networks[walk.mode].allows(walk))

    def tightened(self, mix: Mix, gap: float, unit_cost: float) -> "Relaxation":
        """A step stricter in each way that the master's solution exploits. May equal this one."""
        networks = {
            mode: _tightened(
                network,
                [(c.walk, w) for c, w in mix if c.walk and c.walk.mode == mode],
                gap,
                STRICT_SHARE_STEP / len(self.networks),
            )
            for mode, network in self.networks.items()
        }
        traded = self.spread * sum(weight * abs(column.excess) for column, weight in mix)
        widen = traded > WORTH_MENDING * gap and self.spread < WIDEST_SPREAD * unit_cost
        return Relaxation(networks, self.spread * (WIDENING if widen else 1), self)


def _tightened(
    network: Network, walks: list[tuple[Walk, float]], gap: float, step: float
) -> Network:
    hourly_cost = network.fleet.hourly_cost
    network = network.without_cycles(walk for walk, _ in walks)
    waited = sum(weight * (walk.back - walk.driving) for walk, weight in walks) / HOUR
    if waited * (hourly_cost - network.waiting_cost) > WORTH_MENDING * gap:
        dearer = max(3 * network.waiting_cost, FIRST_WAITING_SHARE * hourly_cost)
        return replace(network, waiting_cost=min(dearer, hourly_cost))
    if network.waiting_cost == hourly_cost and any(
        walk.strict_until <= network.cycle_seconds for walk, _ in walks
    ):
        return network.stricter(step)
    return network
