"""`avns` beside PyVRP on public routing benchmarks, against their published values.

python -m benchmarks.routing FILE.vrp... --converter SCRIPT [--time-limit 10] [--checker SCRIPT]

The converter, called as SCRIPT FILE.vrp OUT.json, writes a file as an instance in which a site
needs its whole demand in the last hour, holding is free and shortage is ruinous. Both solvers get
that instance, and both plans are costed by `dsirp.evaluate`.
"""

import argparse
import csv
import multiprocessing
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from statistics import mean

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import dsirp
from benchmarks.checking import add_checker_option, check
from formulations.inventory.quantities import build_plan
from formulations.timing.schedule import timed
from formulations.tours import Tour
from instances.model.travel import HOUR, NO_WAY, seconds
from validation.tabular import markdown

PUBLISHED = Path(__file__).with_name("routing.csv")
GRACE_SECONDS = 30  # PyVRP does not always return


def converted(path: Path, converter: Path) -> dsirp.Instance:
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder, "instance.json")
        subprocess.run([sys.executable, *map(str, (converter, path, written))], check=True)
        with warnings.catch_warnings(action="ignore", category=dsirp.InputWarning):
            return dsirp.read(written)


def routing_problem(instance: dsirp.Instance) -> pyvrp.ProblemData:
    """Each fleet has a depot of its own, ahead of the sites. Costs become whole numbers."""
    fleets, count = instance.modes, len(instance.modes)
    nodes = np.array([0] * count + list(range(1, len(instance.places))))
    rates = {name: (fleet.hourly_cost + fleet.moving_cost) / HOUR for name, fleet in fleets.items()}
    times = {name: instance.moving_seconds(name).astype(np.int64) for name in fleets}
    step = min(rates[name] * np.gcd.reduce(each[each < NO_WAY]) for name, each in times.items())
    scale = (1 if len(set(rates.values())) == 1 else 100) / step
    # Its penalties suit loads that are scaled as the distances are, as its own reader does.
    first = min(fleets, key=lambda name: (times[name][1] >= NO_WAY).sum())
    lengths = np.hypot(*(instance.points - instance.points[1]).T)
    known = (times[first][1] < NO_WAY) & (np.arange(len(lengths)) > 0)
    unit = max(1, round(times[first][1, known].sum() * rates[first] * scale / lengths[known].sum()))
    costs, durations, types = [], [], []
    for number, (name, fleet) in enumerate(fleets.items()):
        travel = times[name][np.ix_(nodes, nodes)]
        costs.append(np.rint(travel * rates[name] * scale).astype(np.int64))
        durations.append(travel)
        start, end = instance.shift_seconds(name)
        types.append(
            pyvrp.VehicleType(
                fleet.vehicles, [unit * round(fleet.capacity)], number, number,
                fixed_cost=round(fleet.fixed_cost * scale), tw_early=start, tw_late=end,
                shift_duration=instance.longest_day(name), profile=number,
                reload_depots=[number] * (fleet.trips > 1), max_reloads=fleet.trips - 1,
            )
        )  # fmt: skip
    clients = [
        pyvrp.Client(
            count + index, delivery=[unit * round(stock.high[-1])],
            service_duration=seconds(site.stop_hours), tw_early=windows[0][0],
            tw_late=windows[-1][1],
        )
        for index, (site, stock, windows) in enumerate(
            zip(instance.sites, instance.inventories, instance.windows[1:], strict=True)
        )
    ]  # fmt: skip
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in instance.points[nodes]],
        clients=clients,
        depots=[pyvrp.Depot(number) for number in range(count)],
        vehicle_types=types,
        distance_matrices=costs,
        duration_matrices=durations,
    )


def pyvrp_tours(instance: dsirp.Instance, limit: float) -> list[Tour]:
    with warnings.catch_warnings(action="ignore"):
        best = pyvrp.solve(
            routing_problem(instance), MaxRuntime(limit), 1, collect_stats=False
        ).best
    tours: list[Tour] = []
    for route in best.routes():
        mode, trips = list(instance.modes)[route.vehicle_type()], [[]]  # type: ignore[var-annotated]
        for activity in route:
            if activity.is_client():
                trips[-1].append(activity.idx + 1)
            else:
                trips.append([])
        vehicle = 1 + len({tour.vehicle for tour in tours if tour.mode == mode})
        tours += [Tour(mode, tuple(nodes), vehicle) for nodes in trips if nodes]
    return timed(instance, tours)


def pyvrp_plan(instance: dsirp.Instance, limit: float) -> dsirp.Plan | None:
    with multiprocessing.Pool(1) as process:
        try:
            tours = process.apply_async(pyvrp_tours, (instance, limit)).get(limit + GRACE_SECONDS)
        except multiprocessing.TimeoutError:
            return None
    return build_plan(instance, tours)


def gap(instance: dsirp.Instance, plan: dsirp.Plan | None, published: float) -> float | None:
    """None unless the plan keeps every rule and serves all demand."""
    if plan is None or not (found := dsirp.evaluate(instance, plan)).feasible:
        return None
    return None if any(site.hours_out for site in found.sites) else plan.cost / published - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--converter", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, default=10)
    add_checker_option(parser)
    options = parser.parse_args()
    with PUBLISHED.open(encoding="utf-8") as table:
        published = {row["file"]: float(row["published"]) for row in csv.DictReader(table)}
    gaps = {}
    for path in options.files:
        instance = converted(path, options.converter)
        theirs = pyvrp_plan(instance, options.time_limit)
        ours = dsirp.solve(instance, time_limit=options.time_limit).plan
        check(instance, ours, options.checker)
        gaps[path.name] = [gap(instance, plan, published[path.name]) for plan in (ours, theirs)]
    rows = [
        [name, f"{published[name]:,.10g}", *("no plan" if g is None else f"{g:+.2%}" for g in pair)]
        for name, pair in gaps.items()
    ]
    if both := [[g for g in pair if g is not None] for pair in gaps.values() if None not in pair]:
        means = (f"{mean(column):+.2%}" for column in zip(*both, strict=True))
        rows.append(["mean where both have one", "", *means])
    print(markdown(["file", "published", "avns", "PyVRP"], rows))


if __name__ == "__main__":
    main()
