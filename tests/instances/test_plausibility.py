"""Warnings about valid data that is unlikely to be meant, and silence about the rest."""

import re

import numpy as np
import pytest

import dsirp
from tests.input_files import DEFAULTS, FLEET, joined, saved, strict
from tests.instances.roads.networks import sample

pytestmark = strict
TRUCKS = {key: value for key, value in FLEET.items() if key not in {"air", "depot"}}


@pytest.fixture
def read(tmp_path):
    def with_places(headings, depot, *sites, **settings):
        rows = [
            ["name", headings],
            ["Depot", *depot],
            *([f"S{n}", *s] for n, s in enumerate(sites)),
        ]
        path = saved(tmp_path / "sites.csv", joined(rows))
        return dsirp.read(path, TRUCKS | {"sites": DEFAULTS} | settings)

    return with_places


@pytest.mark.parametrize(("name", "doubt"), [("degrees", "like degrees"), ("swapped", "swapped")])
def test_samples(name, doubt):
    with pytest.warns(dsirp.InputWarning, match=doubt):
        sample(name)


@pytest.mark.parametrize(
    ("headings", "places", "doubt"),
    [
        ("x,y", [(-72.33, 18.54), (-72.2, 19.76), (-73.75, 18.2)], "look like degrees"),
        ("x,y", [(27.7172, 85.324), (28.2096, 83.9856)], "look like degrees"),
        ("x,y", [(451200, 34100), (470900, 51800), (430100, 9000)], "if they are metres"),
        ("lat,lon", [(9.1, 7.4), (9.2, 7.3), (9, 7.6), (9.3, 7.5), (7.2, 9.2)], "swapped for 'S3'"),
        ("lat,lon", [(-1.3, 36.8), (-1.5, 37), (-1.1, 36.6), (1.4, 36.9)], "wrong sign.*'S2'"),
        ("lat,lon", [(18.5, 72.3), (18.6, -72.5), (18.2, -72)], "west is negative.*or the depot"),
        ("lat,lon", [(18.5, -72.3), (18.6, -72.5), (18.2, -72), (0, 0)], "'S2'.*open sea"),
        ("lat,lon", [(85.3, 27.7), (84, 28.2)], "near the pole"),
    ],
)
def test_slips_in_positions(read, headings, places, doubt):
    with pytest.warns(dsirp.InputWarning, match=doubt) as caught:
        read(headings, *places)
    assert len(caught) == 1


def test_a_unit_in_the_heading_settles_it(read):
    assert read("x (km),y (km)", (32.581, 0.316), (32.299, 2.774)).sites[0].x == 32.299


@pytest.mark.parametrize("seed", range(30))
def test_regions_on_the_equator_the_meridian_and_the_diagonal_are_left_alone(read, seed):
    random = np.random.default_rng(seed)
    centre = [(0.3, 32.6), (51.5, -0.1), (9, 8), (-19.8, 34.9), (5.6, -0.2)][seed % 5]
    places = centre + random.uniform(-1.5, 1.5, (random.integers(2, 12), 2))
    assert read("lat,lon", *places.round(4)).geographic
    town = random.uniform(-4, 4, (len(places), 2)).round(3)
    assert not read("x,y", (0, 0), *town).geographic


@pytest.mark.parametrize(("unit", "doubt"), [("hours", "0.50 km/h"), ("seconds", "1,800 km/h")])
def test_times_in_the_wrong_unit(read, tmp_path, unit, doubt):
    times = saved(tmp_path / "t.csv", ",Depot,S0\nDepot,0,60\nS0,60,0\n")
    with pytest.warns(dsirp.InputWarning, match=f"land moves at {doubt}"):
        read("x,y", (0, 0), (30, 0), land=FLEET["land"] | {f"travel_{unit}": times})


def test_demand_far_beyond_the_fleet(read):
    land = FLEET["land"] | {"vehicles": 2, "capacity": 500}
    read("x,y,demand", (0, 0, ""), (30, 0, 100), land=land)
    with pytest.warns(dsirp.InputWarning, match="24 times what the fleets can carry"):
        read("x,y,demand", (0, 0, ""), (30, 0, 1000), land=land)


def test_the_scale_that_is_suggested_for_a_vrplib_file_works(tmp_path):
    text = (
        "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 9000 0\n3 0 70000\n"
        "DEMAND_SECTION\n1 0\n2 1\n3 1\nDEPOT_SECTION\n1\n-1\nEOF\n"
    )
    with pytest.warns(dsirp.InputWarning, match="out of reach") as caught:
        dsirp.read(path := saved(tmp_path / "a.vrp", text))
    scale = float(re.search(r"km_per_unit = (\S+)", str(caught[0].message))[1])
    assert 1 < dsirp.read(path, {"vrplib": {"km_per_unit": scale}}).legs("land")[0, 2] / 3600 <= 4
