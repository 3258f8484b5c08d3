"""Planning policies compared on the same demand."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from heuristics.rolling import Policy, Service
from instances.arrays import Floats
from instances.errors import InputError, shown
from instances.files import FilePath, write_text
from instances.frames import data_frame
from instances.model.instance import Instance
from validation.batch.study import Study, save_figure
from validation.batch.tasks import file_name, make_folder
from validation.batch.trials import Experiment, Outcomes
from validation.estimates import Estimate
from validation.policies.hindsight import optima
from validation.policies.scores import GENERATED, TITLES, Hindsight, PolicyScore, score_of, verdict
from validation.tabular import escaped, markdown, write_csv, write_each

if TYPE_CHECKING:
    from pandas import DataFrame

FILES = ("policies.md", "policies.csv", "policies.png", "items.csv")
SMALL_BUDGET = 0.5  # a look-ahead covers the next lead itself, so it needs less safety stock
_WASTE = ("spoiled", "spoiled_share", "waste_cost", "lost", "lost_share", "lost_cost")
_COLUMNS = (
    "demand", "uncertainty", "crossing", "cost", "cost_margin", "excess", "excess_margin",
    "fill_rate", "site_hours_out", "closing_stock", "look_ahead", "policy", "shown_dearer", "gap",
    "change", "change_margin", "missed_floors", *_WASTE,
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, repr=False)
class PolicyComparison:
    """A score for each policy under each kind of demand.

    `optima` has the optimum in hindsight for each kind, if it was asked for. In a comparison
    `of_variants`, each policy bears the name of its variant.
    """

    instance: str
    method: str
    cycles: int
    runs: int
    scores: tuple[PolicyScore, ...]
    optima: Mapping[str, Hindsight] = field(default_factory=dict, hash=False)
    of_variants: bool = False

    def __repr__(self) -> str:
        return f"<PolicyComparison on {self.instance!r}: {self.runs} runs of {self.cycles} cycles>"

    def under(self, demand: str) -> dict[Policy, PolicyScore]:
        """The scores under "random", "correlated" or "max" demand, or under the "history"."""
        return {score.policy: score for score in self.scores if score.demand == demand}

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each kind of demand and policy."""
        return data_frame(map(self._row, self.scores), _COLUMNS)

    def item_frame(self) -> "DataFrame":
        """Mean service, lost sales and waste, by kind of demand, policy, cycle, site and product.

        It is empty unless there are products, waste or lost sales.
        """
        return data_frame(self._item_rows())

    def to_markdown(self) -> str:
        """A table for each kind of demand, and the cheapest policy under each."""
        kinds = "variants" if self.of_variants else "policies"
        parts = [
            f"# {kinds.capitalize()} on {escaped(self.instance)}",
            f"Method: {self.method}. Cycles in a run: {self.cycles}. Runs: {self.runs}. "
            "Costs are realised, with 95% confidence intervals.",
        ]
        cheapest = []
        for demand, scores in self._by_demand.items():
            parts += [f"## {TITLES[demand]}", *self._table(demand)]
            cheapest.append(f"- {TITLES[demand]}: {escaped(verdict([*scores.values()], kinds))}")
        return "\n\n".join([*parts, "## Cheapest on average", "\n".join(cheapest)]) + "\n"

    def save(self, folder: FilePath) -> list[Path]:
        """Write the table as Markdown and CSV, a plot of the trade-off, and any `item_frame`."""
        from validation.policies.figure import trade_off_figure

        page, sheet, plot, detail = (make_folder(folder) / name for name in FILES)
        rows, items = (_rounded(self._row(score)) for score in self.scores), self._item_rows()
        return write_each(
            (page, partial(write_text, text=self.to_markdown())),
            (sheet, partial(write_csv, header=_COLUMNS, rows=rows)),
            (plot, partial(save_figure, trade_off_figure(self.instance, self._by_demand))),
            (
                detail if items else None,
                lambda path: write_csv(path, [*items[0]], (_rounded(r.values()) for r in items)),
            ),
        )

    @property
    def _by_demand(self) -> dict[str, dict[Policy, PolicyScore]]:
        return {demand: scores for demand in TITLES if (scores := self.under(demand))}

    def _cells(self, score: PolicyScore) -> dict[str, str]:
        """A row of a table, by heading."""
        cells = {"variant" if self.of_variants else "policy": str(score.policy)}
        cells["cost"] = _spelt(score.cost)
        if self.of_variants:
            is_first = score.policy == self.scores[0].policy
            cells["against the first"] = "-" if is_first else _spelt(score.change, "+")
        else:
            cells["over the cheapest"] = _spelt(score.excess) if score.excess.mean else "-"
        for product, service in _services(score).items():
            cells[f"{product}fill rate"] = f"{service.fill_rate:.2%}"
            cells[f"{product}site-hours out"] = f"{service.hours_out:,.1f}"
            everywhere = sum((_services(each)[product] for each in self.scores), Service())
            if everywhere.spoiled:
                cells[f"{product}spoiled"] = _amount(
                    service.spoiled, service.spoiled_share, service.waste_cost
                )
            if everywhere.lost:
                cells[f"{product}lost"] = _amount(
                    service.lost, service.lost_share, service.lost_cost
                )
        cells["end load" if score.by_product else "end stock"] = f"{round(score.closing_stock):,}"
        if any(each.missed_floors for each in self.scores):
            cells["floors missed"] = f"{score.missed_floors:,.1f}"
        if optimum := self.optima.get(score.demand):
            gap = optimum.gap(score)
            cells["true gap" if optimum.proven else "gap at most"] = (
                "-" if gap is None else f"{gap:.1%}"
            )
        return cells

    def _table(self, demand: str) -> list[str]:
        scores, optimum = self.under(demand).values(), self.optima.get(demand)
        rows = [self._cells(score) for score in scores]
        table = markdown(list(rows[0]), (list(row.values()) for row in rows))
        if optimum is None:
            return [table]
        found = (
            f"is {optimum.cost:,.0f}"
            if optimum.proven
            else f"was not proven in time: it is from {optimum.lower_bound:,.0f} "
            f"to {min(optimum.cost, *(score.cost.mean for score in scores)):,.0f}"
        )
        return [
            table,
            f"With all the demand known beforehand, the optimum over the cycles together {found}.",
        ]

    def _item_rows(self) -> list[dict[str, object]]:
        return [
            {"scenario": score.demand, "policy": str(score.policy), "cycle": number} | item.row()
            for score in self.scores
            for number, cycle in enumerate(score.items, 1)
            for item in cycle
        ]

    def _row(self, score: PolicyScore) -> list[object]:
        policy, optimum = score.policy, self.optima.get(score.demand)
        return [
            score.demand, policy.uncertainty, None if policy.look_ahead else policy.crossing,
            *score.cost, *score.excess, score.fill_rate, score.hours_out, score.closing_stock,
            policy.look_ahead, str(policy), score.is_shown_dearer, optimum and optimum.gap(score),
            *score.change, score.missed_floors, *(getattr(score.service, name) for name in _WASTE),
        ]  # fmt: skip


def policies_with(budgets: Sequence[float], look_ahead: int = 0) -> list[Policy]:
    """Nominal planning, each budget and the box: without crossing, with it, and looking ahead."""
    given = {Policy(budget, False).budget or 0.0 for budget in budgets}
    plain = [
        Policy(b, crossing) for crossing in (False, True) for b in (*sorted({0, *given}), None)
    ]
    ahead = [Policy(b, False, look_ahead) for b in (*sorted({SMALL_BUDGET, *given}), None)]
    return plain + ahead if look_ahead else plain


def experiments_for(
    policies: Sequence[Policy], cycles: int, history: Floats | None
) -> list[Experiment]:
    """Every policy on the history, or without one, on each kind of generated demand."""
    for name, count in Counter(map(str, dict.fromkeys(policies))).most_common(1):
        if count > 1:
            raise InputError(f"{count} policies are named {shown(name)}; give each its own name")
    demands = GENERATED if history is None else ("history",)
    record = b"" if history is None else history.astype("<f8").tobytes()
    return [
        Experiment(policy, demand, cycles, record)
        for demand in demands
        for policy in dict.fromkeys(policies)
    ]


def compare(
    instance: Instance, experiments: Sequence[Experiment], study: Study, optimum: float | None
) -> PolicyComparison:
    """`optimum` is the seconds that each optimum in hindsight may take; None leaves them out."""
    best = {} if optimum is None else optima(instance, experiments, study, optimum)
    outcomes = study.conduct([instance], experiments)[instance.name]
    return replace(_scored(instance.name, outcomes, study), optima=best)


def compare_variants(
    variants: Mapping[str, tuple[Instance, Sequence[Experiment]]], study: Study
) -> PolicyComparison:
    """Each variant is a batch of its own. They share a name, and so their demand and seeds."""
    name = next(iter(variants.values()))[0].name
    outcomes: Outcomes = {}
    for place, (label, (instance, experiments)) in enumerate(variants.items()):
        part = study.part(f"variants/{file_name(label)}", place, len(variants))
        for experiment, runs in part.conduct([replace(instance, name=name)], experiments)[
            name
        ].items():
            outcomes[experiment._replace(policy=replace(experiment.policy, name=label))] = runs
    return replace(_scored(name, outcomes, study), of_variants=True)


def _scored(name: str, outcomes: Outcomes, study: Study) -> PolicyComparison:
    return PolicyComparison(
        instance=name,
        method=study.method,
        cycles=next(iter(outcomes)).cycles,
        runs=study.runs,
        scores=tuple(score_of(experiment, outcomes) for experiment in outcomes),
    )


def _services(score: PolicyScore) -> dict[str, Service]:
    """Each product's service, by the words that its headings begin with."""
    return {f"{name}: ": each for name, each in score.by_product.items()} or {"": score.service}


def _amount(units: float, share: float, cost: float) -> str:
    return f"{units:,.0f} ({share:.1%}), cost {cost:,.0f}"


def _rounded(row: Iterable[object]) -> list[object]:
    return [round(cell, 6) if isinstance(cell, float) else cell for cell in row]


def _spelt(value: Estimate, sign: str = "") -> str:
    margin = "" if value.margin is None else f" ± {value.margin:,.0f}"
    return f"{value.mean:{sign},.0f}{margin}"
