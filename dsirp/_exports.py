"""Where each public name lives, according to `__init__.pyi`."""

import ast
from importlib import import_module
from pathlib import Path

_STUB = ast.parse(Path(__file__).with_name("__init__.pyi").read_text(encoding="utf-8"))
HOMES = {
    alias.name: statement.module or ""
    for statement in _STUB.body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}


def load(name: str) -> object:
    if name not in HOMES:
        raise AttributeError(f"module 'dsirp' has no attribute {name!r}")
    return getattr(import_module(HOMES[name]), name)
