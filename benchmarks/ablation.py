"""What each part of the default search is worth: the cost without it, in the same time.

python -m benchmarks.ablation [--sites 100] [--seeds 4] [--on week] [--without swap] [--jobs 2]

A run gets a second for 100 sites, and more with the root of the sites times the cycles.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import dsirp
from benchmarks import families, rolling_families
from heuristics.parameters import AvnsParameters, Parameters
from validation.tabular import markdown

FULL = AvnsParameters()
Maker = Callable[[int, int], dsirp.Instance]  # from the sites and a seed


def week(family: str, sites: int, seed: int) -> dsirp.Instance:
    return rolling_families.rolling_instance(family, sites, seed).for_cycle(cycles=7, budget=1)


SETTINGS: dict[str, dict[str, Maker]] = {
    "cycle": {name: partial(families.family_instance, name) for name in families.FAMILIES},
    "operations": {
        "every operation": families.working_day,
        "shifts": partial(rolling_families.rolling_instance, "working day"),
    },
    "week": {name: partial(week, name) for name in rolling_families.FAMILIES},
}


def unweighted(field: str, index: int) -> AvnsParameters:
    weights = getattr(FULL, field)
    changes: dict[str, Any] = {field: (*weights[:index], 0, *weights[index + 1 :])}
    return replace(FULL, **changes)


# The pool move is missing, since a search cannot do without it.
WITHOUT = {
    "relocation": unweighted("weights", 0),
    "exchange": unweighted("weights", 1),
    "swap": unweighted("weights", 2),
    "rebuild": unweighted("weights", 5),
    "retime": unweighted("weights", 6),
    "replan": unweighted("cycle_weights", 0),
    "reschedule": unweighted("cycle_weights", 1),
    "adaptive weights": replace(FULL, adaptive=False),
    "timing in candidate lists": replace(FULL, timing=0.0),
    "temperature calibration": replace(FULL, rise_rate=None),
    "lateness at a penalty": replace(FULL, late_share=0.0),
    "overload at a penalty": replace(FULL, overload_share=0.0),
    "line search on fleets": replace(FULL, failed_probes=0),
}
UNUSED = {
    "cycle": {"retime", "replan", "reschedule"},
    "operations": {"replan", "reschedule"},
    "week": {"timing in candidate lists"},
}


def cost(make: Maker, sites: int, seed: int, tuning: AvnsParameters) -> float:
    instance = make(sites, 100 + seed)
    limit = math.sqrt(sites * instance.cycles / 100)
    return dsirp.solve(instance, time_limit=limit, seed=seed, params=Parameters(avns=tuning)).cost


def column(setting: str, options: argparse.Namespace) -> dict[str, str]:
    """For each part: the mean rise without it, its standard error, and the family hit hardest."""
    makers, parts = SETTINGS[setting], [p for p in options.without if p not in UNUSED[setting]]
    costs = Parallel(options.jobs, batch_size=1)(
        delayed(cost)(make, options.sites, seed, tuning)
        for tuning in (FULL, *(WITHOUT[part] for part in parts))
        for make in makers.values()
        for seed in range(options.seeds)
    )
    full, *others = np.reshape(costs, (-1, len(makers), options.seeds))
    return {
        part: f"{rise.mean():+.2f} ± {rise.std(ddof=1) / math.sqrt(rise.size):.2f}; "
        f"{list(makers)[rise.mean(axis=1).argmax()]} {rise.mean(axis=1).max():+.1f}"
        for part, rise in zip(parts, (100 * (each / full - 1) for each in others), strict=True)
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--on", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--without", nargs="+", choices=WITHOUT, default=list(WITHOUT))
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    columns = [column(setting, options) for setting in options.on]
    rows = ([part, *(each.get(part, "") for each in columns)] for part in options.without)
    print(markdown(["rise in % without", *options.on], rows, left=1 + len(columns)))


if __name__ == "__main__":
    main()
