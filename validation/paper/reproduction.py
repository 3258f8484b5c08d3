"""The regenerated tables and figure, and their files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from heuristics.statistics import Statistics
from instances.files import FilePath, write_text
from instances.frames import data_frame
from instances.model.instance import Instance
from validation.batch.study import Study, cpu_seconds, save_figure
from validation.batch.tasks import make_folder
from validation.paper.design import CONTRASTS, FIGURE_INSTANCES, ONE_CYCLE, experiments_for
from validation.paper.tables import PaperTable, cost_table, operator_table
from validation.tabular import markdown, write_csv, write_each

if TYPE_CHECKING:
    from pandas import DataFrame

_WEIGHT_COLUMNS = ("instance", "operator", "segment", "weight")
CREDIT = "Columns marked `paper` are from Zheng and Zhou (2023), Applied Sciences 13(4), 2229."
STAND_INS = "No Set A folder was given: these are bundled instances, which the paper did not use."


@dataclass(frozen=True, kw_only=True, repr=False)
class Reproduction:
    """The paper's tables by number, and Figure 4's `weights` by instance, operator and segment."""

    method: str
    runs: int
    instances: tuple[str, ...]
    bundled: bool
    tables: dict[int, PaperTable]
    weights: dict[str, dict[str, list[float]]]
    cpu_seconds: float

    def __repr__(self) -> str:
        return f"<Reproduction: tables {list(self.tables)}, {self.runs} runs of {self.method}>"

    def summary(self) -> str:
        """How the tables were made, and each claim's average beside the paper's."""
        dropped = sum(row["outliers"] or 0 for t in self.tables.values() for row in t.rows.values())
        parts = [
            f"Method: {self.method}. Instances: {len(self.instances)}. Runs: {self.runs}. "
            f"Values dropped by the three-sigma rule: {dropped:g}.",
            STAND_INS if self.bundled else "",
        ]
        if gaps := self._average_gaps():
            parts.append(markdown(["mean gap, %", "realised", "planned", "paper"], gaps))
        if 1 in self.tables:
            parts.append(markdown(["new bests / uses", "ours", "paper"], self._average_ratios()))
        return "\n\n".join(filter(None, parts))

    def to_frame(self) -> "DataFrame":
        """A row for each value: `table`, `instance`, `column` and `value`.

        For one table as it is printed, use `tables[number].to_frame()`.
        """
        rows = [
            (number, name, column, value)
            for number, table in self.tables.items()
            for name, row in table.rows.items()
            for column, value in row.items()
            if value is not None
        ]
        return data_frame(rows, ("table", "instance", "column", "value"))

    def weights_frame(self) -> "DataFrame":
        """Figure 4: a row for each `instance`, `operator` and `segment`, with its `weight`."""
        return data_frame(self._weight_rows(), _WEIGHT_COLUMNS)

    def to_markdown(self) -> str:
        """The summary and every table."""
        tables = [table.to_markdown().rstrip() for table in self.tables.values()]
        return "\n\n".join(["# The paper's experiments", self.summary(), CREDIT, *tables]) + "\n"

    def save(self, folder: FilePath) -> list[Path]:
        """Write each table as CSV and Markdown, the figures, and all the tables on one page."""
        from validation.paper.figures import gaps_figure, weights_figure

        files: dict[str, Callable[[Path], None]] = {
            "tables.md": partial(write_text, text=self.to_markdown())
        }
        for n, table in self.tables.items():
            files[f"table{n}.csv"] = table.write_csv
            files[f"table{n}.md"] = partial(write_text, text=f"{table.to_markdown()}\n{CREDIT}\n")
            if n in CONTRASTS:
                files[f"table{n}.png"] = partial(save_figure, gaps_figure(table))
        if self.weights:
            rows = self._weight_rows()
            files["figure4.csv"] = partial(write_csv, header=_WEIGHT_COLUMNS, rows=rows)
            files["figure4.png"] = partial(save_figure, weights_figure(self.weights))
        return write_each(*((make_folder(folder) / name, write) for name, write in files.items()))

    def _weight_rows(self) -> list[tuple[str, str, int, float]]:
        return [
            (name, operator, segment, round(weight, 6))
            for name, operators in self.weights.items()
            for operator, weights in operators.items()
            for segment, weight in enumerate(weights, 1)
        ]

    def _average_gaps(self) -> list[list[str]]:
        return [
            [
                f"Table {number}: {contrast.title}",
                *(
                    _shown(table.average[f"{source}_{contrast.columns[2]}"], "+.2f")
                    for source in ("realised", "planned", "published")
                ),
            ]
            for number, table in self.tables.items()
            for contrast in CONTRASTS.get(number, ())
        ]

    def _average_ratios(self) -> list[list[str]]:
        average = self.tables[1].average
        return [
            [f"Table 1: {name}", _shown(ratio), _shown(average.get(f"published_{name}"))]
            for name, ratio in average.items()
            if not name.startswith(("published_", "outliers"))
        ]


def reproduce(
    instances: Sequence[Instance], tables: Sequence[int], study: Study, *, bundled: bool
) -> Reproduction:
    """Table 1 brings Figure 4 with it. A method that has no operators gives neither."""
    outcomes = study.conduct(instances, [e for table in tables for e in experiments_for(table)])
    searches = {
        name: runs
        for name, found in outcomes.items()
        if (runs := [run.statistics for run in found.get(ONE_CYCLE, ()) if run.statistics])
    }
    made = {1: operator_table(searches)} if searches else {}
    return Reproduction(
        method=study.method,
        runs=study.runs,
        instances=tuple(outcomes),
        bundled=bundled,
        tables=made | {n: cost_table(n, outcomes) for n in tables if n in CONTRASTS},
        weights={name: _mean_weights(searches[name]) for name in _three_sizes(list(searches))},
        cpu_seconds=sum(map(cpu_seconds, outcomes.values())),
    )


def _three_sizes(names: list[str]) -> list[str]:
    """The instances of Figure 4, or else the first, the middle and the last."""
    if not names or set(FIGURE_INSTANCES) <= set(names):
        return [name for name in FIGURE_INSTANCES if name in names]
    return list(dict.fromkeys((names[0], names[len(names) // 2], names[-1])))


def _mean_weights(runs: Sequence[Statistics]) -> dict[str, list[float]]:
    """Each operator's chance of being drawn, averaged over the segments that every run has."""
    operators, segments = runs[0].operators, min(len(run.weights) for run in runs)
    weights = np.reshape([run.weights[:segments] for run in runs], (len(runs), -1, len(operators)))
    shares = (weights / weights.sum(axis=2, keepdims=True)).mean(axis=0)
    return dict(zip(operators, shares.T.tolist(), strict=True))


def _shown(value: float | None, form: str = ".2f") -> str:
    return "-" if value is None else format(value, form)
