"""`avns` on the files of the 12th DIMACS Implementation Challenge, against the best known values.

python -m benchmarks.irp FOLDER [--small 10] [--large 60] [--match 'S_*n10_*'] [--keep FOLDER]

The values are in a table with the columns `instance` and `best_known`. A file is large if its name
begins with L_, as the challenge's do.
"""

import argparse
import csv
import time
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import NamedTuple
from unittest.mock import patch

from joblib import Parallel, delayed

import dsirp
from benchmarks.checking import add_checker_option, check
from validation.tabular import markdown

CENT = 0.005  # the values are rounded to cents


class Trial(NamedTuple):
    name: str
    groups: tuple[tuple[str, int, int], ...]  # size, sites and days, with 0 for any
    cost: float
    best_known: float

    @property
    def gap(self) -> float:
        return self.cost / self.best_known - 1

    @property
    def is_record(self) -> bool:
        return self.cost < self.best_known - CENT

    def __str__(self) -> str:
        figures = f"{self.cost:12,.2f} {self.best_known:12,.2f} {self.gap:+8.2%}"
        return f"{self.name:20}{figures}" + "  beats the best known" * self.is_record


def run(path: Path, best_known: float, options: argparse.Namespace) -> Trial:
    instance, size = dsirp.read(path), "large" if path.name.startswith("L_") else "small"
    with patch("time.perf_counter", time.process_time if options.cpu else time.perf_counter):
        result = dsirp.solve(instance, time_limit=getattr(options, size), seed=options.seed)
    check(instance, result.plan, options.checker)
    groups = (size, 0, 0), (size, len(instance.sites), instance.cycles)
    trial = Trial(path.stem, groups, result.cost, best_known)
    if trial.is_record:
        options.keep.mkdir(parents=True, exist_ok=True)
        stem = options.keep / f"{path.stem}-{result.cost:.2f}"
        result.plan.save(f"{stem}.plan.json")
        dsirp.write_dimacs(instance, result.plan, f"{stem}.txt", result.seconds)
    return trial


def summary(trials: list[Trial]) -> str:
    groups = defaultdict(list)
    for trial in trials:
        for group in trial.groups:
            groups[group].append(trial)
    rows = [
        [
            f"{size}, {sites} sites, {days} days" if sites else f"all {size}",
            str(len(own)),
            f"{fmean(trial.gap for trial in own):+.2%}",
            f"{max(trial.gap for trial in own):+.2%}",
            str(sum(abs(trial.cost - trial.best_known) <= CENT for trial in own)),
            str(sum(trial.is_record for trial in own)),
        ]
        for (size, sites, days), own in sorted(groups.items())
    ]
    return markdown(["group", "files", "mean gap", "worst", "matched", "beaten"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--values", type=Path, help="by default the folder's values.csv")
    parser.add_argument("--match", default="*", metavar="GLOB", help="on names, without .dat")
    parser.add_argument("--small", type=float, default=10, metavar="SECONDS")
    parser.add_argument("--large", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "--keep", type=Path, default=Path("results"), help="for plans that beat the best known"
    )
    add_checker_option(parser)
    options = parser.parse_args()
    values = options.values or options.folder / "values.csv"
    if not values.is_file():
        parser.error(f"there is no {values}; give --values")
    with values.open(encoding="utf-8-sig") as table:
        known = {row["instance"]: float(row["best_known"]) for row in csv.DictReader(table)}
    paths = sorted(options.folder.glob(options.match.removesuffix(".dat") + ".dat"))
    if not paths:
        parser.error(f"no .dat file in {options.folder} matches {options.match}")
    if unknown := [path.stem for path in paths if path.stem not in known]:
        parser.error(f"{values} has no value for {', '.join(unknown)}")
    pool, trials = Parallel(options.jobs, batch_size=1, return_as="generator_unordered"), []
    for trial in pool(delayed(run)(path, known[path.stem], options) for path in paths):
        print(trial, flush=True)
        trials.append(trial)
    print(f"\n{summary(trials)}")


if __name__ == "__main__":
    main()
