"""How long the method exact takes to prove instance files, or generated cases of four kinds.

python -m benchmarks.proofs [FILE...] [--time-limit SECONDS] [--seeds 1] [--plans FOLDER]
"""

import argparse
from dataclasses import replace
from pathlib import Path

import dsirp
from benchmarks.exact import generated
from validation.tabular import markdown


def generated_cases(seed: int) -> list[dsirp.Instance]:
    dual = generated("dual", 10, seed)
    assert dual.land and dual.air
    trucks = replace(dual.land, vehicles=5, capacity=800, fixed_cost=100)
    helicopters = replace(dual.air, vehicles=2, capacity=250, fixed_cost=150)
    return [
        generated("paper", 26, seed),
        generated("dual", 12, seed),
        replace(dual, name=f"small trucks-10, seed {seed}", land=trucks),
        replace(dual, name=f"two helicopters-10, seed {seed}", air=helicopters),
    ]


def measure(instance: dsirp.Instance, time_limit: float, plans: Path | None) -> list[str]:
    """A row of the table. A proven plan is saved in `plans`."""
    result = dsirp.solve(instance, "exact", time_limit=time_limit)
    plan, nodes = result.plan, result.bounds[-1].nodes
    if violations := result.evaluation.violations:
        raise ValueError(f"{instance.name}: {violations}")
    if plans and plan.status == "optimal":
        result.save(plans / f"{instance.name}.plan.json")
    figures = f"{plan.cost:,.2f}", f"{plan.gap:.2%}", f"{nodes}", f"{result.seconds:.0f}"
    return [instance.name, plan.status, *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="by default the generated cases")
    parser.add_argument("--time-limit", type=float, help="600 for a file, 280 for a generated case")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--plans", type=Path, metavar="FOLDER", help="to save proven plans in")
    options = parser.parse_args()
    instances = [dsirp.read(path) for path in options.files] or [
        case for seed in range(1, options.seeds + 1) for case in generated_cases(seed)
    ]
    limit, rows = options.time_limit or (600 if options.files else 280), []
    for instance in instances:
        rows.append(measure(instance, limit, options.plans))
        print(*rows[-1], sep="  ", flush=True)
    header = "instance", "status", "cost", "certified gap", "nodes", "seconds"
    print("", markdown(header, rows, left=2), "", sep="\n")
    print(f"{sum(row[1] == 'optimal' for row in rows)} of {len(rows)} proven in {limit:g} s each")


if __name__ == "__main__":
    main()
