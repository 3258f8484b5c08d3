"""What the comparison of the closed forms with the LP found, as numbers, tables and files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from instances.errors import InputError
from instances.files import FilePath, check_writable, replacing, write_text
from instances.frames import data_frame
from instances.model.demand import Inventory
from validation.closed_form.cases import (
    ABSOLUTE_TOLERANCE,
    RELATIVE_TOLERANCE,
    Answer,
    ClosedFormCase,
    GeneralCase,
    Refinement,
    negative_band,
)
from validation.tabular import escaped, markdown, write_csv

if TYPE_CHECKING:
    from pandas import DataFrame

FILES = ("closed-form.md", "closed-form.csv", "closed-form.png")


@dataclass(frozen=True, kw_only=True, repr=False)
class ClosedFormValidation:
    """The `cases` of the paper's sub-problem, the worst one's setting with ever shorter time steps,
    and the `general_cases`, which have many deliveries, prices, storage and lots."""

    cases: tuple[ClosedFormCase, ...]
    refinements: tuple[Refinement, ...]
    inventories: Mapping[str, Inventory] = field(compare=False)
    general_cases: tuple[GeneralCase, ...] = ()

    @property
    def failures(self) -> list[ClosedFormCase | GeneralCase]:
        refined = [case for refinement in self.refinements for case in refinement.cases]
        cases: list[ClosedFormCase | GeneralCase] = [*self.cases, *refined, *self.general_cases]
        return [case for case in cases if not case.passed]

    @property
    def passed(self) -> bool:
        """Whether the exact rule always matched the LP. Proposition 1 is only measured."""
        return not self.failures

    def __repr__(self) -> str:
        count = len(self.cases) + len(self.general_cases)
        return f"<ClosedFormValidation: {count} cases, {len(self.failures)} failed>"

    def table(self) -> str:
        """The findings, in Markdown."""
        return "\n\n".join(
            [
                *self._lone_case(),
                *self._errors(),
                *self._negatives(),
                *self._steps(),
                *self._general(),
                self._verdict(),
            ]
        )

    def save(self, folder: FilePath) -> list[Path]:
        """Write the table, a CSV of every case and a figure into `folder`."""
        from validation.closed_form.figure import draw

        table, rows, figure = paths = prepare_folder(folder)
        write_text(table, self.table() + "\n")
        write_csv(rows, _COLUMNS, ([row.get(c, "") for c in _COLUMNS] for row in self._rows()))
        with replacing(figure) as scratch:
            draw(self.cases, self.inventories, self.refinements).savefig(scratch, dpi=130)
        return paths

    def to_frame(self) -> "DataFrame":
        """A row for each case, as in the CSV. General cases have no values for Proposition 1."""
        return data_frame(self._rows(), _COLUMNS)

    def _rows(self) -> Iterator[dict[str, object]]:
        for case in self.cases:
            yield _row(case, "proposition") | {"least_printed_quantity": case.least_printed}
        for general in self.general_cases:
            yield _row(general, "compiled") | {"prices": _spaced(general.prices)}

    def _lone_case(self) -> Iterator[str]:
        if len(self.cases) == 1:
            (case,) = self.cases
            yield _answers(case, {"Proposition 1": case.proposition, "exact rule": case.exact})

    def _errors(self) -> Iterator[str]:
        groups = _by_setting(self.cases)
        named = [*groups.items(), *[("all", list(self.cases))] * (len(groups) > 1)]
        for title, rule in (("Proposition 1", "proposition"), ("exact rule", "exact")):
            shown = named if rule == "proposition" else named[-1:]
            rows = [(name, *_error_cells(cases, rule)) for name, cases in shown]
            yield markdown((f"error of {title}", *_ERROR_COLUMNS), rows)
            yield "\n".join(_worst_places(self.cases, rule))
        yield "Where quantities tie, the LP's are the lowest. Only costs must agree."

    def _negatives(self) -> Iterator[str]:
        negative = [case for case in self.cases if case.is_negative]
        yield (
            "The printed formula is negative where the level lies between a delivery's target, "
            "lambda (s b + h a) / (s + h)^2,\nand its threshold, lambda b / (s + h). "
            f"That is so in {len(negative):,} of {len(self.cases):,} cases; the errors above are "
            "after clipping at 0."
        )
        rows = [
            (name, f"{low:.2f}", f"{high:.2f}", f"{low - high:.2f}")
            for name, site in self.inventories.items()
            for low, high in [negative_band(site, 0, site.horizon)]
        ]
        yield markdown(("negative at lead 0", "from stock", "up to stock", "down to"), rows)

    def _steps(self) -> Iterator[str]:
        first = self.refinements[0].cases[0]
        yield f"With shorter time steps, for {escaped(first.setting)} at stock {first.stock:.6g}:"
        rows = [
            (f"1/{steps} h" if steps > 1 else "1 h", *_error_cells(cases, "proposition"))
            for steps, cases in self.refinements
        ]
        yield markdown(("step of Proposition 1", *_ERROR_COLUMNS), rows)

    def _general(self) -> Iterator[str]:
        if not self.general_cases:
            return
        yield (
            "With any number of deliveries, prices, storage and lots, against the LP or MILP "
            "(the tables above leave these out):"
        )
        if len(self.general_cases) == 1:
            (case,) = self.general_cases
            yield _answers(case, {"exact rule": case.exact, "compiled rule": case.compiled})
            return
        rows = [
            (
                name, f"{len(cases):,}", str(max(len(case.leads) for case in cases)),
                _figure(max(abs(case.exact.cost_error) for case in cases)),
                _figure(max(abs(case.compiled.cost_error) for case in cases)),
            )
            for name, cases in _by_setting(self.general_cases).items()
        ]  # fmt: skip
        yield markdown(("worst cost error", "cases", "most leads", "plain", "compiled"), rows)

    def _verdict(self) -> str:
        allowed = f"{ABSOLUTE_TOLERANCE:g} plus a relative {RELATIVE_TOLERANCE:g}"
        if max(case.rounding for case in self.cases + self.general_cases) > ABSOLUTE_TOLERANCE:
            allowed += " and the cost of a level's last digit"
        if self.passed:
            return f"Passed: the exact rule's cost is always the LP's, to within {allowed}."
        first = self.failures[0]
        return (
            f"FAILED: the exact rule's cost differs from the LP's by more than {allowed} in "
            f"{len(self.failures):,} cases, first by {first.error:.3g} at {first.place}."
        )


def prepare_folder(folder: FilePath) -> list[Path]:
    """Make the folder, and check that the files can be written there."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    paths = [Path(folder, name) for name in FILES]
    for path in paths:
        check_writable(path)
    return paths


_ERROR_COLUMNS = ("cases", "mean cost", "worst cost", "worst share", "mean units", "worst units")
_COLUMNS = (
    "setting", "stock", "first_lead", "second_lead",
    *(f"{by}_{x}" for by in ("lp", "proposition", "exact") for x in ("first", "second", "cost")),
    *(f"{by}_{what}_error" for by in ("proposition", "exact") for what in ("cost", "quantity")),
    "least_printed_quantity", "passed", "leads", "prices", "lp_quantities", "exact_quantities",
    "compiled_cost_error",
)  # fmt: skip


def _by_setting[Case: (ClosedFormCase, GeneralCase)](
    cases: Sequence[Case],
) -> dict[str, list[Case]]:
    groups = defaultdict(list)
    for case in cases:
        groups[case.setting].append(case)
    return groups


def _answers(case: ClosedFormCase | GeneralCase, answers: Mapping[str, Answer]) -> str:
    found = {"LP": (case.lp_quantities, case.lp_cost)} | {k: a[:2] for k, a in answers.items()}
    rows = [
        (name, ", ".join(f"{q:z.3f}" for q in quantities) or "none", f"{cost:.3f}")
        for name, (quantities, cost) in found.items()
    ]
    return markdown((case.place, "quantities", "cost"), rows)


def _error_cells(cases: Sequence[ClosedFormCase], rule: str) -> list[str]:
    answers: list[Answer] = [getattr(case, rule) for case in cases]
    costs, units = [abs(a.cost_error) for a in answers], [a.quantity_error for a in answers]
    shares = [e / case.lp_cost for e, case in zip(costs, cases, strict=True) if case.lp_cost > 1e-6]
    return [
        f"{len(cases):,}", _figure(fmean(costs)), _figure(max(costs)),
        f"{max(shares, default=0):.2%}", _figure(fmean(units)), _figure(max(units)),
    ]  # fmt: skip


def _figure(error: float) -> str:
    return f"{error:.3f}" if error >= 0.001 or not error else f"{error:.1e}"


def _worst_places(cases: Sequence[ClosedFormCase], rule: str) -> Iterator[str]:
    for what in ("cost", "quantity"):
        errors = [abs(getattr(getattr(case, rule), f"{what}_error")) for case in cases]
        yield f"- Worst in {what}: {cases[int(np.argmax(errors))].place}."


def _row(case: ClosedFormCase | GeneralCase, other_rule: str) -> dict[str, object]:
    def pair(label: str, values: Sequence[float]) -> dict[str, object]:
        return {label.format(k): v for k, v in zip(("first", "second"), values, strict=False)}

    row = pair("{}_lead", case.leads) | pair("lp_{}", case.lp_quantities) | {
        "setting": case.setting, "stock": case.stock, "lp_cost": case.lp_cost,
        "passed": case.passed, "leads": _spaced(case.leads),
        "lp_quantities": _spaced(case.lp_quantities),
        "exact_quantities": _spaced(case.exact.quantities),
    }  # fmt: skip
    for rule in ("exact", other_rule):
        answer: Answer = getattr(case, rule)
        row |= pair(rule + "_{}", answer.quantities)
        row |= {f"{rule}_{field}": getattr(answer, field) for field in Answer._fields[1:]}
    return row


def _spaced(values: Sequence[float]) -> str:
    return " ".join(f"{max(value, 0):z.12g}" for value in values)
