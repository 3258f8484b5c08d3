"""Write reference.md from the signatures and docstrings of dsirp's exports.

python -m docs.make_reference

It reads the source, so that annotations appear as they are written on every version of Python.
"""

import ast
import inspect
import re
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import dsirp

PAGE = Path(__file__).with_name("reference.md")
WIDTH = 96
# A name goes under the title with the longest prefix of its module.
SECTIONS = {
    "Instances": ("instances", "dsirp"),
    "Solving": (
        "dsirp.solving.solve",
        "dsirp.solving.result",
        "dsirp.solving.proving",
        "heuristics",
    ),
    "Plans and their cost": ("formulations", "dsirp.solving.given_routes", "dsirp.overruling"),
    "One site's quantities": (
        "formulations.inventory",
        "instances.model.demand",
        "dsirp.research.one_site",
    ),
    "Many cycles": ("dsirp.simulation", "heuristics.rolling", "validation.policies"),
    "Models and validation": ("dsirp.research.models", "formulations.models", "validation"),
    "Batches": ("dsirp.research.studies", "validation.paper"),
    "Reports": ("dsirp.report",),
    "Errors": ("instances.errors",),
}
INTRODUCTION = """# API reference

Every name that `import dsirp` gives. [The Python API](api.md) shows how they fit together.
`make docs` writes this page from the docstrings.
"""


def reference() -> str:
    sections = {
        title: [name for name in dsirp.__all__ if _section(name) == title] for title in SECTIONS
    }
    contents = ["| topic | names |", "|---|---|"] + [
        f"| {title} | {', '.join(f'[`{name}`](#{name.lower()})' for name in names)} |"
        for title, names in sections.items()
    ]
    parts = [INTRODUCTION.rstrip(), "\n".join(contents)]
    for title, names in sections.items():
        parts += [f"## {title}", *(part for name in names for part in _entry(name))]
    return "\n\n".join(filter(None, parts)) + "\n"


def _section(name: str) -> str:
    module = getattr(dsirp, name).__module__
    return max(
        (len(prefix), title)
        for title, prefixes in SECTIONS.items()
        for prefix in prefixes
        if module.startswith(prefix)
    )[1]


def definition_of(value: Any) -> ast.FunctionDef | ast.ClassDef:
    (definition,) = ast.parse(inspect.getsource(value)).body
    assert isinstance(definition, ast.FunctionDef | ast.ClassDef)
    return definition


def _entry(name: str) -> Iterator[str]:
    value = getattr(dsirp, name)
    definition = definition_of(value)
    yield f"### {name}"
    if isinstance(definition, ast.FunctionDef):
        yield _code(_signature(definition))
        yield _prose(definition)
        return
    inherited = filter(is_dataclass, reversed(value.__mro__[1:]))
    body = [part for owner in (*inherited, value) for part in definition_of(owner).body]
    fields = {
        ast.unparse(part.target): f"    {ast.unparse(part)}"
        for part in body
        if isinstance(part, ast.AnnAssign) and not ast.unparse(part).startswith("_")
    }
    bases = ", ".join(map(ast.unparse, definition.bases))
    yield _code("\n".join([f"class {name}({bases})".removesuffix("()"), *fields.values()]))
    yield _prose(definition)
    members = [part for part in body if isinstance(part, ast.FunctionDef)]
    yield "\n".join(_member(member) for member in members if not member.name.startswith("_"))


def _member(definition: ast.FunctionDef) -> str:
    if any("property" in ast.unparse(decorator) for decorator in definition.decorator_list):
        heading = f"{definition.name}: {_returned(definition)}"
    else:
        heading = re.sub(r"\((self|cls)(, )?", "(", _signature(definition, one_line=True))
    return re.sub(r"\n(?=.)", "\n  ", f"- `{heading}` {_prose(definition)}".rstrip())


def _signature(definition: ast.FunctionDef, one_line: bool = False) -> str:
    arguments = ast.unparse(definition.args).replace("=", " = ")
    line = f"{definition.name}({arguments}) -> {_returned(definition)}"
    if one_line or len(line) <= WIDTH:
        return line
    each = "".join(f"    {part},\n" for part in re.split(r", (?=\*|\w+: )", arguments))
    return f"{definition.name}(\n{each}) -> {_returned(definition)}"


def _returned(definition: ast.FunctionDef) -> str:
    return ast.unparse(definition.returns).strip("'") if definition.returns else "None"


def _prose(definition: ast.FunctionDef | ast.ClassDef) -> str:
    paragraphs = (ast.get_docstring(definition) or "").split("\n\n")
    return "\n\n".join(_code(p, "pycon") if p.startswith(">>>") else p for p in paragraphs)


def _code(text: str, language: str = "pyi") -> str:
    return f"```{language}\n{text}\n```"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
