"""Demand that might happen, within the box."""

import numpy as np

from instances.arrays import Floats
from instances.checks import whole_number
from instances.errors import InputError
from instances.model.instance import Instance

MAX_CYCLES = 10_000
MAX_RUN_SITE_HOURS = 20_000_000
FIXED = {"mean": 0.0, "max": 1.0, "min": -1.0}  # in deviations from the mean
DRAWN = ("random", "correlated")
SCENARIOS = (*FIXED, *DRAWN)


def hours_of(instance: Instance, cycles: int) -> int:
    """The length of a run, if memory can hold it."""
    hours = whole_number("cycles", cycles, at_least=1, at_most=MAX_CYCLES) * instance.cycle_hours
    if hours * len(instance.items) > MAX_RUN_SITE_HOURS:
        what = "item" if instance.products else "site"
        raise InputError(
            f"{len(instance.items):,} {what}s over {cycles:,} cycles pass the limit of "
            f"{MAX_RUN_SITE_HOURS:,} {what}-hours for a run; ask for fewer cycles"
        )
    return hours


def scenario(instance: Instance, name: str, cycles: int, seed: int = 1) -> Floats:
    """Each item's demand in each hour of a run.

    `random` draws every hour uniformly from its box. `correlated` draws each item's place in the
    box once a cycle, so its hours have the same distribution but do not average out. A longer run
    with the same seed starts with the same demand.
    """
    hours = hours_of(instance, cycles)
    mean, deviation = instance.hourly_demand(hours)
    if name in FIXED:
        return mean + FIXED[name] * deviation
    steady_hours = 1 if name == "random" else instance.cycle_hours
    random = np.random.default_rng([whole_number("seed", seed), 1 + DRAWN.index(name)])
    draws = random.uniform(-1, 1, (hours // steady_hours, len(instance.items)))
    return mean + draws.T.repeat(steady_hours, axis=1) * deviation
