"""Planning policies compared on the same random demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from heuristics.rolling import Policy, Service
from heuristics.rolling.scenarios import DRAWN
from instances.files import FilePath, write_text
from instances.model.instance import Instance
from validation.batch.study import Study, save_figure
from validation.batch.tasks import make_folder
from validation.batch.trials import Experiment, Outcome, Outcomes
from validation.estimates import Estimate, estimate
from validation.tabular import escaped, markdown, write_csv

DEMANDS = {
    "random": "Demand drawn for each hour",
    "correlated": "Demand drawn for each cycle",
    "max": "Maximum demand",
}


@dataclass(frozen=True, kw_only=True)
class PolicyScore:
    """How a policy fares under one kind of demand. Figures are for a whole run.

    `cost` is realised. `excess` is over the policy that is cheapest on average, run by run, which
    gives a narrower interval. `closing_stock` is net of backlogs.
    """

    policy: Policy
    demand: str
    cost: Estimate
    excess: Estimate
    fill_rate: float
    hours_out: float
    closing_stock: float


@dataclass(frozen=True, kw_only=True, repr=False)
class PolicyComparison:
    """A score for each policy under each kind of demand."""

    instance: str
    method: str
    cycles: int
    runs: int
    scores: tuple[PolicyScore, ...]

    def __repr__(self) -> str:
        return f"<PolicyComparison on {self.instance!r}: {self.runs} runs of {self.cycles} cycles>"

    def under(self, demand: str) -> dict[Policy, PolicyScore]:
        """The scores under "random", "correlated" or "max" demand."""
        return {score.policy: score for score in self.scores if score.demand == demand}

    def to_markdown(self) -> str:
        parts = [
            f"# Policies on {escaped(self.instance)}",
            f"Method: {self.method}. Cycles in a run: {self.cycles}. Runs: {self.runs}. "
            "Costs are realised, with 95% confidence intervals.",
        ]
        heads = ("policy", "cost", "over the cheapest", "fill rate", "site-hours out", "end stock")
        for demand, title in DEMANDS.items():
            parts += [f"## {title}", markdown(heads, map(_cells, self.under(demand).values()))]
        cheapest = [
            f"- {title}: {min(self.under(demand).values(), key=lambda s: s.cost.mean).policy}"
            for demand, title in DEMANDS.items()
        ]
        return "\n\n".join([*parts, "## Cheapest on average", "\n".join(cheapest)]) + "\n"

    def save(self, folder: FilePath) -> list[Path]:
        """Write the table as Markdown and CSV, and a plot of the trade-off."""
        from validation.policies.figure import trade_off_figure

        target = make_folder(folder)
        page, sheet, plot = (target / f"policies.{suffix}" for suffix in ("md", "csv", "png"))
        write_text(page, self.to_markdown())
        heads = (
            "demand", "uncertainty", "crossing", "cost", "cost_margin", "excess", "excess_margin",
            "fill_rate", "site_hours_out", "closing_stock",
        )  # fmt: skip
        write_csv(sheet, heads, map(_fields, self.scores))
        scores = {demand: self.under(demand) for demand in DEMANDS}
        titles = {demand: DEMANDS[demand] for demand in DRAWN}
        save_figure(trade_off_figure(self.instance, scores, titles), plot)
        return [page, sheet, plot]


def policies_with(budgets: Sequence[float]) -> list[Policy]:
    """Nominal planning, each budget and the box, with and without crossing."""
    ordered = sorted({0.0, *(Policy(budget, False).budget or 0.0 for budget in budgets)})
    return [Policy(budget, crossing) for crossing in (False, True) for budget in (*ordered, None)]


def compare(
    instance: Instance, policies: Sequence[Policy], cycles: int, study: Study
) -> PolicyComparison:
    experiments = [Experiment(policy, demand, cycles) for demand in DEMANDS for policy in policies]
    outcomes = study.conduct([instance], experiments)[instance.name]
    scores = tuple(_score(experiment, outcomes) for experiment in experiments)
    return PolicyComparison(
        instance=instance.name, method=study.method, cycles=cycles, runs=study.runs, scores=scores
    )


def _score(experiment: Experiment, outcomes: Outcomes) -> PolicyScore:
    runs = outcomes[experiment]
    rivals = [_costs(found) for e, found in outcomes.items() if e.demand == experiment.demand]
    excess = [own - least for own, least in zip(_costs(runs), min(rivals, key=fmean), strict=True)]
    service = sum((run.service for run in runs), Service())
    return PolicyScore(
        policy=experiment.policy,
        demand=experiment.demand,
        cost=estimate(_costs(runs)),
        excess=estimate(excess),
        fill_rate=service.fill_rate,
        hours_out=service.hours_out / len(runs),
        closing_stock=fmean(run.closing_stock for run in runs),
    )


def _costs(runs: Sequence[Outcome]) -> list[float]:
    return [run.realised.total for run in runs]


def _cells(score: PolicyScore) -> list[str]:
    def spelt(value: Estimate) -> str:
        return f"{value.mean:,.0f}" + ("" if value.margin is None else f" ± {value.margin:,.0f}")

    return [
        str(score.policy),
        spelt(score.cost),
        spelt(score.excess) if score.excess.mean else "-",
        f"{score.fill_rate:.2%}",
        f"{score.hours_out:,.1f}",
        f"{round(score.closing_stock):,}",
    ]


def _fields(score: PolicyScore) -> list[object]:
    numbers = (*score.cost, *score.excess, score.fill_rate, score.hours_out, score.closing_stock)
    rounded = [value and round(value, 6) for value in numbers]
    return [score.demand, score.policy.uncertainty, score.policy.crossing, *rounded]
