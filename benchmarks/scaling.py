"""How time per move and memory grow with the number of sites.

python -m benchmarks.scaling [--sites 100 1000 10000] [--time-limit 120] [--workers 1]
                             [--operations] [--cycles 7] [--products 5] [--checker SCRIPT]

Each size runs in a fresh process, for its share of the time limit of the largest, or 5 s.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import dsirp
from benchmarks.checking import add_checker_option, check
from benchmarks.families import in_products, working_day
from validation.tabular import markdown


def measure(sites: int, limit: float, options: argparse.Namespace) -> list[str]:
    dsirp.solve(dsirp.generate(5), iterations=1)  # loads the compiled code
    instance = working_day(sites) if options.operations else dsirp.generate(sites)
    instance = in_products(instance, options.products) if options.products > 1 else instance
    instance = instance.for_cycle(cycles=options.cycles)
    before = time.perf_counter()
    for mode in instance.modes:
        instance.legs(mode)
    legs = time.perf_counter() - before
    result = dsirp.solve(instance, time_limit=limit - legs, workers=options.workers)
    seconds, outcomes = time.perf_counter() - before, result.evaluation.sites
    assert result.statistics
    check(instance, result.plan, options.checker)
    needy = [
        outcome
        for outcome, site in zip(outcomes, instance.inventories, strict=True)
        if site.stock < site.mean[-1]
    ]
    served = sum(any(delivery.quantity for delivery in site.deliveries) for site in needy)
    return [
        f"{sites:,}",
        f"{limit:g}",
        f"{seconds:.1f}",
        f"{1e6 * result.seconds / result.statistics.iterations:.2f}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f}",
        f"{result.cost:,.0f}",
        f"{served:,} of {len(needy):,}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", nargs="+", type=int, default=[100, 300, 1000, 3000, 10_000])
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--operations", action="store_true", help="with every operation")
    parser.add_argument("--cycles", type=int, default=1)
    parser.add_argument("--products", type=int, default=1)
    add_checker_option(parser)
    options = parser.parse_args()
    rows = []
    for sites in options.sites:
        limit = max(5, options.time_limit * sites / max(options.sites))
        with ProcessPoolExecutor(1) as process:
            rows.append(process.submit(measure, sites, limit, options).result())
    header = ["sites", "limit, s", "took, s", "µs a move", "peak MB", "cost", "needy sites served"]
    print(markdown(header, rows, left=0))


if __name__ == "__main__":
    main()
