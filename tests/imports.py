"""Which of the project's modules imports which."""

import ast
from functools import cache

from tests.cases import PROJECT

LAYERS = ("instances", "formulations", "heuristics", "validation", "dsirp")


@cache
def imports():
    """Pairs of module names, as tuples of their parts. Imports inside functions count too."""
    sources = {
        path.relative_to(PROJECT).with_suffix("").parts: path
        for layer in LAYERS
        for path in (PROJECT / layer).rglob("*.py")
    }

    def module_of(dotted):
        parts = tuple(dotted.split("."))
        candidates = (parts, (*parts, "__init__"), parts[:-1], (*parts[:-1], "__init__"))
        return next((name for name in candidates if name in sources), None)

    pairs = set()
    for importer, path in sources.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                pairs |= {(importer, module_of(prefix + alias.name)) for alias in node.names}
    return sorted((importer, imported) for importer, imported in pairs if imported)
