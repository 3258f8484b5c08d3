"""What the comparison of the closed forms with the LP found, as numbers, tables and files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from instances.errors import InputError
from instances.files import FilePath, check_writable, replacing, write_text
from instances.model.demand import Inventory
from validation.tabular import escaped, markdown, write_csv

ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 1e-6, 1e-7
FILES = ("closed-form.md", "closed-form.csv", "closed-form.png")


class Answer(NamedTuple):
    """A rule's quantities and their cost, against the LP's.

    `quantity_error` is the largest difference, at any check, in what has been delivered so far.
    """

    quantities: tuple[float, ...]
    cost: float
    cost_error: float
    quantity_error: float


class ClosedFormCase(NamedTuple):
    """One stock and set of leads. `least_printed` is Proposition 1's least quantity, unclipped."""

    setting: str
    stock: float
    leads: tuple[int, ...]
    lp_cost: float
    lp_quantities: tuple[float, ...]
    proposition: Answer
    exact: Answer
    least_printed: float

    @property
    def passed(self) -> bool:
        """Whether the exact rule costs what the LP does. Their quantities may tie and differ."""
        allowed = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(self.lp_cost)
        return abs(self.exact.cost_error) <= allowed

    @property
    def is_negative(self) -> bool:
        return self.least_printed < -1e-9

    @property
    def place(self) -> str:
        leads = " and ".join(map(str, self.leads))
        when = ("no delivery", f"lead {leads}", f"leads {leads}")[len(self.leads)]
        return f"{escaped(self.setting)}, stock {self.stock:.6g}, {when}"


class Refinement(NamedTuple):
    """Cases solved again with several checks an hour. Their leads count steps."""

    steps_per_hour: int
    cases: tuple[ClosedFormCase, ...]


def negative_band(site: Inventory, lead: int, until: int) -> tuple[float, float]:
    """Proposition 1's target level and its threshold. Between them, it orders less than nothing."""
    h, s, kinks = site.holding_cost, site.shortage_cost, site.kinks
    target = np.interp((s * until + h * lead) / (s + h), np.arange(len(kinks)), kinks)
    return float(target), float(kinks[until])


@dataclass(frozen=True, kw_only=True, repr=False)
class ClosedFormValidation:
    """Every case that was compared, and the worst one's setting with ever shorter time steps."""

    cases: tuple[ClosedFormCase, ...]
    refinements: tuple[Refinement, ...]
    inventories: Mapping[str, Inventory] = field(compare=False)

    @property
    def failures(self) -> list[ClosedFormCase]:
        refined = [case for refinement in self.refinements for case in refinement.cases]
        return [case for case in (*self.cases, *refined) if not case.passed]

    @property
    def passed(self) -> bool:
        """Whether the exact rule always matched the LP. Proposition 1 is only measured."""
        return not self.failures

    def __repr__(self) -> str:
        return f"<ClosedFormValidation: {len(self.cases)} cases, {len(self.failures)} failed>"

    def table(self) -> str:
        """The findings, in Markdown."""
        return "\n\n".join(
            [
                *self._lone_case(),
                *self._errors(),
                *self._negatives(),
                *self._steps(),
                self._verdict(),
            ]
        )

    def save(self, folder: FilePath) -> list[Path]:
        """Write the table, a CSV of every case and a figure into `folder`."""
        from validation.closed_form.figure import draw

        table, rows, figure = paths = prepare_folder(folder)
        write_text(table, self.table() + "\n")
        write_csv(rows, _COLUMNS, map(_csv_row, self.cases))
        with replacing(figure) as scratch:
            draw(self).savefig(scratch, dpi=130)
        return paths

    def _lone_case(self) -> Iterator[str]:
        if len(self.cases) == 1:
            (case,) = self.cases
            answers = [
                ("LP", case.lp_quantities, case.lp_cost),
                ("Proposition 1", *case.proposition[:2]),
                ("exact rule", *case.exact[:2]),
            ]
            rows = [
                (name, ", ".join(f"{q + 0:.3f}" for q in quantities) or "none", f"{cost:.3f}")
                for name, quantities, cost in answers
            ]
            yield markdown((case.place, "quantities", "cost"), rows)

    def _errors(self) -> Iterator[str]:
        groups: dict[str, list[ClosedFormCase]] = defaultdict(list)
        for case in self.cases:
            groups[case.setting].append(case)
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

    def _verdict(self) -> str:
        allowed = f"{ABSOLUTE_TOLERANCE:g} plus a relative {RELATIVE_TOLERANCE:g}"
        if self.passed:
            return f"Passed: the exact rule's cost is always the LP's, to within {allowed}."
        first = self.failures[0]
        return (
            f"FAILED: the exact rule's cost differs from the LP's by more than {allowed} in "
            f"{len(self.failures):,} cases, first by {first.exact.cost_error:.3g} at {first.place}."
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
    "least_printed_quantity", "passed",
)  # fmt: skip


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


def _csv_row(case: ClosedFormCase) -> list[object]:
    def pair(values: Sequence[float]) -> list[object]:
        return [*values, "", ""][:2]

    return [
        case.setting, case.stock, *pair(case.leads), *pair(case.lp_quantities), case.lp_cost,
        *pair(case.proposition.quantities), case.proposition.cost,
        *pair(case.exact.quantities), case.exact.cost,
        *case.proposition[2:], *case.exact[2:], case.least_printed, case.passed,
    ]  # fmt: skip
