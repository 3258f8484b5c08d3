"""How soon the commands answer, and whether the searches keep to their times.

python -m benchmarks.timing SET_A_FOLDER [--checker SCRIPT]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import dsirp
from benchmarks.search import Setting, run
from instances.examples import EXAMPLES
from validation.tabular import markdown


def command_seconds(*arguments: object, repeats: int = 5, **environment: str) -> float:
    command, times = [sys.executable, "-m", "dsirp", *map(str, arguments)], []
    for _ in range(repeats):
        before = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
        times.append(time.perf_counter() - before)
    return median(times)


def missed_optima(checker: Path | None) -> tuple[int, int]:
    """How many runs of a second miss a small case's proven optimum, out of how many."""
    misses = []
    for path in sorted(EXAMPLES["dual-3"].path.parent.glob("*.plan.json")):
        if (known := dsirp.read_plan(path)).status == "optimal":
            case = path.with_name(path.name.replace(".plan", ""))
            trials = (run(case, Setting("avns", 1), seed, checker) for seed in (1, 2, 3))
            misses += [trial.cost > known.cost + 0.005 for trial in trials]
    return sum(misses), len(misses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--checker", type=Path, help="a script that must accept INSTANCE PLAN")
    options = parser.parse_args()
    small, large = (options.folder / f"{name}.vrp" for name in ("A-n32-k5", "A-n80-k10"))
    measured = [
        ("`dsirp --help`, s", command_seconds("--help"), 0.2),
        (
            "`dsirp solve A-n80-k10.vrp --iterations 1`, s",
            command_seconds("solve", large, "--iterations", 1),
            2,
        ),
    ]
    for method in ("avns", "paper"):
        with tempfile.TemporaryDirectory() as cache:
            flags = ("--method", method, "--iterations", 1)
            cold = command_seconds("solve", small, *flags, repeats=1, NUMBA_CACHE_DIR=cache)
        measured.append((f"first run of `{method}`, which compiles, s", cold, 45))
    for path, target in ((small, 2), (large, 30)):
        trials = [run(path, Setting("paper", None), seed, options.checker) for seed in (1, 2, 3)]
        measured.append((f"`paper` on {path.stem}, s", max(t.seconds for t in trials), target))
    for sites, limit in ((80, 1), (1_000, 2), (10_000, 10)):
        over = run(dsirp.generate(sites), Setting("avns", limit), 1, None).seconds - limit
        measured.append((f"past a limit of {limit} s at {sites:,} sites, s", over, 0.5))
    misses, runs = missed_optima(options.checker)
    measured.append((f"optima missed in {runs} runs of 1 s on the small cases", misses, 0))
    rows = [
        [label, f"{value:.3g}", f"{target:g}", "met" if value <= target else "MISSED"]
        for label, value, target in measured
    ]
    print(markdown(["what", "measured", "at most", "target"], rows))


if __name__ == "__main__":
    main()
