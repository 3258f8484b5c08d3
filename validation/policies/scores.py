"""How policies fared on common demand, and which of them the runs can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from statistics import fmean
from typing import NamedTuple

from heuristics.rolling import Policy, Service
from heuristics.rolling.service import ItemService, by_item, by_product
from validation.batch.trials import Experiment, Outcome, Outcomes
from validation.estimates import Estimate, estimate

GENERATED = ("random", "correlated", "max")
TITLES = {
    "random": "Demand drawn for each hour",
    "correlated": "Demand drawn for each cycle",
    "max": "Maximum demand",
    "history": "The history",
}


@dataclass(frozen=True, kw_only=True)
class PolicyScore:
    """How a policy fares under one kind of demand. Figures are for a whole run.

    `cost` is realised. `excess` is over the policy that is cheapest on average, run by run, which
    gives a narrower interval, and `change` likewise over the first one. `closing_stock` is net of
    backlogs, and `service` is that of a mean run; both add products up by their load. Where there
    are products, waste or lost sales, `items` has each item's mean service, cycle by cycle.
    """

    policy: Policy
    demand: str
    cost: Estimate
    excess: Estimate
    change: Estimate
    fill_rate: float
    hours_out: float
    closing_stock: float
    service: Service = field(default_factory=Service)
    items: tuple[tuple[ItemService, ...], ...] = field(default=(), repr=False)
    missed_floors: float = 0.0

    @property
    def by_product(self) -> dict[str, Service]:
        """The service of each product in a mean run, in its own units."""
        return by_product(chain(*self.items))

    @property
    def is_shown_dearer(self) -> bool:
        """Whether the interval of its excess lies above 0, by more than rounding error."""
        mean, margin = self.excess
        return margin is not None and mean - margin > 1e-9 * self.cost.mean


class Hindsight(NamedTuple):
    """The least that a run can cost when all its demand is known, as a mean over the runs.

    Unless it is `proven`, the optimum lies between `lower_bound` and `cost`.
    """

    cost: float
    lower_bound: float
    proven: bool

    def gap(self, score: PolicyScore) -> float | None:
        """A policy's true gap, or a bound on it; None where the reference is 0."""
        reference = self.cost if self.proven else self.lower_bound
        return score.cost.mean / reference - 1 if reference > 0 else None


def score_of(experiment: Experiment, outcomes: Outcomes) -> PolicyScore:
    runs = outcomes[experiment]
    others = [_costs(found) for e, found in outcomes.items() if e.demand == experiment.demand]

    def over(reference: list[float]) -> Estimate:
        return estimate([own - other for own, other in zip(_costs(runs), reference, strict=True)])

    service = sum((run.service for run in runs), Service()).over(len(runs))
    cycles = (by_item(chain(*each)) for each in zip(*(run.items for run in runs), strict=True))
    return PolicyScore(
        policy=experiment.policy,
        demand=experiment.demand,
        cost=estimate(_costs(runs)),
        excess=over(min(others, key=fmean)),
        change=over(others[0]),
        fill_rate=service.fill_rate,
        hours_out=service.hours_out,
        closing_stock=fmean(run.closing_stock for run in runs),
        service=service,
        items=tuple(
            tuple(replace(item, service=item.service.over(len(runs))) for item in cycle)
            for cycle in cycles
        ),
        missed_floors=fmean(run.missed_floors for run in runs),
    )


def verdict(scores: Sequence[PolicyScore], kinds: str = "policies") -> str:
    """The cheapest policy on average, and those that are not shown to be dearer."""
    cheapest, *others = sorted(scores, key=lambda score: score.cost.mean)
    if cheapest.cost.margin is None:
        return f"{cheapest.policy}. One run cannot tell the {kinds} apart; ask for more runs."
    close = [str(score.policy) for score in others if not score.is_shown_dearer]
    if not close:
        return f"{cheapest.policy}."
    if len(close) == len(others):
        return f"{cheapest.policy}, but these runs cannot tell the {kinds} apart."
    return f"{cheapest.policy}. These runs cannot tell it apart from: {'; '.join(close)}."


def _costs(runs: Sequence[Outcome]) -> list[float]:
    return [run.realised.total for run in runs]
