"""Tables 1-3 from stored runs, with the published figures beside ours."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from heuristics.statistics import Statistics
from instances.files import FilePath
from instances.frames import data_frame
from validation.batch.trials import Outcome, Outcomes
from validation.estimates import gap_percent, without_outliers
from validation.paper.design import CONTRASTS, Contrast
from validation.tabular import markdown, write_csv

if TYPE_CHECKING:
    from pandas import DataFrame

ACCOUNTINGS = ("realised", "planned")
Row = dict[str, float | None]
_TITLES = {
    1: "Each operator's share of the new best solutions, over its share of the iterations",
    2: "Robust and deterministic planning over three cycles",
    3: "Horizon crossing, under mean demand",
}


class _Section(NamedTuple):
    """What is printed as one table: its caption, and each column's heading."""

    caption: str
    headings: dict[str, str]


@dataclass(frozen=True)
class PaperTable:
    """One of the paper's tables: for each instance, a value by column, or None if there is none."""

    number: int
    rows: dict[str, Row]

    def __repr__(self) -> str:
        return f"<PaperTable {self.number}: {len(self.rows)} instances>"

    @property
    def columns(self) -> list[str]:
        return list(next(iter(self.rows.values())))

    @property
    def average(self) -> Row:
        """Each column's mean over the instances. As in the paper, gaps are averaged as they are."""
        return {
            column: _mean([row[column] for row in self.rows.values()]) for column in self.columns
        }

    def to_markdown(self) -> str:
        parts = [f"## Table {self.number}. {_TITLES[self.number]}"]
        rows = [*self.rows.items(), ("Average", self.average)]
        for caption, headings in self._sections():
            shown = [column for column in headings if rows[-1][1].get(column) is not None]
            cells = [[name, *(self._cell(c, row[c]) for c in shown)] for name, row in rows]
            parts += [caption, markdown(["instance", *(headings[c] for c in shown)], cells)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def to_frame(self) -> "DataFrame":
        """A row for each instance, without the average. A missing value is NaN."""
        rows = [(name, *row.values()) for name, row in self.rows.items()]
        frame = data_frame(rows, ["instance", *self.columns])
        return frame.astype(dict.fromkeys(self.columns, float))

    def write_csv(self, path: FilePath) -> None:
        rows = [*self.rows.items(), ("Average", self.average)]
        cells = [[name, *(v and round(v, 4) for v in row.values())] for name, row in rows]
        write_csv(path, ["instance", *self.columns], cells)

    def _sections(self) -> Iterator[_Section]:
        if self.number == 1:
            columns = [column for column in self.columns if column != "outliers"]
            yield _Section("", {c: c.replace("published_", "paper: ") for c in columns})
        for contrast in CONTRASTS.get(self.number, ()):
            yield _Section(
                f"### {contrast.title}",
                {
                    f"{source}_{column}": f"{source.replace('published', 'paper')}: {label}"
                    if label == contrast.labels[0]
                    else label
                    for source in (*ACCOUNTINGS, "published")
                    for column, label in zip(
                        contrast.columns, (*contrast.labels, "gap %"), strict=True
                    )
                },
            )

    def _cell(self, column: str, value: float | None) -> str:
        if value is None:
            return "-"
        if column.endswith("_pct"):
            return f"{value:+.2f}"
        return f"{value:.2f}" if self.number == 1 else f"{value:,.0f}"


@cache
def published(table: int) -> dict[str, dict[str, float]]:
    """The paper's figures, by the name of the Set A file."""
    path = Path(__file__).with_name("published") / f"table{table}.csv"
    return {
        row["instance"]: {column: float(row[column]) for column in list(row)[2:]}
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    }


def operator_table(searches: Mapping[str, Sequence[Statistics]]) -> PaperTable:
    """Table 1, from each instance's searches. One that found no new best has no ratios."""
    rows = {}
    for name, runs in searches.items():
        averager = _Averager()
        ours = {
            operator: averager.mean(
                [
                    (run.new_bests[k] / sum(run.new_bests)) / (run.uses[k] / sum(run.uses))
                    for run in runs
                    if sum(run.new_bests) and run.uses[k]
                ]
            )
            for k, operator in enumerate(runs[0].operators)
        }
        rows[name] = ours | _published_row(1, name) | {"outliers": averager.dropped}
    return PaperTable(1, rows)


def cost_table(number: int, outcomes: Mapping[str, Outcomes]) -> PaperTable:
    """Table 2 or 3. A gap compares two mean costs, each without its own outliers."""
    rows = {}
    for name, of_instance in outcomes.items():
        averager = _Averager()
        ours = {
            f"{accounting}_{column}": value
            for accounting in ACCOUNTINGS
            for contrast in CONTRASTS[number]
            for column, value in _contrasted(contrast, of_instance, accounting, averager).items()
        }
        rows[name] = ours | _published_row(number, name) | {"outliers": averager.dropped}
    return PaperTable(number, rows)


class _Averager:
    """Means without outliers, and a count of the values that were dropped."""

    dropped = 0

    def mean(self, values: Sequence[float]) -> float | None:
        kept = without_outliers(values)
        self.dropped += len(values) - len(kept)
        return _mean(kept)


def _contrasted(
    contrast: Contrast, outcomes: Outcomes, accounting: str, averager: _Averager
) -> Row:
    def cost(runs: Sequence[Outcome]) -> float:
        return averager.mean([getattr(run, accounting).total for run in runs]) or 0.0

    baseline, other = cost(outcomes[contrast.baseline]), cost(outcomes[contrast.other])
    return dict(zip(contrast.columns, (baseline, other, gap_percent(other, baseline)), strict=True))


def _published_row(table: int, name: str) -> Row:
    rows = published(table)
    columns = next(iter(rows.values()))
    return {f"published_{column}": rows.get(name, {}).get(column) for column in columns}


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
