"""Pyomo models as LP and MPS files."""

from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.files import FilePath, check_writable, replacing

FORMATS = (".lp", ".mps")


def check_model_path(path: FilePath) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the name of a model file must end in {' or '.join(FORMATS)}")
    check_writable(path)


def export(model: Any, path: FilePath) -> None:
    """Write `model`, with its own names, in the format that the end of `path` names."""
    check_model_path(path)
    file_format = Path(path).suffix.lower()[1:]
    # Minimising is the default, and some readers refuse the section of an MPS file that says so.
    options = {"skip_objective_sense": is_minimised(model)} if file_format == "mps" else {}
    with replacing(path) as scratch:
        model.write(
            str(scratch), format=file_format, io_options={"symbolic_solver_labels": True} | options
        )


def objectives(model: Any) -> list[Any]:
    """The active objectives."""
    from pyomo.core import Objective

    return list(model.component_data_objects(Objective, active=True))


def is_minimised(model: Any) -> bool:
    return all(objective.is_minimizing() for objective in objectives(model))
