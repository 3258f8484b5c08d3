"""What programs can rely on: the names that dsirp exports, their parameters, and the commands."""

import dataclasses
import inspect
from functools import cached_property

import typer

import dsirp
from dsirp.cli import app


def parameters_of(function):
    """Each parameter's name, kind and default, in order."""

    def default(parameter):
        return "required" if parameter.default is parameter.empty else repr(parameter.default)

    return [
        [name, parameter.kind.name, default(parameter)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def exports():
    """The parameters of each export and public method. Fields and properties have none."""
    found = {}
    for name in dsirp.__all__:
        value = getattr(dsirp, name)
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        found[name] = parameters_of(value) if callable(value) and not is_error else []
        if not inspect.isclass(value) or is_error:
            continue
        if dataclasses.is_dataclass(value):
            found |= {f"{name}.{field.name}": [] for field in dataclasses.fields(value)}
        for member, part in inspect.getmembers(value):
            if member.startswith("_"):
                continue
            if isinstance(part, property | cached_property):
                found[f"{name}.{member}"] = []
            elif inspect.isroutine(part):
                found[f"{name}.{member}"] = parameters_of(part)
    return found


def commands(command=None, path="dsirp"):
    """For each command, its arguments by position and its flags, each with its default."""
    command = command or typer.main.get_command(app)
    found, position = {path: {}}, 0
    for parameter in command.params:
        default = "required" if parameter.required else str(parameter.default)
        if parameter.param_type_name == "argument":
            position += 1
            found[path][f"argument {position}"] = default
        else:
            found[path] |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], default)
    for name, part in getattr(command, "commands", {}).items():
        found |= commands(part, f"{path} {name}")
    return found
