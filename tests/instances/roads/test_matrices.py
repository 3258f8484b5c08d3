"""Matrices of travel times: their units, triangles, and routing engines' answers."""

import json
import math

import pytest

import dsirp
from tests.input_files import DEFAULTS, FLEET, refusal, saved, strict
from tests.instances.roads.networks import sample

pytestmark = strict
SECONDS = [[0, 900, 1800], [960, 0, None], [1860, 1200, 0]]
HOURS = [[math.inf if time is None else time / 3600 for time in row] for row in SECONDS]
PLACES = [(10.0, 50.0), (10.1, 50.0), (10.1, 50.1)]
GRID = ",Depot,A,B\nDepot,0,900,1800\nA,960,0,\nB,1860,1200,0\n"


@pytest.fixture
def times(tmp_path):
    def read(contents, unit="seconds", reader=lambda *a: dsirp.read(*a).land.travel_hours.tolist()):
        if isinstance(contents, dict):
            contents = json.dumps(contents)
        table = saved(tmp_path / "times.txt", contents) if isinstance(contents, str) else contents
        land = FLEET["land"] | {f"travel_{unit}": table}
        settings = {"land": land, "sites": DEFAULTS, "depot": {"lon": 10, "lat": 50}}
        sites = saved(tmp_path / "sites.csv", "name,lon,lat\nA,10.1,50\nB,10.1,50.1\n")
        return reader(sites, FLEET | settings)

    return read


def test_samples():
    in_seconds = [[0, 300, 600], [300, 0, 420], [600, 420, 0]]
    assert sample("osrm").legs("land").tolist() == in_seconds
    with pytest.warns(dsirp.InputWarning, match="says 'seconds'.*settings say travel_minutes"):
        assert sample("seconds").legs("land").tolist() == in_seconds
    with pytest.warns(dsirp.InputWarning, match="0 for the other, so it is mirrored"):
        assert sample("triangle").land.travel_hours.tolist() == [
            [0, 2, 3],
            [2, 0, 1.5],
            [3, 1.5, 0],
        ]


@pytest.mark.parametrize(
    "start", ["from/to (s)", "time_s", "Time in secs", "Travel times in seconds\n"]
)
def test_the_tables_own_unit_is_followed(times, start):
    assert times(start + GRID) == HOURS
    with pytest.warns(dsirp.InputWarning, match="settings say travel_hours"):
        assert times(start + GRID, "hours") == HOURS


def test_words_that_only_resemble_units(times):
    assert times("Anna's times for day 2\n" + GRID) == HOURS


def test_a_grid_of_distances_or_turned_round_is_not_taken_unseen(times):
    assert "'km' speaks of distances" in times("km" + GRID, reader=refusal)
    with pytest.warns(dsirp.InputWarning, match="each row is read as the times from its place"):
        times("to/from" + GRID)
    with pytest.warns(dsirp.InputWarning, match="'ticks' in the corner is not understood"):
        times("time (ticks)" + GRID)


@pytest.mark.parametrize(
    "triangle",
    [",A,Depot,B\nA,0,0,0\nDepot,15,0,0\nB,20,30,0\n", ",A,Depot,B\nA,,15,20\nDepot,,,30\nB,,,\n"],
)
def test_a_triangle_with_the_depot_in_the_middle(times, triangle):
    with pytest.warns(dsirp.InputWarning, match="mirrored"):
        assert times(triangle, "minutes") == [
            [0, 1 / 4, 1 / 2],
            [1 / 4, 0, 1 / 3],
            [1 / 2, 1 / 3, 0],
        ]


def test_a_zero_is_believed_only_of_places_that_lie_together(times):
    assert times(",Depot,A,B\nDepot,0,30,30\nA,30,0,0\nB,30,0,0\n", "minutes")[1][2] == 0
    with pytest.warns(dsirp.InputWarning, match="from 'A' to 'B' takes no time"):
        times(",Depot,A,B\nDepot,0,30,60\nA,30,0,0\nB,60,0,0\n", "minutes")


def test_a_frame(times):
    pandas = pytest.importorskip("pandas")
    names = ["Depot", "A", "B"]
    assert times(pandas.DataFrame(SECONDS, names, names)) == HOURS


def osrm(order=(0, 1, 2), places=PLACES):
    waypoints = [{"name": "", "location": places[node]} for node in order]
    durations = [[SECONDS[start][end] for end in order] for start in order]
    return {"code": "Ok", "durations": durations, "sources": waypoints, "destinations": waypoints}


VALHALLA = [
    [{"from_index": start, "to_index": end, "time": row[end], "distance": 1} for end in (2, 0, 1)]
    for start, row in enumerate(SECONDS)
]


@pytest.mark.parametrize(
    "answer",
    [
        osrm(),
        {"durations": SECONDS, "sources": [None] * 3, "metadata": {"service": "matrix"}},
        {"sources_to_targets": VALHALLA, "sources": [[{"lon": x, "lat": y} for x, y in PLACES]]},
        {"sources_to_targets": {"durations": SECONDS}, "units": "kilometers"},
    ],
    ids=["OSRM", "openrouteservice", "Valhalla", "Valhalla, short"],
)
def test_routing_engines_answer_in_seconds(times, answer):
    assert times(answer) == times(answer, "hours") == HOURS


def test_an_engines_locations_are_checked(times):
    with pytest.warns(dsirp.InputWarning, match="in another order"):
        assert times(osrm(order=(1, 2, 0))) == HOURS
    with pytest.warns(dsirp.InputWarning, match="look swapped"):
        times(osrm(places=[place[::-1] for place in PLACES]))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"code": "TooBig"}, "an error of the routing engine: 'TooBig'"),
        ({"distances": SECONDS}, "ask the routing engine for a matrix of durations"),
        ({"durations": SECONDS[:1]}, "row 1 of 1 has 3 durations"),
        (osrm(order=(1, 2)), "between 2 places, but must have 3: 'Depot' first"),
        ({"durations": [[0, "9"], [1, 0]]}, "row 1, column 2 must be a number"),
        ('{"durations": [[0, 1', "line 1, column 21: not valid JSON"),
    ],
)
def test_bad_answers(times, answer, cause):
    assert cause in times(answer, reader=refusal)
