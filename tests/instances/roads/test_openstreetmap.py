"""Roads as OpenStreetMap and OSMnx have them. The trucks of these tests drive at 60 km/h."""

import math

import networkx
import pytest

import dsirp
from tests.input_files import joined, read_quietly, refusal, strict
from tests.instances.roads.networks import hours, sample

pytestmark = strict
ONE_SITE = "name,x,y\nA,30,0\n"


def quoted(rows):
    return joined([['"' + str(cell).replace('"', '""') + '"' for cell in row] for row in rows])


@pytest.mark.parametrize(
    ("name", "out", "back"),
    [
        ("road-closed", 9000, 9000),  # 100 km at 40 km/h
        ("osm-names", 3600, 3600),
        ("osm-uphill", 600, 1800),
        ("osm-mph", 746, 746),
        ("no-access", 7200, 7200),
        ("stub", 990, 990),
        ("mid-road", 495, 495),
    ],
)
def test_samples(name, out, back):
    assert sample(name).legs("land").tolist() == [[0, out], [back, 0]]


@pytest.fixture(params=["table", "graphml"])
def shortcut(request, inputs, tmp_path):
    """A road of 30 km with the given tags, beside a plain one of 120 km."""

    def with_tags(tags, **roads):
        if request.param == "table":
            rows = [["u", "v", "key", "length", *tags], ["Depot", "A", 0, 30_000, *tags.values()]]
            contents = quoted([*rows, ["Depot", "A", 1, 120_000, *[""] * len(tags)]])
        else:
            graph = networkx.MultiGraph()
            graph.add_edges_from([("Depot", "A", {"length": "30000"} | tags)])
            graph.add_edge("Depot", "A", length="120000")
            networkx.write_graphml(graph, contents := tmp_path / "roads.graphml")
        return hours(inputs(contents, ONE_SITE, **roads))[0][1]

    return with_tags


@pytest.mark.parametrize(
    ("tags", "usable"),
    [
        ({"access": "private"}, False),
        ({"access": "['yes', 'no']"}, False),
        ({"motor_vehicle": "agricultural;forestry"}, False),
        ({"access": "yes", "hgv": "no"}, False),
        ({"highway": "['residential', 'steps']"}, False),
        ({"highway": "footway", "access": "yes"}, False),
        ({"smoothness": "impassable"}, False),
        ({"access": "no", "hgv": "delivery"}, True),
        ({"access": "private;delivery"}, True),
        ({"access": "destination", "highway": "track"}, True),
        ({"highway": "pedestrian", "motor_vehicle": "yes"}, True),
    ],
)
def test_the_most_specific_access_tag_decides(shortcut, tags, usable):
    assert shortcut(tags) == (0.5 if usable else 2)


@pytest.mark.parametrize("word", ["private", "access", "access=private"])
def test_the_settings_can_allow_a_barred_road(shortcut, word):
    assert shortcut({"access": "private"}, allow=[word]) == 0.5
    assert shortcut({"hgv": "no"}, allow=[word]) == 2


@pytest.mark.parametrize(("tag", "value"), [("access", "4x4 only"), ("maxspeed", "3 leagues")])
def test_a_value_that_is_not_understood_is_named(shortcut, tag, value):
    with pytest.warns(dsirp.InputWarning, match=f"'{tag}={value}' is not understood"):
        assert shortcut({tag: value}) == 0.5


@pytest.mark.parametrize(
    ("limit", "speed"),
    [
        ("25mph", 40.2336),
        ("50 km/h", 50),
        ("10 knots", 18.52),
        ("['25 mph', '50 mph']", 60.3504),
        ("30;70", 50),
        ("DE:zone:30", 30),
        ("RU:rural", 60),
        ("none", 60),
    ],
)
def test_speed_limits(shortcut, limit, speed):
    assert shortcut({"maxspeed": limit}) == pytest.approx(30 / speed)


@pytest.mark.parametrize(
    ("tags", "road"),
    [
        ({"name": """['High St', "St John's Bridge"]"""}, "st john's bridge"),
        ({"name": "High St; Old Bridge"}, "Old Bridge"),
        ({"ref": "['A 1;E 40', 'B2']"}, "E40"),
        ({"ref": "A1;A2"}, "A1;A2"),
        ({"osmid": "[7, 8]"}, 8),
    ],
)
def test_a_road_closes_by_any_of_its_names(shortcut, tags, road):
    assert shortcut(tags, closed=[road]) == 2


@pytest.mark.parametrize(
    ("heading", "closed", "usable"),
    [
        ("Closed?", "TRUE", "FALSE"),
        ("road_blocked", "x", ""),
        ("Flooded (Y/N)", "Y", "N"),
        ("Road status", "Washed out", "Open"),
        ("Road open", "no", "yes"),
        ("Is the bridge closed?", "Yes", "No"),
        ("Status", "Closed - flooded", "Open"),
        ("Truck access", "no", "yes"),
    ],
)
def test_closures_under_other_headings(inputs, heading, closed, usable):
    rows = f"from,to,km,{heading}\nDepot,A,30,{closed}\nDepot,A,120,{usable}\n"
    assert hours(inputs(rows, ONE_SITE))[0][1] == 2


def test_a_closure_in_one_direction_leaves_the_other(inputs):
    rows = [
        ["u", "v", "osmid", "oneway", "length", "closed"],
        ["Depot", "A", "[7, 8]", False, 30_000, True],
        ["A", "Depot", "[8, 7]", False, 30_000, False],
        ["Depot", "A", 9, False, 120_000, False],
    ]
    assert hours(inputs(quoted(rows), ONE_SITE)) == [[0, 2], [0.5, 0]]


@pytest.mark.parametrize("heading", ["oneway", "Direction"])
def test_directions_in_words(inputs, heading):
    rows = f"from,to,km,{heading}\nDepot,A,30,one-way\nDepot,A,120,Two way\n"
    assert hours(inputs(rows, ONE_SITE)) == [[0, 0.5], [2, 0]]


def test_two_way_roads_side_by_side_are_not_one_roads_directions(inputs):
    rows = "from,to,km,oneway\nDepot,A,30,no\nA,Depot,120,no\n"
    assert hours(inputs(rows, ONE_SITE)) == [[0, 0.5], [0.5, 0]]


def test_a_site_behind_a_barred_road_is_told_the_tag(inputs):
    with pytest.warns(dsirp.InputWarning, match="'A': no open road.*access=private; see allow"):
        found = hours(inputs("from,to,km,access\nDepot,A,3,private\n", ONE_SITE))
    assert math.isinf(found[0][1])


@pytest.fixture
def in_crs(inputs, tmp_path):
    def graph_in(crs, scale=1, depot=(10, 50)):
        graph = networkx.Graph([(1, 2, {"length": 30_000})], crs=crs)
        graph.add_nodes_from((n, {"x": scale * (9.9 + n / 10), "y": scale * 50.0}) for n in (1, 2))
        networkx.write_graphml(graph, path := tmp_path / "roads.graphml")
        return inputs(path, "name,lat,lon\nA,50,10.1\n", {"lon": depot[0], "lat": depot[1]})

    return graph_in


@pytest.mark.parametrize(
    "crs", ["EPSG:4269", "epsg:7844", "OGC:CRS84", "{'init': 'epsg:4258'}", "+proj=longlat", ""]
)
def test_any_geographic_reference_system(in_crs, crs):
    assert read_quietly(*in_crs(crs)).legs("land")[0, 1] == 1800


def test_a_depot_off_the_network_is_told_why(in_crs):
    assert "The graph is projected" in refusal(*in_crs("EPSG:27700", scale=1e4))
    assert "look swapped" in refusal(*in_crs("EPSG:4326", depot=(50, 10)))


def test_the_geometry_in_a_table_places_junctions_and_bends(inputs):
    line = "LINESTRING (10 50, 10 50.1, 10.1 50.1)"
    rows = quoted([["u", "v", "key", "length", "geometry"], [1, 2, 0, 30_000, line]])
    instance = dsirp.read(*inputs(rows, "name,lat,lon\nA,50.1,10.1\n", {"lat": 50, "lon": 10}))
    assert instance.roads.course(1, 0) == [(10.1, 50.1), (10, 50.1), (10, 50)]


def test_identifiers_that_pandas_wrote_as_floats(inputs):
    roads, junctions = "u,v,key,length\n1.0,2,0,30000\n", "osmid,x,y\n1,0,0\n2.0,9,9\n"
    found = hours(inputs(roads, "name,x,y,node\nA,9,9,2.0\n", junctions=junctions))
    assert found == [[0, 0.5], [0.5, 0]]


def test_roads_with_no_positions_are_measured_and_saved_but_not_drawn(tmp_path):
    dsirp.write(sample("road-closed"), tmp_path / "saved.json")
    roads = dsirp.read(tmp_path / "saved.json").roads
    assert (roads.is_drawn, roads.course(0, 1), roads.kilometres(0, 1)) == (False, [], 100)
