"""How soon the commands answer, and whether the searches keep to their times.

python -m benchmarks.timing
"""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

import dsirp
from validation.tabular import markdown


def command_seconds(*arguments: object, repeats: int = 5, **environment: str) -> float:
    command, times = [sys.executable, "-m", "dsirp", *map(str, arguments)], []
    for _ in range(repeats):
        before = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
        times.append(time.perf_counter() - before)
    return median(times)


def main() -> None:
    measured = {
        "`dsirp --help`": command_seconds("--help"),
        "`dsirp solve relief --iterations 1`": command_seconds(
            "solve", "relief", "--iterations", 1
        ),
    }
    for method in ("avns", "paper"):
        with tempfile.TemporaryDirectory() as cache:
            flags = ("--method", method, "--iterations", 1)
            cold = command_seconds("solve", "paper-10", *flags, repeats=1, NUMBA_CACHE_DIR=cache)
        measured[f"the first run of `{method}`, which compiles"] = cold
    dsirp.solve(dsirp.generate(10), iterations=1)
    for sites, limit in ((80, 1), (1_000, 2), (10_000, 10)):
        instance, before = dsirp.generate(sites), time.perf_counter()
        dsirp.solve(instance, time_limit=limit)
        measured[f"a limit of {limit} s at {sites:,} sites"] = time.perf_counter() - before
    print(markdown(["what", "seconds"], [[what, f"{took:.2f}"] for what, took in measured.items()]))


if __name__ == "__main__":
    main()
