"""Where sites join the roads. At 60 km/h, a kilometre is a minute."""

import math
from itertools import pairwise

import numpy as np
import pytest

import dsirp
from tests.input_files import joined, strict

pytestmark = strict


def minutes(arguments):
    return 60 * dsirp.read(*arguments).land.travel_hours


def test_sites_along_a_one_way_ring_are_met_in_order(inputs):
    junctions = "name,x,y\nP,0,0\nQ,40,0\nR,40,30\n"
    roads = "from,to,oneway\nP,Q,yes\nQ,R,yes\nR,P,yes\n"
    sites = "name,x,y\nA,30,1\nB,10,-1\nC,10,1\n"
    expected = [[0, 30, 10, 10], [90, 0, 100, 100], [110, 20, 0, 0], [110, 20, 0, 0]]
    assert minutes(inputs(roads, sites, junctions=junctions)) == pytest.approx(np.array(expected))


def test_each_direction_keeps_its_own_time_when_divided(inputs):
    roads = "from,to,minutes\nP,Q,40\nQ,P,80\n"
    found = minutes(inputs(roads, "name,x,y\nA,10,1\n", junctions="name,x,y\nP,0,0\nQ,40,0\n"))
    assert found == pytest.approx(np.array([[0, 10], [20, 0]]))


@pytest.mark.parametrize("near", ["Q,S,yes", "S,Q,yes", "S,T,no"])
def test_neither_depot_nor_site_joins_a_stub_or_an_island(inputs, near):
    junctions = "name,x,y\nP,0,1\nQ,40,1\nS,40,0\nT,39,0\nU,0,0\nV,-1,0\n"
    roads = f"from,to,oneway\nU,V,no\nP,Q,no\n{near}\n"
    found = minutes(inputs(roads, "name,x,y\nA,40,0\nB,20,1\n", junctions=junctions))
    assert found[0] == pytest.approx([0, 40, 20])


def test_a_site_is_not_carried_over_a_closed_bridge(inputs):
    junctions = "name,x,y\nP,0,0\nQ,40,0\nR,41,0\nS,50,0\n"
    roads = "from,to,closed\nP,Q,no\nQ,R,yes\nR,S,no\n"
    with pytest.warns(dsirp.InputWarning, match="'A': no open road leads there"):
        found = minutes(inputs(roads, "name,x,y\nA,41.5,0\n", junctions=junctions))
    assert math.isinf(found[0, 1])


def test_a_site_on_a_closed_road_joins_an_open_one_beside_it_and_says_so(inputs):
    junctions = "name,x,y\nP,0,0\nQ,40,0\nR,40,2\n"
    roads = "from,to,closed\nP,Q,no\nP,R,yes\n"
    with pytest.warns(dsirp.InputWarning, match="closures cut off the road nearest to 'A'"):
        found = minutes(inputs(roads, "name,x,y\nA,20,1\n", junctions=junctions))
    assert found[0, 1] == pytest.approx(20)


def test_a_road_across_the_date_line(inputs):
    junctions = "name,lat,lon\nP,-17,179.9\nQ,-17,-179.7\n"
    sites, depot = "name,lat,lon\nA,-17.001,-179.8\n", {"lat": -17, "lon": 179.9}
    instance = dsirp.read(*inputs("from,to,km\nP,Q,60\n", sites, depot, junctions=junctions))
    assert instance.legs("land")[0, 1] == 45 * 60
    assert instance.roads.course(0, 1)[-1] == pytest.approx((-179.8, -17))


def test_a_misspelt_junction_is_suggested(inputs):
    roads = "from,to,km\nDepot,Far,40\nFar,Hil Camp,9\n"
    with pytest.warns(dsirp.InputWarning, match="is the junction 'Hil Camp' meant"):
        dsirp.read(*inputs(roads, "name,x,y\nFar,40,0\nHill Camp,20,1\n"))


@pytest.mark.parametrize("seed", range(5))
def test_places_along_a_winding_road_against_dense_sampling(inputs, seed):
    random = np.random.default_rng(seed)
    bends = np.column_stack([np.arange(0, 60, 10), random.uniform(-9, 9, 6)]).round(3)
    dense = np.vstack([np.linspace(a, b, 5000) for a, b in pairwise(bends)])
    km = np.append(0, np.hypot(*np.diff(dense, axis=0).T).cumsum())
    places = dense[random.integers(len(dense), size=7)] + random.uniform(-1, 1, (7, 2))
    along = km[[np.hypot(*(dense - place).T).argmin() for place in places]]
    line = ", ".join(f"{x} {y}" for x, y in bends[:: 1 if seed % 2 else -1])
    instance = dsirp.read(
        *inputs(
            f'from,to,geometry\nP,Q,"LINESTRING ({line})"\n',
            joined([["name", "x", "y"], *([f"S{n}", *p] for n, p in enumerate(places[1:]))]),
            dict(zip("xy", places[0].tolist(), strict=True)),
            junctions=joined([["name", "x", "y"], ["P", *bends[0]], ["Q", *bends[-1]]]),
        )
    )
    apart = np.abs(along[:, None] - along)
    assert 60 * instance.land.travel_hours == pytest.approx(apart, abs=0.02)
    assert instance.roads.kilometres(2, 5) == pytest.approx(apart[2, 5], abs=0.02)
    drawn = np.diff(instance.roads.course(2, 5), axis=0)
    assert np.hypot(*drawn.T).sum() == pytest.approx(apart[2, 5], abs=0.02)
