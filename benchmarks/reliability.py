"""How far the worst seed ends from the best plan, with little effort.

python -m benchmarks.reliability [--seeds 40] [--iterations 200000]

Every bundled example of 15 sites or more is planned at horizons from 24 to 30 hours. The reference
is the best plan of those runs and of one that is fifty times as long.
"""

import argparse
import warnings

import numpy as np

import dsirp
from validation.tabular import markdown

HORIZONS = range(24, 31)
LONGER = 50


def gaps(instance: dsirp.Instance, seeds: int, iterations: int) -> list[float]:
    costs = [dsirp.solve(instance, iterations=iterations, seed=s).cost for s in range(1, seeds + 1)]
    best = min(*costs, dsirp.solve(instance, iterations=LONGER * iterations, seed=0).cost)
    return [cost / best - 1 for cost in costs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--iterations", type=int, default=200_000)
    options = parser.parse_args()
    with warnings.catch_warnings(action="ignore", category=dsirp.InputWarning):
        examples = {name: dsirp.example(name) for name in dsirp.examples()}
    rows = []
    for name, instance in examples.items():
        if len(instance.sites) >= 15:
            cycles = (instance.for_cycle(horizon=horizon) for horizon in HORIZONS)
            found = np.array([gaps(cycle, options.seeds, options.iterations) for cycle in cycles])
            over = f"{(found > 0.02).sum()} of {found.size}"
            rows.append([name, f"{found.mean():.2%}", f"{found.max():.2%}", over])
    print(markdown(["example", "mean gap", "worst", "runs over 2%"], rows))


if __name__ == "__main__":
    main()
