"""What each part of the default search is worth: the cost without it, in the same time.

python -m benchmarks.ablation [--sites 100 1000] [--seeds 4] [--jobs 2]

Each family of generated instances gets a second for 100 sites, and more with the root of the size.
"""

import argparse
import math
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from benchmarks.families import FAMILIES, family_instance
from formulations.runtime.deadline import Deadline
from heuristics.avns import avns_search
from heuristics.avns.operators.small_moves import OPERATORS, POOL_MOVE, RETIME
from heuristics.parameters import AvnsParameters, Parameters
from validation.tabular import markdown


def variants() -> dict[str, AvnsParameters]:
    full = AvnsParameters()
    without = {
        name: replace(full, weights=(*full.weights[:index], 0, *full.weights[index + 1 :]))
        for index, name in enumerate(OPERATORS)
        if index not in (POOL_MOVE, RETIME)  # the one is indispensable, the other unused here
    }
    return {
        "nothing": full,
        **without,
        "adaptive weights": replace(full, adaptive=False),
        "timing in candidate lists": replace(full, timing=0.0),
        "temperature calibration": replace(full, rise_rate=None),
        "late returns at a penalty": replace(full, late_share=0.0),
        "trading of capacity": replace(full, trading=False),
        "line search on fleets": replace(full, failed_probes=0),
    }


def cost(family: str, sites: int, seed: int, tuning: AvnsParameters) -> float:
    instance = family_instance(family, sites, 100 + seed)
    deadline = Deadline(math.sqrt(sites / 100))
    return avns_search(instance, deadline, seed=seed, params=Parameters(avns=tuning)).plan.cost


def column(sites: int, seeds: int, jobs: int) -> list[str]:
    """For each part: the mean rise without it, its standard error, and the family hit hardest."""
    tunings = variants().values()
    costs = Parallel(jobs, batch_size=1)(
        delayed(cost)(family, sites, seed, tuning)
        for family in FAMILIES
        for seed in range(seeds)
        for tuning in tunings
    )
    table = np.reshape(costs, (len(FAMILIES), seeds, len(tunings)))
    return [
        f"{rise.mean():+.2f} ± {rise.std(ddof=1) / math.sqrt(rise.size):.2f}; "
        f"{FAMILIES[rise.mean(axis=1).argmax()]} {rise.mean(axis=1).max():+.1f}"
        for rise in np.moveaxis(100 * (table[..., 1:] / table[..., :1] - 1), -1, 0)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", nargs="+", type=int, default=[100, 1000])
    parser.add_argument("--seeds", type=int, default=4, help="at 100 sites; fewer for longer runs")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    columns = {}
    for sites in options.sites:
        seeds = max(1, round(options.seeds / math.sqrt(sites / 100)))
        columns[f"{sites:,} sites"] = column(sites, seeds, options.jobs)
    rows = zip(list(variants())[1:], *columns.values(), strict=True)
    print(markdown(["rise in % without", *columns], rows, left=1 + len(columns)))


if __name__ == "__main__":
    main()
