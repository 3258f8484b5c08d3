"""The same problem in other units."""

from dataclasses import replace

import numpy as np

QUANTITIES = ("stock", "demand", "deviation", "storage")


def rescaled(instance, factor):
    """`instance` with quantities times `factor` and unit costs divided by it: no cost changes."""

    def times(amount):
        return None if amount is None else np.multiply(amount, factor).tolist()

    sites = [
        replace(
            site,
            **{name: times(getattr(site, name)) for name in QUANTITIES},
            holding_cost=site.holding_cost / factor,
            shortage_cost=site.shortage_cost / factor,
        )
        for site in instance.sites
    ]
    fleets = {n: replace(f, capacity=times(f.capacity)) for n, f in instance.modes.items()}
    return replace(
        instance, sites=sites, land=None, air=None, fleets=fleets, lot=times(instance.lot)
    )
