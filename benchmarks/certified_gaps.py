"""How far above the optimum the plans of `avns` and `paper` can be, by the certified bound.

python -m benchmarks.certified_gaps FILE... [--time-limit 120] [--jobs 2] [--results FOLDER]

Each result is saved in the folder as it comes, and a second run does only what is missing. The
plans are saved there too.
"""

import argparse
import csv
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import dsirp
from validation.batch.tasks import Batch, Task
from validation.batch.workers import Workers
from validation.tabular import markdown

PART = "certified"


class Row(NamedTuple):
    bound: float
    avns: float
    paper: float
    seconds: float

    def gap(self, cost: float) -> float:
        return cost / self.bound - 1


def measure(time_limit: float, folder: Path, task: Task) -> dict[str, Row]:
    certified = dsirp.solve(task.instance, certify=True, time_limit=time_limit)
    paper = dsirp.solve(task.instance, "paper")
    for result in (certified, paper):
        if violations := result.evaluation.violations:
            raise ValueError(f"{result.method} on {task.instance.name}: {violations}")
    certified.save(folder / f"{task.instance.name}.plan.json")
    row = Row(certified.plan.lower_bound or 0.0, certified.cost, paper.cost, certified.seconds)
    print(f"{task.instance.name}: {row.gap(row.avns):.2%} in {row.seconds:.0f} s", file=sys.stderr)
    return {PART: row}


def report(rows: dict[str, Row], known: dict[str, float], time_limit: float) -> bool:
    """Print the table. Returns whether every bound is under every known cost."""
    table = [
        [name, f"{row.seconds:.0f}", f"{row.bound:,.2f}"]
        + [
            cell
            for cost in (row.avns, row.paper)
            for cell in (f"{cost:,.2f}", f"{row.gap(cost):.2%}")
        ]
        for name, row in rows.items()
    ]
    gaps, paper = zip(
        *((row.gap(row.avns), row.gap(row.paper)) for row in rows.values()), strict=True
    )
    table.append(["mean", "", "", "", f"{mean(gaps):.2%}", "", f"{mean(paper):.2%}"])
    print(
        markdown(["instance", "seconds", "bound", "plan", "gap", "paper", "gap"], table), end="\n\n"
    )
    print(f"mean gap: {mean(gaps):.2%}; worst: {max(gaps):.2%}")
    print(f"longest run: {max(row.seconds for row in rows.values()):.1f} s of {time_limit:g} s")
    # The table's costs are rounded to cents.
    above = [
        n for n, row in rows.items() if row.bound > min(row.paper, known.get(n, row.avns)) + 0.005
    ]
    print(f"bounds above a known plan's cost: {', '.join(above) or 'none'}")
    return not above


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=120, metavar="SECONDS")
    parser.add_argument("--best-known", type=Path, default=Path(__file__).with_name("costs.csv"))
    parser.add_argument("--results", type=Path, metavar="FOLDER", help="by default a new one")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    folder = options.results or Path(tempfile.mkdtemp(prefix="certified-gaps-"))
    print(f"Saving results in {folder}", file=sys.stderr)
    for method in ("avns", "paper"):  # compile once, before the workers start
        dsirp.solve(dsirp.generate(5), method, iterations=100, certify=True, time_limit=1)
    batch = Batch(folder, Row, {"time_limit": options.time_limit})
    tasks = [Task(dsirp.read(path), 0, (PART,), 0) for path in options.files]
    batch.complete(tasks, partial(measure, options.time_limit, folder), Workers(options.jobs))
    with options.best_known.open(encoding="utf-8") as table:
        known = {row["instance"]: float(row["best_known"]) for row in csv.DictReader(table)}
    rows = {task.instance.name: batch.stored(task)[PART] for task in tasks}
    sys.exit(not report(rows, known, options.time_limit))


if __name__ == "__main__":
    main()
