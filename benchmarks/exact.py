"""How long the exact methods take to prove the small cases, and larger generated ones.

python -m benchmarks.exact [FOLDER] [--operations FOLDER] [--only paper|operations|rules]
                           [--sizes 12 14] [--seeds 2] [--time-limit 300]
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import dsirp
from instances.examples import EXAMPLES
from validation.tabular import markdown

LIMITS = (("milp", 3, 60), ("exact", 5, 30), ("exact", 6, 120), ("exact", 10, 300))
OPERATIONS = Path(__file__).parents[1] / "tests" / "samples" / "operations"
OPERATIONS_SECONDS = 120
TRUCK_CAPACITY_PER_SITE = {"dual": 200, "rationed": 120}
AGREEMENT = 0.01


def generated(kind: str, sites: int, seed: int) -> dsirp.Instance:
    """The paper's settings; or, as in the small cases, backlogs and a cheap helicopter."""
    instance = replace(dsirp.generate(sites, seed=seed), name=f"{kind}-{sites}, seed {seed}")
    if kind == "paper":
        return instance
    assert instance.land and instance.air
    stocks = np.random.default_rng(seed).choice([-120, 0, 60, 140, 560], sites).tolist()
    return replace(
        instance,
        sites=tuple(replace(site, stock=s) for site, s in zip(instance.sites, stocks, strict=True)),
        land=replace(instance.land, vehicles=2, capacity=TRUCK_CAPACITY_PER_SITE[kind] * sites),
        air=replace(instance.air, vehicles=1, capacity=50 * sites, fixed_cost=300, hourly_cost=120),
    )


def measure(instance: dsirp.Instance, method: str, limit: float) -> tuple[bool, float, list[str]]:
    """Whether the optimum was proven in time, the plan's cost, and a row of the table."""
    before = time.process_time()
    result = dsirp.solve(instance, method, time_limit=limit)
    plan, cpu = result.plan, time.process_time() - before
    proven = plan.status == "optimal" and result.evaluation.feasible and result.seconds <= limit
    figures = f"{plan.cost:,.2f}", f"{plan.gap:.2%}", f"{result.seconds:.1f}", f"{cpu:.1f}"
    return proven, plan.cost, [instance.name, method, plan.status, *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=EXAMPLES["dual-3"].path.parent)
    parser.add_argument("--operations", type=Path, default=OPERATIONS, help="their cases' folder")
    parser.add_argument("--only", choices=("paper", "operations", "rules"), help="one kind of case")
    parser.add_argument("--sizes", nargs="*", type=int, default=[], help="of generated cases")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=300, help="for each generated case")
    options = parser.parse_args()
    dsirp.solve(generated("dual", 3, 1), "exact")  # loads the compiled code
    groups = [
        ("paper", method, limit, f"of {sites} sites", options.folder.glob(f"*-{sites}.json"))
        for method, sites, limit in LIMITS
    ]
    cases = options.operations.glob("*[0-9].json")
    groups.append(("operations", "exact", OPERATIONS_SECONDS, "with operations", cases))
    cases = OPERATIONS.with_name("best").glob("*[0-9].json")
    groups.append(("rules", "exact", OPERATIONS_SECONDS, "of days, goods and traffic", cases))
    rows, verdicts = [], []
    for kind, method, limit, which, paths in groups:
        if options.only not in (None, kind):
            continue
        passed = []
        for path in sorted(paths):
            known = dsirp.read_plan(path.with_suffix(".plan.json"))
            proven, cost, row = measure(known.cycle_of(dsirp.read(path)), method, limit)
            may_be_lower = known.status != "optimal" and cost < known.cost
            passed.append(proven and (abs(cost - known.cost) <= AGREEMENT or may_be_lower))
            rows.append(row)
        verdicts.append(
            f"- {method} proves {sum(passed)} of the {len(passed)} cases {which} "
            f"in {limit} s each, at the recorded costs"
        )
    for sites in options.sizes:
        measured = [
            measure(generated(kind, sites, seed), "exact", options.time_limit)
            for kind in ("paper", *TRUCK_CAPACITY_PER_SITE)
            for seed in range(1, options.seeds + 1)
        ]
        rows += [row for *_, row in measured]
        count = sum(proven for proven, *_ in measured)
        verdicts.append(f"- exact proves {count} of {len(measured)} cases of {sites} sites")
    header = "instance", "method", "status", "cost", "certified gap", "seconds", "CPU seconds"
    print(markdown(header, rows, left=3), "", *verdicts, sep="\n")


if __name__ == "__main__":
    main()
