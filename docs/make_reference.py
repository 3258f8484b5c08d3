"""Write reference/api.md from the signatures and docstrings of dsirp's exports.

python -m docs.make_reference

It reads the source, so that defaults appear as they are written on every version of Python.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import dsirp

PAGE = Path(__file__).parent / "reference" / "api.md"
WIDTH = 110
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
    "Many cycles": (
        "dsirp.simulation",
        "dsirp.replanning",
        "heuristics.rolling",
        "validation.policies",
    ),
    "Models and validation": ("dsirp.research.models", "formulations.models", "validation"),
    "Batches": ("dsirp.research.studies", "validation.paper"),
    "Reports": ("dsirp.report",),
    "Errors": ("instances.errors",),
}
INTRODUCTION = """# API reference

Every name that `import dsirp` gives. [The Python API](python.md) shows how they fit together.
`make docs` writes this page from the docstrings; `help()` adds their examples and the types.
"""


def reference() -> str:
    parts = [INTRODUCTION.rstrip()]
    for title in SECTIONS:
        parts.append(f"## {title}")
        parts += ["\n".join(_entry(name)) for name in dsirp.__all__ if _section(name) == title]
    return "\n\n".join(parts) + "\n"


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
    """A paragraph for the name, and a list item for each member that has a docstring."""
    value = getattr(dsirp, name)
    definition = definition_of(value)
    if isinstance(definition, ast.FunctionDef):
        yield _wrapped(f"**`{name}`**`{_signature(definition)}` {_prose(definition)}")
        return
    inherited = filter(is_dataclass, reversed(value.__mro__[1:]))
    body = [part for owner in (*inherited, value) for part in definition_of(owner).body]
    fields = {
        ast.unparse(part.target): _default(part)
        for part in body
        if isinstance(part, ast.AnnAssign) and not ast.unparse(part).startswith("_")
    }
    listed = f"`({', '.join(map(''.join, fields.items()))})`" if fields else ""
    members = [
        (f"`{part.name}{_signature(part)}`", _prose(part))
        for part in body
        if isinstance(part, ast.FunctionDef) and not part.name.startswith("_")
    ]
    plain = ", ".join(heading for heading, prose in members if not prose)
    also = f" It has {plain}." if plain else ""
    yield _wrapped(f"**`{name}`**{listed} {_prose(definition)}{also}")
    yield from (_wrapped(f"- {heading} {prose}", "  ") for heading, prose in members if prose)


def _default(field: ast.AnnAssign) -> str:
    if field.value is None:
        return ""
    if not ast.unparse(field.value).startswith("field("):
        return f"={ast.unparse(field.value)}"
    assert isinstance(field.value, ast.Call)
    given = {keyword.arg: ast.unparse(keyword.value) for keyword in field.value.keywords}
    if "default_factory" in given:
        return f"={given['default_factory']}()"
    return f"={given['default']}" if "default" in given else ""


def _signature(definition: ast.FunctionDef) -> str:
    """The arguments with their defaults, and what is returned; nothing for a property."""
    if any("property" in ast.unparse(decorator) for decorator in definition.decorator_list):
        return ""
    for argument in ast.walk(definition.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    arguments = re.sub(r"^(self|cls)(, |$)", "", ast.unparse(definition.args))
    returned = ast.unparse(definition.returns).strip("'") if definition.returns else "None"
    return f"({arguments}) -> {returned}".removesuffix(" -> None")


def _prose(definition: ast.FunctionDef | ast.ClassDef) -> str:
    paragraphs = (ast.get_docstring(definition) or "").split("\n\n")
    return " ".join(" ".join(text.split()) for text in paragraphs if not text.startswith(">>>"))


def _wrapped(text: str, indent: str = "") -> str:
    """No line begins with a sign that Markdown would take for a list or a quotation."""
    tied = re.sub(r" (?=(?:[-+*>]|\d+\.) )", "\0", text)
    lines = textwrap.fill(
        tied, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return lines.replace("\0", " ")


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
