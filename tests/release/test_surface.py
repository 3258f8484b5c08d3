"""A program written against a release keeps working. `samples/` holds each release's surface."""

import json

import pytest

from tests.cases import SAMPLES
from tests.release import surface

RELEASES = [json.loads(path.read_text()) for path in sorted(SAMPLES.glob("surface-*.json"))]
EXPORTS, COMMANDS = surface.exports(), surface.commands()


def released(part):
    found = (entry for release in RELEASES for entry in release[part].items())
    return [pytest.param(name, before, id=name) for name, before in found]


@pytest.mark.parametrize(("name", "before"), released("exports"))
def test_an_export_takes_the_calls_that_it_took(name, before):
    required = {parameter[0] for parameter in before if parameter[2] == "required"}
    now = [[n, kind, "required" if n in required else usual] for n, kind, usual in EXPORTS[name]]
    positional = [parameter for parameter in before if parameter[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [parameter for parameter in before if parameter not in now] == []
    for parameter in now:
        assert parameter in before or parameter[2] != "required" or parameter[1].startswith("VAR")


@pytest.mark.parametrize(("name", "before"), released("commands"))
def test_a_command_keeps_its_flags_and_defaults(name, before):
    now = COMMANDS[name]
    assert {flag: now.get(flag) for flag in before} == before
    assert [flag for flag in now.keys() - before.keys() if now[flag] == "required"] == []
