"""The trade-off between a policy's usual cost, its worst cost and its service."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from heuristics.rolling import Policy
from validation.policies.scores import TITLES, PolicyScore

_LOOKS = (  # colour, marker, and how far above a point its label goes
    ("#1f63b5", "o", -11), ("#c9711a", "s", 4), ("#23855a", "D", 4), ("#8a4fb0", "^", -11),
    ("#555555", "v", 4),
)  # fmt: skip
Scores = Mapping[Policy, PolicyScore]


def trade_off_figure(name: str, scores: Mapping[str, Scores]) -> Figure:
    """A column for each kind of demand but the maximum: mean cost across, what it buys upward."""
    columns = [demand for demand in scores if demand != "max"]
    worst = {policy: score.cost.mean for policy, score in scores.get("max", {}).items()}
    figure = Figure(figsize=(11, 7.5 if worst else 5), layout="constrained")
    panels = figure.subplots(
        1 + bool(worst), len(columns), sharex="col", sharey="row", squeeze=False
    )
    for column, demand in zip(panels.T, columns, strict=True):
        usual = scores[demand]
        if worst:
            _draw(column[0], usual, worst)
        _draw(column[-1], usual, {policy: score.fill_rate for policy, score in usual.items()})
        column[0].set_title(TITLES[demand])
        column[-1].set_xlabel("Mean cost of a run, with its 95% confidence interval")
        column[-1].xaxis.set_major_formatter(EngFormatter(sep=""))
    if worst:
        panels[0, 0].set_ylabel("Cost under maximum demand")
        panels[0, 0].yaxis.set_major_formatter(EngFormatter(sep=""))
    panels[-1, 0].set_ylabel("Fill rate")
    panels[-1, 0].yaxis.set_major_formatter(PercentFormatter(1))
    handles = panels[0, 0].get_legend_handles_labels()
    legend = figure.legend(*handles, loc="outside lower center", ncols=5, frameon=False)
    for label in legend.get_texts():
        label.set_parse_math(False)
    figure.suptitle(f"Policies on {name}; a number is a budget", parse_math=False)
    return figure


def _draw(panel: Axes, scores: Scores, heights: Mapping[Policy, float]) -> None:
    families = defaultdict(list)
    for policy in scores:
        families[policy.name or policy.reach].append(policy)
    for (label, policies), (colour, marker, lift) in zip(families.items(), cycle(_LOOKS)):
        costs = [scores[policy].cost for policy in policies]
        panel.errorbar(
            [cost.mean for cost in costs],
            [heights[policy] for policy in policies],
            xerr=[cost.margin or 0 for cost in costs],
            label=f" {label}",  # Matplotlib would hide a name that starts with an underscore
            color=colour, marker=marker, linestyle=":", elinewidth=1, capsize=2,
        )  # fmt: skip
        for policy, cost in zip(policies, costs, strict=True):
            panel.annotate(
                policy.uncertainty.removeprefix("budget "),
                (cost.mean, heights[policy]),
                xytext=(5, lift), textcoords="offset points", color=colour, fontsize=9,
            )  # fmt: skip
    panel.margins(0.1)
    panel.grid(color="0.92")
    panel.spines[["top", "right"]].set_visible(False)
