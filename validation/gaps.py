"""How far the searches end from the optimum, or from a proven bound."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from formulations.evaluation import evaluate
from formulations.inventory.quantities import build_plan
from formulations.plan import OPTIMALITY_TOLERANCE, Plan
from formulations.tours import tours_of
from instances.files import FilePath
from instances.frames import data_frame
from instances.model.instance import Instance
from validation.tabular import escaped, markdown, write_csv

if TYPE_CHECKING:
    from pandas import DataFrame

SEARCHES = ("paper", "avns")
Searcher = Callable[[Instance, str, int], Plan]  # is given a method and a seed
Prover = Callable[[Instance, Plan], Plan]  # is given a start, and returns a plan with a bound
_COLUMNS = (
    "instance", "sites", "gap_to", "reference", "method", "seed", "cost", "refitted_cost", "gap",
    "quantity_gap", "route_gap", "feasible",
)  # fmt: skip


class GapRun(NamedTuple):
    """One search. `refitted_cost` is that of its routes with the best quantities."""

    method: str
    seed: int
    cost: float
    refitted_cost: float
    violations: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class InstanceGaps:
    """The runs on one instance, and its best plan, which carries the bound."""

    name: str
    sites: int
    best: Plan
    runs: tuple[GapRun, ...]

    def __repr__(self) -> str:
        gaps = (f"{m} {fmean(self.gaps(m)):.2%}" for m in SEARCHES if self.gaps(m))
        return f"<{self.name}: {_kind(self)} {self.reference:,.2f}; mean gaps {', '.join(gaps)}>"

    @property
    def proven(self) -> bool:
        return self.best.status == "optimal"

    @property
    def reference(self) -> float:
        """The optimum if it is proven, and otherwise the lower bound."""
        return self.best.cost if self.proven else self.best.lower_bound or 0.0

    def gaps(self, method: str) -> list[float]:
        """(cost - reference) / reference, for each seed. Empty if the method was left out."""
        return [self.share(run.cost - self.reference) for run in self._of(method)]

    def split(self, method: str) -> tuple[float, float]:
        """The mean gap in two parts: what refitting the quantities recovers, and the rest."""
        if not (runs := self._of(method)):
            return math.nan, math.nan
        return (
            fmean(self.share(run.cost - run.refitted_cost) for run in runs),
            fmean(self.share(run.refitted_cost - self.reference) for run in runs),
        )

    def share(self, excess: float) -> float:
        """`excess` as a share of the reference."""
        if abs(excess) <= OPTIMALITY_TOLERANCE:
            return 0.0
        return excess / self.reference if self.reference > 0 else math.inf

    def _of(self, method: str) -> list[GapRun]:
        return [run for run in self.runs if run.method == method]


@dataclass(frozen=True)
class GapValidation:
    """The gaps of both searches on each instance."""

    instances: tuple[InstanceGaps, ...]

    def __repr__(self) -> str:
        proven = sum(found.proven for found in self.instances)
        counts = (
            f"{len(self.instances)} instances, {proven} proven, {len(self.failures)} failed runs"
        )
        return f"<GapValidation: {counts}; see .table()>"

    @property
    def failures(self) -> list[str]:
        """The runs whose plans break a rule. A gap, however wide, is no failure."""
        return [
            f"{found.name}, {run.method}, seed {run.seed}: {run.violations[0]}"
            for found in self.instances
            for run in found.runs
            if run.violations
        ]

    @property
    def passed(self) -> bool:
        return not self.failures

    def table(self) -> str:
        """The gaps, in Markdown."""
        header = (
            "instance", "gap to", "sites", "value", "best plan", "paper mean", "paper worst",
            "paper: quantities", "paper: routes", "avns mean", "avns worst",
        )  # fmt: skip
        notes = [
            "The paper method's mean gap is split into what refitting its quantities recovers, "
            "and what its routes lose."
        ]
        if not all(found.proven for found in self.instances):
            notes.append(
                "A gap to the bound is an upper limit on the true gap: that optimum is not proven."
            )
        if not all(found.gaps("paper") for found in self.instances):
            notes.append("The paper method does not model operations, and is left out for those.")
        notes += [escaped(f"{f.name}: {f.best.note}") for f in self.instances if f.best.note]
        notes += [f"FAILED: {escaped(failure)}" for failure in self.failures]
        return "\n\n".join([markdown(header, self._rows(), left=2), *notes])

    def save(self, path: FilePath) -> None:
        """Write a CSV with a row for each run."""
        write_csv(path, _COLUMNS, self._runs())

    def to_frame(self) -> "DataFrame":
        """A row for each run, as in the CSV."""
        return data_frame(self._runs(), _COLUMNS)

    def _runs(self) -> Iterator[tuple[object, ...]]:
        return (
            (
                found.name, found.sites, _kind(found), found.reference, *run[:4],
                found.share(run.cost - found.reference), found.share(run.cost - run.refitted_cost),
                found.share(run.refitted_cost - found.reference), not run.violations,
            )
            for found in self.instances
            for run in found.runs
        )  # fmt: skip

    def _rows(self) -> Iterator[list[str]]:
        for kind in ("optimum", "bound"):
            group = [found for found in self.instances if _kind(found) == kind]
            for found in group:
                costs = f"{found.reference:,.2f}", f"{found.best.cost:,.2f}"
                yield [found.name, kind, str(found.sites), *costs, *_gap_cells([found])]
            if len(group) > 1:
                yield [f"all {len(group)}", kind, "", "", "", *_gap_cells(group)]


def measure_gaps(
    instances: Sequence[Instance],
    search: Searcher,
    prove: Prover,
    seeds: int,
    progress: Callable[[float], None] | None = None,
) -> GapValidation:
    """Run each search with seeds 1..`seeds`, then prove what can be proven from the best plan."""
    results = []
    for done, instance in enumerate(instances):
        runs: list[GapRun] = []
        plans: list[Plan] = []
        methods = ("avns",) if instance.operations else SEARCHES
        for seed, method in product(range(1, seeds + 1), methods):
            if progress:
                progress((done + len(runs) / (seeds * len(methods) + 1)) / len(instances))
            plan = search(instance, method, seed)
            violations = evaluate(instance, plan).violations
            refitted = plan if violations else build_plan(instance, tours_of(instance, plan))
            plans += [] if violations else [refitted, plan]
            runs.append(GapRun(method, seed, plan.cost, refitted.cost, violations))
        best = prove(instance, min(plans, key=lambda plan: plan.cost, default=build_plan(instance)))
        results.append(
            InstanceGaps(name=instance.name, sites=len(instance.sites), best=best, runs=tuple(runs))
        )
    return GapValidation(tuple(results))


def _kind(found: InstanceGaps) -> str:
    return "optimum" if found.proven else "bound"


def _gap_cells(group: Sequence[InstanceGaps]) -> list[str]:
    paper, avns = ([gap for found in group for gap in found.gaps(method)] for method in SEARCHES)
    splits = [found.split("paper") for found in group if found.gaps("paper")]
    parts = map(fmean, zip(*splits, strict=True))
    of_paper = (fmean(paper), max(paper), *parts) if paper else (math.nan,) * 4
    shares = *of_paper, fmean(avns), max(avns)
    return [f"{share:.2%}" if math.isfinite(share) else "n/a" for share in shares]
