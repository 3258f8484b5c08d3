"""What is written from the code agrees with it."""

import ast

import dsirp
from docs.make_reference import PAGE, definition_of, reference
from tests.cases import PROJECT


def test_the_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run `make docs`"


def test_every_export_has_a_docstring():
    def docstring(name):
        return ast.get_docstring(definition_of(getattr(dsirp, name)))

    assert [name for name in dsirp.__all__ if not docstring(name)] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {dsirp.__version__}\n" in (PROJECT / "CITATION.cff").read_text()
