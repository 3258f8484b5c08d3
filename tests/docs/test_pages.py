"""The manual's examples run, its commands parse, and its links lead somewhere."""

import re
import runpy
import shlex

import pytest
import typer

import dsirp
from dsirp.cli import app
from dsirp.solving.job import Job
from tests.cases import PROJECT
from tests.imports import LAYERS

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture
def hurried(monkeypatch, tmp_path):
    """The folder that `dsirp init` makes, with every solve cut short and in this process."""

    def short_job(instance, deadline, *, iterations, **options):
        deadline.seconds = min(deadline.seconds, 1)
        return Job(instance, deadline, iterations=min(iterations or 1000, 1000), **options)

    monkeypatch.setattr("dsirp.solving.solve.Job", short_job)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    monkeypatch.chdir(tmp_path)
    dsirp.write_starter(tmp_path)


def python_blocks(page):
    """Each is padded, so that a traceback gives the page's own line numbers."""
    text = page.read_text(encoding="utf-8")
    blocks = re.finditer(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in blocks]


@pytest.mark.parametrize("page", list(filter(python_blocks, PAGES)), ids=lambda page: page.name)
def test_python_examples_run(page, hurried):
    names = {"__name__": "__main__"}
    for block in python_blocks(page):
        exec(compile(block, page, "exec"), names)


@pytest.mark.parametrize(
    "script", sorted(PROJECT.glob("examples/*.py")), ids=lambda path: path.name
)
def test_example_scripts_run(script, hurried, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@each_page
def test_commands_parse(page):
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    code = re.findall(r"^```(?:sh|console)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    code += re.findall(r"^ {4}(.*)", text, re.MULTILINE)
    for line in re.findall(r"^(?:\$ )?dsirp ([^|>&\n]*)", "\n".join(code), re.MULTILINE):
        command, words = typer.main.get_command(app), shlex.split(line, comments=True)
        while words and words[0] in getattr(command, "commands", ()):
            command = command.commands[words.pop(0)]
        flags = {flag for part in command.params for flag in (*part.opts, *part.secondary_opts)}
        assert not hasattr(command, "commands") or words[0].startswith("--"), line
        assert {word for word in words if word.startswith("--")} <= {*flags, "--help"}, line


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_index_lists_every_page():
    index = PROJECT / "docs" / "README.md"
    listed = re.findall(r"\]\((.*?)\)", index.read_text(encoding="utf-8"))
    assert {index, *(index.parent / name for name in listed)} == set(PAGES[1:])


@each_page
def test_source_paths_exist(page):
    folders = "|".join([*LAYERS, "tests", "benchmarks"])
    paths = re.findall(rf"`((?:{folders})/[\w/.-]*)`", page.read_text(encoding="utf-8"))
    assert [path for path in paths if not (PROJECT / path).exists()] == []
