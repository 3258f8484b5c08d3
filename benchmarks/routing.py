"""`avns` beside PyVRP on capacitated routing files, against their published values.

python -m benchmarks.routing X-n*.vrp [--time-limit 10] [--checker SCRIPT]

PyVRP reads each file itself. For `avns` it becomes an instance in which a site needs its whole
demand in the last hour, holding is free and shortage is ruinous. These files were used in tuning.
"""

import argparse
import csv
from pathlib import Path
from statistics import mean

import pyvrp
from pyvrp.stop import MaxRuntime

import dsirp
from benchmarks.checking import add_checker_option, check
from instances.model.travel import HOUR
from validation.tabular import markdown

PUBLISHED = Path(__file__).with_name("routing.csv")
PACE = 10  # seconds to a unit of length, so that rounded lengths are whole seconds
CYCLE = 24
RUINOUS = 1e4  # for a unit short: more than any detour
SPARE_VEHICLES = 1.3  # the files allow any number; this is over the fewest that hold the demand


def as_instance(name: str, data: pyvrp.ProblemData) -> dsirp.Instance:
    (capacity,) = data.vehicle_type(0).capacity
    needs = [client.delivery[0] for client in data.clients()]
    base, *places = data.locations()
    sites = [
        dsirp.Site(
            name=str(number), x=place.x, y=place.y, stock=0, demand=(0,) * (CYCLE - 1) + (need,),
            deviation=0, holding_cost=0, shortage_cost=RUINOUS,
        )
        for number, (place, need) in enumerate(zip(places, needs, strict=True), 1)
    ]  # fmt: skip
    trucks = dsirp.Mode(
        vehicles=round(SPARE_VEHICLES * sum(needs) / capacity) + 2, capacity=capacity,
        fixed_cost=0, hourly_cost=HOUR / PACE, travel_hours=data.distance_matrix(0) * PACE / HOUR,
    )  # fmt: skip
    depot = dsirp.Depot(x=base.x, y=base.y)
    return dsirp.Instance(
        name=name, cycle_hours=CYCLE, depot=depot, sites=tuple(sites), land=trucks
    )


def costs(path: Path, limit: float, checker: Path | None) -> tuple[float, float]:
    """Ours and PyVRP's; infinite unless all demand is served."""
    data = pyvrp.read(path, round_func="round")
    theirs = pyvrp.solve(data, MaxRuntime(limit), seed=1, collect_stats=False)
    instance = as_instance(path.stem, data)
    ours = dsirp.solve(instance, time_limit=limit)
    check(instance, ours.plan, checker)
    is_short = any(site.hours_out for site in ours.evaluation.sites)
    return float("inf") if is_short else ours.cost, theirs.cost()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    add_checker_option(parser)
    options = parser.parse_args()
    with PUBLISHED.open(encoding="utf-8") as table:
        published = {row["file"]: float(row["published"]) for row in csv.DictReader(table)}
    if unknown := [path.name for path in options.files if path.name not in published]:
        parser.error(f"{PUBLISHED.name} has no published value for {', '.join(unknown)}")
    gaps = {}
    for path in options.files:
        found = costs(path, options.time_limit, options.checker)
        gaps[path.stem] = [cost / published[path.name] - 1 for cost in found]
    gaps["mean"] = [mean(column) for column in zip(*gaps.values(), strict=True)]
    rows = [[name, *(f"{gap:+.2%}" for gap in pair)] for name, pair in gaps.items()]
    print(markdown(["file", "avns", "PyVRP"], rows))


if __name__ == "__main__":
    main()
