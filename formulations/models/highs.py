"""A Pyomo model loaded into HiGHS.

Pyomo's own interface takes over the process's output, cannot be stopped from outside, and spends
milliseconds on each small solve. Passing the model as an LP file avoids all three.
"""

import tempfile
from pathlib import Path
from typing import Any

import highspy
from pyomo.repn.plugins.lp_writer import LPWriter

from instances.errors import InputError


class LoadedModel:
    """`highs` holds a copy of the model, to be changed and solved any number of times."""

    def __init__(self, model: Any) -> None:
        self.highs = highspy.Highs()
        self.highs.silent()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.lp")
            try:
                with path.open("w") as file:
                    writer = LPWriter().write(model, file, allow_quadratic_constraint=False)
            except ValueError as error:
                raise InputError(f"HiGHS cannot take this model: {error}") from None
            if self.highs.readModel(str(path)) == highspy.HighsStatus.kError:
                raise InputError("HiGHS cannot take this model: a number or a term is out of range")
        named = writer.symbol_map.bySymbol
        self.variables = [named[name] for name in self.highs.getLp().col_names_]
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}

    def column(self, variable: Any) -> int:
        return self._columns[id(variable)]

    def suggest_current_values(self) -> None:
        """Offer the values of the integer variables as a first solution, for HiGHS to complete."""
        known = [v for v in self.variables if v.is_integer() and v.value is not None]
        if known:
            columns, values = [self.column(v) for v in known], [float(v.value) for v in known]
            self.highs.setSolution(len(known), columns, values)

    def store_solution(self) -> None:
        """Give the Pyomo variables the values that HiGHS found."""
        for variable, value in zip(self.variables, self.highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
