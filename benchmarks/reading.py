"""Time and memory to read large inputs, and time to refuse those past a limit.

python -m benchmarks.reading
"""

import resource
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import dsirp
from instances.formats.benchmark import SITE, fleets

Case = tuple[str, Path, dict[str, Any] | None]
SETTINGS = {"cycle_hours": 24, "depot": {"x": 0, "y": 0}, "sites": SITE, **fleets(1000)}


def table(path: Path, rows: Iterable[Iterable[object]]) -> Path:
    if path.suffix == ".csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return path
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(list(row))
    book.save(path)
    return path


def sites(path: Path, count: int) -> Path:
    figures = np.random.default_rng(1).uniform(0, 199, (count, 3)).round(2).tolist()
    rows = ([f"S{index}", *row] for index, row in enumerate(figures))
    return table(path, [["name", "x", "y", "stock"], *rows])


def large_inputs(folder: Path) -> Iterator[Case]:
    dsirp.write(dsirp.generate(10_000), folder / "large.json")
    yield "10,000 sites, JSON", folder / "large.json", None
    yield "10,000 sites, CSV", sites(folder / "large.csv", 10_000), SETTINGS
    yield "10,000 sites, xlsx", sites(folder / "large.xlsx", 10_000), SETTINGS

    thousand = sites(folder / "thousand.csv", 1000)
    names = ["Depot", *(f"S{index}" for index in range(1000))]
    hours = np.random.default_rng(1).uniform(0, 5, (1001, 1001)).round(4).tolist()
    grid = [["", *names], *([name, *row] for name, row in zip(names, hours, strict=True))]
    land = fleets(1000)["land"] | {"travel_hours": table(folder / "times.csv", grid)}
    yield "1,000 sites and a table of times", thousand, SETTINGS | {"land": land}

    cells = [(x, y) for x in range(0, 200, 2) for y in range(0, 200, 2)]
    junctions: list[list[object]] = [["name", "x", "y"], *([f"{x}/{y}", x, y] for x, y in cells)]
    ways = [(f"{x}/{y}", f"{x + 2}/{y}") for x, y in cells if x < 198]
    ways += [(f"{x}/{y}", f"{x}/{y + 2}") for x, y in cells if y < 198]
    roads = {
        "file": table(folder / "roads.csv", [("from", "to"), *ways]),
        "junctions": table(folder / "junctions.csv", junctions),
    }
    yield "1,000 sites and 10,000 junctions", thousand, SETTINGS | {"roads": roads}


def oversized_inputs(folder: Path) -> Iterator[Case]:
    yield "1,000,000 sites, CSV", sites(folder / "huge.csv", 1_000_000), SETTINGS
    yield "100,000 sites, xlsx", sites(folder / "huge.xlsx", 100_000), SETTINGS
    site = '{"name": "S", "x": 1, "y": 2, "stock": 3, "demand": 20, "deviation": 10},'
    (folder / "huge.json").write_text('{"format": 1, "sites": [' + site * 1_000_000 + "{}]}")
    yield "1,000,000 sites, JSON", folder / "huge.json", None
    nodes = "DIMENSION: 1000000\nNODE_COORD_SECTION\n" + "1 20 30\n" * 1_000_000
    (folder / "huge.vrp").write_text(nodes)
    yield "1,000,000 nodes, VRPLIB", folder / "huge.vrp", None


def measure(path: Path, settings: dict[str, Any] | None) -> tuple[bool, float, float]:
    """Whether the input was read, the CPU seconds to its legs and bounds, and the peak MB."""
    warnings.simplefilter("ignore", dsirp.InputWarning)
    start = time.process_time()
    try:
        instance = dsirp.read(path, settings)
        was_read = bool([*map(instance.legs, instance.modes), instance.inventories])
    except dsirp.InputError as error:
        if "limit" not in str(error):
            raise
        was_read = False
    seconds = time.process_time() - start
    return was_read, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    print("| input | outcome | CPU seconds | peak MB |\n|---|---|---|---|")
    # A fresh process for each case, started before this one grows, so that its peak is its own.
    pool = ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for cases in (large_inputs, oversized_inputs):
            for label, path, settings in cases(Path(folder)):
                was_read, seconds, peak = pool.submit(measure, path, settings).result()
                outcome = "read" if was_read else "refused"
                print(f"| {label} | {outcome} | {seconds:.2f} | {peak:,.0f} |")


if __name__ == "__main__":
    main()
