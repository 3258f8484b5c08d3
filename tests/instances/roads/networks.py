"""What the tests of roads share."""

import dsirp
from tests.cases import PROJECT

SAMPLES = PROJECT / "tests" / "samples" / "roads"


def hours(arguments):
    return dsirp.read(*arguments).land.travel_hours.tolist()


def sample(name):
    return dsirp.read(SAMPLES / f"{name}.csv", SAMPLES / f"{name}.toml")
