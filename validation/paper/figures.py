"""Figure 4, and our gaps beside the published ones."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from validation.paper.design import CONTRASTS
from validation.paper.tables import PaperTable

_MARKS = {"realised": ("o", "#1f63b5"), "planned": ("^", "#0f9aa0"), "published": ("x", "#c62f3e")}


def weights_figure(weights: Mapping[str, Mapping[str, Sequence[float]]]) -> Figure:
    """A panel for each instance, and a line for each operator."""
    figure = Figure(figsize=(2 + 3.6 * len(weights), 3.6), layout="constrained")
    panels = figure.subplots(1, len(weights), sharey=True, squeeze=False)[0]
    for panel, (name, operators) in zip(panels, weights.items(), strict=True):
        for operator, shares in operators.items():
            panel.plot(range(1, len(shares) + 1), shares, label=operator)
        panel.set_title(name, parse_math=False)
        panel.set_xlabel("Segment")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel="Normalised weight", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def gaps_figure(table: PaperTable) -> Figure:
    """A panel for each half of the table, and a row of marks for each instance."""
    figure = Figure(figsize=(10, 1.8 + 0.2 * len(table.rows)), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for panel, contrast in zip(panels, CONTRASTS[table.number], strict=True):
        for source, (marker, colour) in _MARKS.items():
            gaps = [row[f"{source}_{contrast.columns[2]}"] for row in table.rows.values()]
            if known := [(gap, row) for row, gap in enumerate(gaps) if gap is not None]:
                panel.plot(*zip(*known, strict=True), marker, color=colour, label=source, ms=5)
        panel.axvline(0, color="black", linewidth=0.8)
        panel.grid(color="0.92")
        panel.set_title(contrast.title, fontsize=10)
        panel.set_xlabel("Gap (%)")
        panel.spines[:].set_visible(False)
    panels[0].set_yticks(range(len(table.rows)), table.rows, parse_math=False, fontsize=8)
    panels[0].set_ylim(len(table.rows) - 0.5, -0.5)
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=3, frameon=False)
    return figure
