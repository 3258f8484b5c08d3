"""`avns` under the rules of operations: proven optima, and what each freedom saves.

python -m benchmarks.operations optima [--time-limit 2] [--seeds 3] [--checker SCRIPT]
python -m benchmarks.operations savings FILE... [--time-limit 10] [--checker SCRIPT]
"""

import argparse
from dataclasses import replace
from pathlib import Path
from statistics import mean

import dsirp
from benchmarks.checking import add_checker_option, check
from validation.tabular import markdown

SAMPLES = Path(__file__).parents[1] / "tests" / "samples"


def freedoms(instance: dsirp.Instance) -> dict[str, dsirp.Instance]:
    """The instance with one more thing allowed. None of them can make its optimum dearer."""
    trucks = instance.modes["land"]
    vans = replace(
        trucks, vehicles=1, capacity=trucks.capacity / 4, fixed_cost=trucks.fixed_cost / 2
    )
    return {
        "waiting": replace(instance, waiting=True),
        "two trips": replace(instance, land=replace(trucks, trips=2, visits=2, reload_hours=0.5)),
        "a van": replace(instance, fleets={"van": vans}),
    }


def cost(instance: dsirp.Instance, options: argparse.Namespace, seed: int = 1) -> float:
    plan = dsirp.solve(instance, time_limit=options.time_limit, seed=seed).plan
    check(instance, plan, options.checker)
    return plan.cost


def optima(options: argparse.Namespace) -> None:
    rows = []
    for path in sorted(
        (*SAMPLES.glob("operations/*.plan.json"), *SAMPLES.glob("best/*.plan.json"))
    ):
        best = dsirp.read_plan(path)
        instance = best.cycle_of(dsirp.read(path.with_name(path.name.replace(".plan", ""))))
        costs = [cost(instance, options, seed) for seed in range(1, options.seeds + 1)]
        found = sum(each <= best.cost + 0.005 for each in costs)
        rows.append([instance.name, f"{best.cost:,.2f}", f"{found} of {len(costs)}"])
    print(markdown(["case", "optimum", "found"], rows))


def savings(options: argparse.Namespace) -> None:
    rows, changes = [], []
    for instance in map(dsirp.read, options.files):
        plain = cost(instance, options)
        costs = {name: cost(freer, options) for name, freer in freedoms(instance).items()}
        changes.append([each / plain - 1 for each in costs.values()])
        cells = (f"{each:,.0f} ({each / plain - 1:+.1%})" for each in costs.values())
        rows.append([instance.name, f"{plain:,.0f}", *cells])
    for label, summary in (("mean", mean), ("most saved", min), ("least saved", max)):
        rows.append(
            [label, "", *(f"{summary(column):+.2%}" for column in zip(*changes, strict=True))]
        )
    print(markdown(["instance", "as it is", *costs], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=("optima", "savings"))
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--seeds", type=int, default=3, help="for the optima")
    add_checker_option(parser)
    options = parser.parse_args()
    if options.measure == "savings" and not options.files:
        parser.error("savings needs instance files")
    measure, seconds = {"optima": (optima, 2), "savings": (savings, 10)}[options.measure]
    options.time_limit = options.time_limit or seconds
    measure(options)


if __name__ == "__main__":
    main()
