"""A Pyomo model as arrays, in units that suit a solver whatever the instance's are.

Solvers have absolute tolerances, so they go wrong on a billion grams where a thousand tonnes are
no trouble. The models keep the user's units, and `measure` notes each quantity's usual size.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.repn import generate_standard_repn
from scipy import sparse

from formulations.inventory.linear import power_of_two
from formulations.runtime.deadline import Deadline
from instances.arrays import Floats

SIZE = 512  # what a measured variable's usual size becomes
_LINEAR_PARTS = {
    pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.RangeSet, pyo.Set,
    pyo.SetOf, pyo.Suffix, pyo.Var,
}  # fmt: skip


class NotLinear(ValueError):
    """The model has a part that arrays cannot hold."""


@dataclass(frozen=True)
class Program:
    """Minimise `offset + cost @ x`, with `matrix @ x` and `x` within their bounds.

    `sizes` holds how large each x usually is.
    """

    cost: Floats
    offset: float
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: NDArray[np.bool_]
    sizes: Floats

    def value(self, x: Floats) -> float:
        return self.offset + float(self.cost @ x)

    def with_row(self, coefficients: Floats, at_most: float) -> Self:
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(coefficients[None])], "csr"),
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, at_most),
        )


def measure(variables: Iterable[Any], size: float, above: Any = None) -> None:
    """Note that `variables` are of about this `size`.

    If the model keeps a variable `above` an expression, then the size is that of the difference.
    """
    unit = power_of_two(size) / SIZE
    for variable in variables:
        model = variable.model()
        if model.component("measures") is None:
            model.measures = pyo.Suffix(datatype=None)
        model.measures[variable] = unit, above


class ScaledModel:
    """`program` is the model in scaled columns x, and its `variables` are `origin + change @ x`."""

    def __init__(self, model: Any, deadline: Deadline | None = None) -> None:
        self._deadline = deadline or Deadline()
        for kind in model.collect_ctypes(active=True) - _LINEAR_PARTS:
            raise NotLinear(f"it has a component of the kind {kind.__name__}")
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        terms, constants = self._linear([objective.expr, *(row.body for row in rows)])

        measures = model.component("measures") or pyo.ComponentMap()
        measured = [measures.get(variable, (1.0, None)) for variable in self.variables]
        self.units = np.array([unit for unit, _ in measured])
        is_difference = np.array([above is not None for _, above in measured], bool)
        bases, self._origin = self._linear([0 if above is None else above for _, above in measured])
        self._change = (bases + sparse.eye_array(len(measured))) @ sparse.diags_array(self.units)
        terms, constants = terms @ self._change, constants + terms @ self._origin

        is_integer = np.array([variable.is_integer() for variable in self.variables], bool)
        matrix, row_units = _equilibrated(terms[1:], is_integer)
        row_lower, row_upper = (_bounds(rows) - constants[1:]) / row_units
        lower, upper = _bounds(self.variables) / self.units
        self.program = Program(
            cost=terms[[0]].toarray()[0],
            offset=float(constants[0]),
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=np.where(is_difference, 0, lower),
            upper=upper,
            is_integer=is_integer,
            sizes=np.array([SIZE if v in measures else 1.0 for v in self.variables]),
        )

    def column(self, variable: Any) -> int:
        return self._columns[id(variable)]

    def integer_values(self) -> Floats:
        """What the integer variables hold now, as a start. The rest is NaN."""
        values = np.array([variable.value for variable in self.variables], dtype=float)
        return np.where(self.program.is_integer, values, np.nan)

    def values(self, x: Floats) -> Floats:
        """The solution `x`, in the model's own units."""
        return np.asarray(self._origin + self._change @ x)

    def store(self, x: Floats) -> None:
        for variable, value in zip(self.variables, self.values(x).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def _linear(self, expressions: list[Any]) -> tuple[Any, Floats]:
        """A row of coefficients for each expression, and its constant term."""
        constants, coefficients, columns, ends = [], [], [], [0]
        for expression in expressions:
            self._deadline.check()
            terms = generate_standard_repn(expression, quadratic=False)
            if not terms.is_linear():
                raise NotLinear(f"{str(terms.nonlinear_expr)[:80]} is not linear")
            for variable in terms.linear_vars:
                columns.append(self._columns.setdefault(id(variable), len(self.variables)))
                if columns[-1] == len(self.variables):
                    self.variables.append(variable)
            coefficients += terms.linear_coefs
            constants.append(terms.constant)
            ends.append(len(columns))
        shape = len(expressions), len(self.variables)
        matrix = sparse.csr_array((coefficients, columns, ends), shape, dtype=float)
        return matrix, np.array(constants, dtype=float)


def _bounds(components: list[Any]) -> Floats:
    bounds = np.array([(each.lb, each.ub) for each in components], dtype=float).reshape(-1, 2)
    return np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T


def _equilibrated(matrix: Any, is_integer: NDArray[np.bool_]) -> tuple[Any, Floats]:
    """Each row in the unit of its largest continuous term, and those units."""
    entries, largest = matrix.tocoo(), np.zeros((2, matrix.shape[0]))
    np.maximum.at(largest, (is_integer[entries.col].astype(int), entries.row), abs(entries.data))
    units = np.array([power_of_two(real or whole or 1) / 2 for real, whole in largest.T])
    return sparse.csr_array(sparse.diags_array(1 / units) @ matrix), units
