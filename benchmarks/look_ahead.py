"""What does looking ahead save?

    python -m benchmarks.look_ahead [FOLDER] [--budget 0.5] [--time-limit 2] [--seeds 1]

Each case of the folder runs 14 cycles on its own demand, with a look-ahead of 5. Its realised cost
is set against the recorded one in the folder's costs.csv, and with `--against-none`, against the
same policy without a look-ahead. No `--budget` means the box. The limits apply to each cycle.
"""

import argparse
import csv
from functools import partial
from pathlib import Path
from statistics import fmean

import dsirp
from validation.tabular import markdown

CYCLES, LOOK_AHEAD = 14, 5
RECORDED = ("best_of_ten", "best_workaround")  # the columns that may hold the cost to beat


def measure(row: dict[str, str], options: argparse.Namespace) -> list[str]:
    stem = options.folder / row["instance"]
    run = partial(
        dsirp.simulate, dsirp.read(f"{stem}.json"), CYCLES, f"{stem}.demand.csv",
        budget=options.budget, time_limit=options.time_limit,
    )  # fmt: skip

    def cost(look_ahead: int) -> float:
        return fmean(run(look_ahead=look_ahead, seed=k + 1).cost for k in range(options.seeds))

    own, recorded = cost(LOOK_AHEAD), next(float(row[name]) for name in RECORDED if name in row)
    without = f"{own / cost(0) - 1:+.1%}" if options.against_none else ""
    return [row["instance"], f"{own:,.0f}", f"{own / recorded - 1:+.1%}", without]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    cases = Path(__file__).with_name("rolling_cases")
    parser.add_argument("folder", nargs="?", type=Path, default=cases)
    parser.add_argument("--budget", type=float)
    parser.add_argument("--time-limit", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--against-none", action="store_true")
    options = parser.parse_args()
    with (options.folder / "costs.csv").open() as table:
        rows = [measure(row, options) for row in csv.DictReader(table)]
    print(markdown(["instance", "cost", "against the recorded", "against none"], rows))


if __name__ == "__main__":
    main()
