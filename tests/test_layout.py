"""The shape of the source tree."""

from itertools import pairwise

import networkx as nx

from tests.cases import PROJECT
from tests.imports import LAYERS, imports

MOST_MODULES = 14  # in a folder, besides its __init__.py


def test_imports_point_only_to_lower_layers():
    assert (("dsirp", "solving", "solve"), ("formulations", "plan")) in imports()
    assert [(a, b) for a, b in imports() if LAYERS.index(a[0]) < LAYERS.index(b[0])] == []


def test_no_imports_go_in_a_circle():
    """Among the modules and sub-packages of each folder, a sub-package counting as one."""
    graph = nx.DiGraph()
    for importer, imported in imports():
        if importer != imported:
            depth = [a == b for a, b in zip(importer, imported, strict=False)].index(False) + 1
            example = f"{'.'.join(importer)} imports {'.'.join(imported)}"
            graph.add_edge(importer[:depth], imported[:depth], example=example)
    circles = [
        ", ".join(graph.edges[step]["example"] for step in pairwise([*circle, circle[0]]))
        for circle in nx.simple_cycles(graph)
    ]
    assert not circles, "\n".join(circles)


def test_no_folder_is_a_heap():
    folders = [path.parent for layer in LAYERS for path in (PROJECT / layer).rglob("__init__.py")]
    assert [path for path in folders if len(list(path.glob("[!_]*.py"))) > MOST_MODULES] == []
