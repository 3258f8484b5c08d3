"""Amounts that are written relative to demand. They stay so in a draft until all files are read."""

from math import lcm
from typing import Any

import numpy as np

from instances.errors import shown, within
from instances.formats.settings.applying import items_of
from instances.model.draft import Draft
from instances.model.goods.items import hourly_values
from instances.tables.amounts import OfDemand, in_units


def resolve_shares(draft: Draft) -> None:
    """Turn a deviation in per cent, and a stock or a storage in days, into units."""
    for site, item in ((s, item) for s in draft.sites for item in items_of(s).values()):
        relative = [key for key in ("stock", "storage", "deviation") if _is_share(item.get(key))]
        if relative and (given := item.get("demand", site.get("demand"))) is not None:
            with within(f"site {shown(site.get('name'))}"):
                demand = hourly_values("demand", given)
            for key in relative:
                convert = _deviation if key == "deviation" else in_units
                item[key] = convert(item[key], demand)


def _is_share(value: object) -> bool:
    entries = value if isinstance(value, list) else [value]
    return any(isinstance(entry, OfDemand) for entry in entries)


def _deviation(given: Any, demand: float | tuple[float, ...]) -> float | list[float]:
    """Hour by hour. Either may be a list that repeats."""
    if not isinstance(given, list) and isinstance(demand, float):
        return in_units(given, demand)
    shares, means = given if isinstance(given, list) else [given], np.atleast_1d(demand).tolist()
    hours = range(lcm(len(shares), len(means)))
    return [in_units(shares[hour % len(shares)], means[hour % len(means)]) for hour in hours]
