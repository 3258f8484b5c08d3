"""Pyomo models as LP and MPS files."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.files import FilePath, check_writable, replacing

FORMATS = (".lp", ".mps")
_LONGEST_NAME = 230  # readers take 255 characters, and Pyomo adds some


def check_model_path(path: FilePath) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the name of a model file must end in {' or '.join(FORMATS)}")
    check_writable(path)


def export(model: Any, path: FilePath) -> None:
    """Write `model`, with its own names, in the format that the end of `path` names."""
    from pyomo.opt import ProblemFormat

    check_model_path(path)
    options: dict[str, Any]
    file_format, options = ProblemFormat.cpxlp, {"labeler": _labeler()}
    if Path(path).suffix.lower() == ".mps":
        # Minimising is the default, and some readers refuse the section that says so.
        file_format, options["skip_objective_sense"] = ProblemFormat.mps, is_minimised(model)
    with replacing(path) as scratch:
        model.write(str(scratch), format=file_format, io_options=options)


def _labeler() -> Callable[[Any], str]:
    """Pyomo's names in plain ASCII, with a number added where two fleets' would come out alike."""
    from pyomo.core.base.label import TextLabeler

    name_of, seen = TextLabeler(), Counter[str]()

    def label(component: Any) -> str:
        name = re.sub(r"[^!-~]", "_", name_of(component))[:_LONGEST_NAME]
        seen[name] += 1
        return name if seen[name] == 1 else f"{name}.{seen[name]}"

    return label


def objectives(model: Any) -> list[Any]:
    """The active objectives."""
    from pyomo.core import Objective

    return list(model.component_data_objects(Objective, active=True))


def is_minimised(model: Any) -> bool:
    return all(objective.is_minimizing() for objective in objectives(model))
