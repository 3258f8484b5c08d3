"""`avns`, `paper` and a PyVRP baseline side by side: the gap that each reaches in a given time.

python -m benchmarks.search FILE... [--best-known costs.csv] [--checker SCRIPT] [--plot gaps.png]
python -m benchmarks.search --families 100

A gap is to the instance's `best_known` cost in the table, or else to the best plan of this run.
"""

import argparse
import csv
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from joblib import Parallel, delayed

import dsirp
from benchmarks.checking import add_checker_option, check
from benchmarks.families import FAMILIES, family_instance, in_products
from validation.tabular import markdown


class Setting(NamedTuple):
    method: str
    limit: float | None  # None is the paper's full schedule

    def __str__(self) -> str:
        return self.method if self.limit is None else f"{self.method} {self.limit:g} s"


class Trial(NamedTuple):
    name: str
    setting: Setting
    seed: int
    cost: float
    seconds: float


def run(source: Path | dsirp.Instance, setting: Setting, seed: int, checker: Path | None) -> Trial:
    instance = dsirp.read(source) if isinstance(source, Path) else source
    if setting.method == "pyvrp":
        from benchmarks.baseline import pyvrp_plan

        plan, seconds = pyvrp_plan(instance, setting.limit or 0, seed), setting.limit or 0
    else:
        dsirp.solve(dsirp.generate(5), setting.method, iterations=1)  # loads the compiled code
        before = time.perf_counter()
        plan = dsirp.solve(instance, setting.method, time_limit=setting.limit, seed=seed).plan
        seconds = time.perf_counter() - before
    check(instance, plan, checker)
    return Trial(instance.name, setting, seed, plan.cost, seconds)


def report(trials: list[Trial], known: dict[str, dict[str, str]], plot: Path | None) -> None:
    grouped: dict[Setting, dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    for trial in trials:
        grouped[trial.setting][trial.name].append(trial)
    reference = {
        name: float(known[name]["best_known"])
        if name in known
        else min(trial.cost for trial in trials if trial.name == name)
        for name in dict.fromkeys(trial.name for trial in trials)
    }

    def gap(runs: list[Trial]) -> float:
        return mean(trial.cost / reference[trial.name] - 1 for trial in runs)

    rows = [
        [name, f"{cost:,.2f}", *(f"{gap(runs[name]):+.2%}" for runs in grouped.values())]
        for name, cost in reference.items()
    ]
    print(markdown(["instance", "reference", *map(str, grouped)], rows), end="\n\n")
    rows, points = [], defaultdict(list)
    for setting, by_name in grouped.items():
        runs = [trial for each in by_name.values() for trial in each]
        gaps = (gap(runs), gap([t for t in runs if t.seed == 1]), max(gap([t]) for t in runs))
        times = [trial.seconds for trial in runs]
        shown = (f"{mean(times):.2f}", f"{max(times):.2f}")
        rows.append([str(setting), *(f"{each:+.2%}" for each in gaps), *shown])
        points[setting.method].append((mean(times), 100 * gaps[0]))
    print(markdown(["method", "mean gap", "seed 1", "worst run", "mean s", "longest s"], rows))
    if plot:
        draw(points, plot)


def draw(points: dict[str, list[tuple[float, float]]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="seconds on one core", ylabel="mean gap, %")
    axes.set_yscale("symlog", linthresh=0.5)
    ticks = [-0.25, 0, 0.25, 0.5, 1, 2, 5, 10, 20, 50]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    for method, series in points.items():
        axes.plot(*zip(*sorted(series), strict=True), marker="o", label=method)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--families", type=int, metavar="SITES", help="add generated instances")
    parser.add_argument("--products", type=int, help="divide the goods of each file into so many")
    parser.add_argument("--best-known", type=Path, default=Path(__file__).with_name("costs.csv"))
    parser.add_argument("--avns", nargs="*", type=float, default=[0.1, 1, 10], metavar="SECONDS")
    parser.add_argument("--pyvrp", nargs="*", type=float, default=[1, 10], metavar="SECONDS")
    parser.add_argument("--no-paper", action="store_true")
    parser.add_argument("--seeds", type=int, default=3, help="PyVRP runs with the first only")
    add_checker_option(parser)
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    sources: list[Path | dsirp.Instance] = options.files
    if options.products:
        sources = [in_products(dsirp.read(path), options.products) for path in options.files]
    if options.families:
        sources += [family_instance(family, options.families, 2023) for family in FAMILIES]
    settings = [Setting("avns", limit) for limit in options.avns]
    settings += [] if options.no_paper else [Setting("paper", None)]
    settings += [Setting("pyvrp", limit) for limit in options.pyvrp]
    trials = Parallel(options.jobs, batch_size=1)(
        delayed(run)(source, setting, seed, options.checker)
        for source in sources
        for setting in settings
        for seed in range(1, 2 if setting.method == "pyvrp" else options.seeds + 1)
    )
    with options.best_known.open(encoding="utf-8") as table:
        report(trials, {row["instance"]: row for row in csv.DictReader(table)}, options.plot)


if __name__ == "__main__":
    main()
