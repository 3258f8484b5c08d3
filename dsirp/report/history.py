"""What happened at each site over a run."""

from dataclasses import replace

import numpy as np

from dsirp.report.band import Band, stock_band
from dsirp.report.reasons import Shortage
from dsirp.report.review import Review
from formulations.cost import Delivery, levels
from formulations.evaluation import STOCK_TOLERANCE
from formulations.timing.clock import Clock
from heuristics.rolling import Cycle, Run
from instances.model.instance import Instance


class History:
    """The sites that ran out under the demand that happened, and each site's stock and deliveries.

    Hours count from the start of the run, except in a shortage's explanation, which is about the
    cycle in which the site first ran out.
    """

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance = instance
        self.hours = max(1, len(run.cycles)) * instance.cycle_hours
        self.deliveries: dict[str, list[Delivery]] = {name: [] for name in instance.node_of}
        self._bands: dict[str, list[Band]] = {name: [] for name in instance.node_of}
        first: dict[str, Shortage] = {}
        for index, cycle in enumerate(run.cycles):
            for shortage in self._add(cycle, index * instance.cycle_hours):
                first.setdefault(shortage.site, shortage)
        self.shortages = [_over(run, shortage) for shortage in first.values()]
        self.clock = Clock.of(instance)

    def band(self, site: str) -> Band:
        """The range that each cycle's plan allowed for, around the stock that there was."""
        opening = self.instance.sites[self.instance.node_of[site] - 1].stock
        return Band(*np.hstack([np.c_[[0, opening, opening, opening]], *self._bands[site]]))

    def _add(self, cycle: Cycle, start: int) -> list[Shortage]:
        review, demands = Review(self.instance, cycle.plan), []
        for site, inventory in zip(
            review.evaluation.sites, review.instance.inventories, strict=True
        ):
            stock = np.array(cycle.stock[site.name])
            demands.append(levels(inventory, site.deliveries)[: len(stock)] - stock)
            band = stock_band(inventory, site.deliveries, demands[-1])
            self._bands[site.name].append(band._replace(hours=start + band.hours))
            self.deliveries[site.name] += [d._replace(lead=start + d.lead) for d in site.deliveries]
        return [replace(s, hour=start + s.hour) for s in review.shortages_under(demands)]


def _over(run: Run, first: Shortage) -> Shortage:
    """A site's first shortage, with the hours out and the largest backlog of the whole run."""
    backlog = -np.array([cycle.stock_of(first.site)[1:] for cycle in run.cycles])
    hours_out = int((backlog > STOCK_TOLERANCE).sum())
    return replace(
        first, hours_out=hours_out, units=float(backlog.max()), later=(), later_causes=()
    )
