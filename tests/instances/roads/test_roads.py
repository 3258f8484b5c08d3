"""Travel times over road networks."""

import math
from itertools import product

import networkx
import numpy as np
import pytest

import dsirp
from tests.input_files import joined, read_quietly, refusal, saved, strict
from tests.instances.roads.networks import hours

pytestmark = strict
RING = "from,to,km,name\nDepot,A,30,Low Road\nA,B,60,Old Bridge\nB,Depot,120,Pass\n"


@pytest.mark.parametrize(
    "contents",
    [
        RING,
        "Source;Target;Length (m)\ndepot;a;30 000\nA;B;60 000\nB;DEPOT;120 000\n",
        "from,to,minutes\nDepot,A,30\nA,B,60\nB,Depot,120\n",
        "from,to,hours,km,speed\nDepot,A,0.5,99,1\nA,B,,20,20\nB,Depot,,120,\n",
        "u,v,osmid,length,travel_time\nDepot,A,1,5,1800\nA,B,2,5,3600\nB,Depot,3,5,7200\n",
    ],
)
def test_times_are_shortest_paths(inputs, contents):
    assert hours(inputs(contents)) == [[0, 0.5, 1.5], [0.5, 0, 1], [1.5, 1, 0]]


def test_one_way_roads_congestion_and_closures(inputs):
    """Out by A in 0.5 x 3 hours; A to Depot must go on to B and take the pass."""
    rows = ["from,to,hours,one way,congestion,status", "Depot,A,0.5,yes,3,", "A,B,1,,,open"]
    rows += ["B,Depot,4,no,,", "Depot,B,0.1,,,closed", "B,Depot,3,-1,0.5,"]
    assert hours(inputs("\n".join(rows))) == [[0, 1.5, 1.5], [5, 0, 1], [4, 1, 0]]


def test_a_forgotten_length_is_not_made_up_unseen(inputs):
    with pytest.warns(dsirp.InputWarning, match="taken as straight: 'row 3'"):
        assert hours(inputs(RING.replace("60", "")))[1][2] == 40 / 60


def test_a_row_for_each_direction(inputs):
    rows = "from,to,hours\nDepot,A,1\nA,Depot,2\nA,B,3\nB,A,5\n"
    assert hours(inputs(rows)) == [[0, 1, 4], [2, 0, 3], [7, 5, 0]]


@pytest.mark.parametrize("road", ["old bridge", ["B", "A"]])
def test_the_settings_close_and_slow_roads(inputs, road):
    assert hours(inputs(RING, closed=[road]))[1] == [0.5, 0, 2.5]
    slowed = [*road, 1.25] if isinstance(road, list) else [road, 1.25]
    assert hours(inputs(RING, congestion=[slowed]))[1] == [0.5, 0, 1.25]
    assert hours(inputs(RING, congestion=2))[1] == [1, 0, 2]


@pytest.mark.parametrize(
    ("roads", "cause"),
    [
        ("A,B,1,,yes", "no open road leads there"),
        ("A,B,1,yes,", "no open road leads back"),
        ("A,C,1,,", "no junction matches"),
    ],
)
def test_sites_that_land_cannot_reach_are_named_and_left_to_air(inputs, roads, cause):
    with pytest.warns(dsirp.InputWarning, match=f"land cannot reach 'B': {cause}.*left to air"):
        instance = dsirp.read(*inputs(f"from,to,hours,oneway,closed\nDepot,A,1,,\n{roads}\n"))
    assert math.isinf(instance.land.travel_hours[2, 0])
    assert instance.legs("air")[0, 2] == 692  # 50 km at 260 km/h


def test_sites_join_by_column_or_by_position_and_routes_follow_the_roads(inputs, tmp_path):
    junctions = saved(tmp_path / "j.csv", "id,x,y\nJ1,0,1\nJ2,30,1\nJ3,30,41\nJ4,60,41\n")
    sites = "name,x,y,junction\nA,30,0,J4\nB,30,40,\n"
    instance = dsirp.read(*inputs("from,to\nJ1,J2\nJ2,J3\nJ3,J4\n", sites, junctions=junctions))
    assert instance.legs("land")[0].tolist() == [0, 6000, 4140]  # 100 and 69 km of straight road
    assert list(dict.fromkeys(instance.roads.course(0, 2))) == [(0, 1), (30, 1), (30, 40)]


@pytest.mark.parametrize("seed", range(5))
def test_random_networks_against_floyd_warshall(inputs, seed):
    random = np.random.default_rng(seed)
    names = ["Depot", "A", "B", *"uvwxyz"]
    best, rows = np.where(np.eye(9), 0, np.inf), [["from", "to", "hours", "oneway", "closed"]]
    for start, end, time, one_way, state in random.integers(0, (9, 9, 4, 2, 4), (30, 5)):
        rows.append([names[start], names[end], time, one_way, int(state == 0)])
        for leg in [(start, end), (end, start)][: (2 - one_way) * bool(state)]:
            best[leg] = min(best[leg], time)
    for via, start, end in product(range(9), repeat=3):
        best[start, end] = min(best[start, end], best[start, via] + best[via, end])
    assert (read_quietly(*inputs(joined(rows))).land.travel_hours == best[:3, :3]).all()


@pytest.mark.parametrize(
    ("contents", "settings", "cause"),
    [
        (RING.replace("km", "length"), {}, "'length' has no unit; call it length_km or length_m"),
        (RING.replace("60", "-1"), {}, "row 3, column 'km' (C): length must be at least 0"),
        (RING + "B,C,,\n", {}, "row 5: the road has neither a time nor a length"),
        (RING.replace("Depot", "Base"), {}, "the depot 'Depot' is not on the network"),
        (RING, {"closed": ["Old Brige"]}, "no road 'Old Brige'; did you mean 'Old Bridge'?"),
        (RING, {"closed": [["A", "A"]]}, "no road joins 'A' and 'A'"),
        (RING, {"sites": "name,x,y,junction\nA,1,2,Q\n"}, "'A': there is no junction 'Q'"),
        ("<graphml><graph>", {}, "is not valid GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', {}, "declares XML entities"),
    ],
    ids=range(9),
)
def test_bad_networks(inputs, contents, settings, cause):
    assert cause in refusal(*inputs(contents, **settings))


@pytest.fixture
def osmnx(inputs, tmp_path):
    """A directed graph with parallel edges and only strings for attributes; sites near nodes."""
    graph = networkx.MultiDiGraph(crs="epsg:4326", simplified="True")
    for node, (x, y) in {101: (10, 50), 102: (10.1, 50), 103: (10.1, 50.1)}.items():
        graph.add_node(node, x=str(x), y=str(y), street_count="3")
    bend = "LINESTRING (10 50, 10.05 49.99, 10.1 50)"
    graph.add_edge(101, 102, length="9000.0", maxspeed="['30', '60']", oneway="True", geometry=bend)
    graph.add_edge(101, 102, length="30000", highway="track", oneway="False")
    graph.add_edge(102, 101, length="30000", highway="track", oneway="False")
    graph.add_edge(102, 103, length="1", travel_time="900.0", name="['High St', 'Bridge']")
    graph.add_edge(102, 103, length="16093.44", maxspeed="20 mph", osmid="[7, 8]")
    graph.add_edge(103, 101, length="10000", speed_kph="40.0", congestion="2", closed="False")
    graph.add_edge(103, 102, length="1", closed="True")
    networkx.write_graphml(graph, tmp_path / "roads.graphml")
    sites = "name,lat,lon\nA,50,10.101\nB,50.1,10.102\n"
    return lambda **roads: inputs(
        tmp_path / "roads.graphml", sites, {"lat": 50, "lon": 10}, **roads
    )


def test_graphml_as_osmnx_saves_it(osmnx):
    """Depot to A: 9 km at 45 km/h. A to B: 900 s. B to Depot: 10 km at 40 km/h, doubled."""
    instance = dsirp.read(*osmnx())
    assert instance.legs("land").tolist() == [[0, 720, 1620], [1800, 0, 900], [1800, 2520, 0]]
    assert instance.roads.course(0, 1) == [(10, 50), (10.05, 49.99), (10.1, 50)]


def test_graphml_roads_close_by_name_or_by_way_id(osmnx):
    assert dsirp.read(*osmnx(closed=["Bridge"])).legs("land")[1, 2] == 1800  # 10 miles at 20 mph
    assert math.isinf(read_quietly(*osmnx(closed=["Bridge", 8])).land.travel_hours[1, 2])


def test_a_site_too_far_from_any_junction_has_no_course(osmnx):
    instance = read_quietly(*osmnx(snap_km=0.12))
    assert (instance.roads.anchors[2], instance.roads.course(0, 2)) == (None, [])


def test_undirected_graphml_with_typed_attributes(inputs, tmp_path):
    graph = networkx.Graph([("Depot", "A", {"hours": 1.0}), ("A", "B", {"length": 120_000})])
    networkx.write_graphml(graph, tmp_path / "roads.xml")
    assert hours(inputs(tmp_path / "roads.xml")) == [[0, 1, 3], [1, 0, 2], [3, 2, 0]]
