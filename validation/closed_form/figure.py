"""The closed forms against the LP, drawn."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from instances.model.demand import Inventory
from validation.closed_form.cases import ClosedFormCase, Refinement, negative_band


def draw(
    cases: Sequence[ClosedFormCase],
    inventories: Mapping[str, Inventory],
    refinements: Sequence[Refinement],
) -> Figure:
    figure = Figure(figsize=(13, 4), layout="constrained")
    panels = figure.subplots(1, 3)
    _errors(panels[0], cases)
    _negative_region(panels[1], *next(iter(inventories.items())))
    _steps(panels[2], refinements)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    return figure


def _errors(axes: Axes, cases: Sequence[ClosedFormCase]) -> None:
    for label, rule in (("Proposition 1", "proposition"), ("exact rule", "exact")):
        worst: dict[int, float] = {}
        for case in cases:
            for lead in case.leads[:1]:
                worst[lead] = max(worst.get(lead, 0.0), abs(getattr(case, rule).cost_error))
        axes.plot(list(worst), list(worst.values()), marker=".", label=label)
    axes.set(title="Worst cost above the LP", xlabel="first lead (h)", ylabel="cost")


def _negative_region(axes: Axes, name: str, site: Inventory) -> None:
    leads = range(site.horizon + 1)
    targets, thresholds = np.transpose([negative_band(site, a, site.horizon) for a in leads])
    axes.fill_between(leads, targets, thresholds, color="tab:red", alpha=0.25, label="negative")
    axes.plot(leads, thresholds, color="black", label="threshold: no order above")
    axes.plot(leads, targets, color="tab:red", label="target: an order below")
    shown = "".join(c if c.isascii() and c.isprintable() else "?" for c in name[:24])
    axes.set_title(f"The printed formula, one delivery ({shown})", parse_math=False)
    axes.set(xlabel="lead (h)", ylabel="opening stock")


def _steps(axes: Axes, refinements: Sequence[Refinement]) -> None:
    minutes = [60 / refinement.steps_per_hour for refinement in refinements]
    for what in ("cost", "quantity"):
        worst = [
            max(abs(getattr(case.proposition, f"{what}_error")) for case in refinement.cases)
            for refinement in refinements
        ]
        axes.plot(minutes, worst, marker="o", label=f"in {what}")
    axes.set(title="Worst error of Proposition 1", xlabel="time step (minutes)", ylabel="error")
    axes.set(xlim=(0, None), ylim=(0, None))
