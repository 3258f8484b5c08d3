"""The trade-off between a policy's usual cost, its worst cost and its service."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from heuristics.rolling import Policy

if TYPE_CHECKING:
    from validation.policies.comparison import PolicyScore

_LOOKS = {False: ("no crossing", "#1f63b5", "o"), True: ("crossing", "#c9711a", "s")}
Scores = Mapping[Policy, "PolicyScore"]


def trade_off_figure(name: str, scores: Mapping[str, Scores], titles: Mapping[str, str]) -> Figure:
    """A column for each demand in `titles`, with mean cost across and what it buys upward."""
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    panels = figure.subplots(2, len(titles), sharex="col", sharey="row")
    for (top, bottom), (demand, title) in zip(panels.T, titles.items(), strict=True):
        usual = scores[demand]
        _draw(top, usual, {policy: score.cost.mean for policy, score in scores["max"].items()})
        _draw(bottom, usual, {policy: score.fill_rate for policy, score in usual.items()})
        top.set_title(title)
        bottom.set_xlabel("Mean cost of a run, with its 95% confidence interval")
        bottom.xaxis.set_major_formatter(EngFormatter(sep=""))
    panels[0, 0].set_ylabel("Cost under maximum demand")
    panels[0, 0].yaxis.set_major_formatter(EngFormatter(sep=""))
    panels[1, 0].set_ylabel("Fill rate")
    panels[1, 0].yaxis.set_major_formatter(PercentFormatter(1))
    handles = panels[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=2, frameon=False)
    figure.suptitle(f"Policies on {name}; a number is a budget", parse_math=False)
    return figure


def _draw(panel: Axes, scores: Scores, heights: Mapping[Policy, float]) -> None:
    for crossing, (label, colour, marker) in _LOOKS.items():
        policies = [policy for policy in scores if policy.crossing == crossing]
        costs = [scores[policy].cost for policy in policies]
        panel.errorbar(
            [cost.mean for cost in costs],
            [heights[policy] for policy in policies],
            xerr=[cost.margin or 0 for cost in costs],
            label=label, color=colour, marker=marker, linestyle=":", elinewidth=1, capsize=2,
        )  # fmt: skip
        for policy, cost in zip(policies, costs, strict=True):
            panel.annotate(
                policy.uncertainty.removeprefix("budget "),
                (cost.mean, heights[policy]),
                xytext=(5, 4 if crossing else -11), textcoords="offset points", color=colour,
                fontsize=9,
            )  # fmt: skip
    panel.margins(0.1)
    panel.grid(color="0.92")
    panel.spines[["top", "right"]].set_visible(False)
