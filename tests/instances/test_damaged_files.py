"""Whatever is done to a file, its reader gives a usable instance or an InputError."""

import io
import json
import random
import re
import zipfile

import networkx
import pytest

import dsirp
from instances.examples import EXAMPLES
from instances.formats.instance_json import json_text
from tests.input_files import CSV, DEFAULTS, FLEET, ROWS, TOML, read_quietly, saved, workbook

ROUNDS = 150
WORDS = [
    b"", b"-1", b"0", b"nan", b"inf", b"1e999", b"1e-320", b"9" * 5000, b"null", b"true", b"[]",
    b"{}", b'"', b'""', b",", b";", b"\n", b"\0", b"\xff", b"1,234", b"[[1]]", b"Depot", b"#", b"<",
    "²".encode(), "٣".encode(),
]  # fmt: skip
VALUES = [None, True, -1, 0, 1e300, "", "x", [], [[]], [None], {}, {"name": []}, [1, "a"], 0.5]
VRPLIB = (
    "DIMENSION : 3\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\n"
    "EDGE_WEIGHT_SECTION\n4\n5 6\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1\n"
    "DEMAND_SECTION\n1 0\n2 5\n3 7\nDEPOT_SECTION\n1\n-1\nEOF\n"
)
ROADS = (
    "from,to,km,speed,oneway,congestion,closed\nDepot,A,3,40,no,1.5,\nA,B,4,,yes,,\nB,J,1,,,,x\n"
)


def graphml():
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from([("Depot", {"x": "0", "y": "0"}), ("A", {"x": "1", "y": "2"})])
    shape = "LINESTRING (0 0, 1 1, 1 2)"
    graph.add_edge("Depot", "A", length="900", maxspeed="['30', '50']", geometry=shape)
    graph.add_edge("A", "Depot", travel_time=60.0, closed="False", name="High St")
    return "\n".join(networkx.generate_graphml(graph))


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        start, end = sorted(chance.randrange(len(data) + 1) for _ in range(2))
        word = chance.choice(list(re.finditer(rb"[\w.]+|$", data)))
        lines = data.splitlines(keepends=True)
        data = chance.choice(
            [
                data[:end],
                data[:start] + data[end:],
                data[:end] + data[start:],
                data[:start] + chance.randbytes(2) + data[start + 2 :],
                b"".join(chance.sample(lines, len(lines))),
                *[data[: word.start()] + chance.choice(WORDS) + data[word.end() :]] * 7,
            ]
        )
    return data


def survives(*arguments):
    """Whether the files were read. If so, the instance can be used and saved."""
    try:
        instance = read_quietly(*arguments)
    except dsirp.InputError:
        return False
    assert all((instance.legs(mode) >= 0).all() for mode in instance.modes)
    assert all((bounds.low <= bounds.high).all() for bounds in instance.inventories)
    assert json.loads(json_text(instance).encode())["format"] == 1
    return True


def assert_both_outcomes(attempt):
    assert {attempt(random.Random(seed)) for seed in range(ROUNDS)} == {True, False}


@pytest.mark.parametrize(
    ("name", "text", "settings"),
    [
        ("a.json", EXAMPLES["roads-3"].path.read_text(), None),
        ("a.vrp", VRPLIB, None),
        ("b.vrp", re.sub("EDGE.*?(?=NODE)", "", VRPLIB, flags=re.DOTALL), None),
        ("a.csv", CSV, FLEET),
    ],
    ids=["JSON", "VRPLIB matrix", "VRPLIB", "CSV"],
)
def test_damaged_instances(tmp_path, name, text, settings):
    assert_both_outcomes(
        lambda chance: survives(saved(tmp_path / name, damaged(text.encode(), chance)), settings)
    )


def test_damaged_settings(tmp_path):
    toml = (TOML + '[sites]\ndemand = [20, 30]\nclosed_to = ["air"]\n').encode()
    sites = EXAMPLES["planner"].path
    assert_both_outcomes(
        lambda chance: survives(sites, saved(tmp_path / "f.toml", damaged(toml, chance)))
    )


@pytest.mark.parametrize(
    ("section", "key", "text"),
    [
        ("hourly", "demand", "site,hour,demand,deviation\nA,1,12,1\nA,2,14,2\nB,1,9,1\nB,2,9,1\n"),
        ("hourly", "demand", "site,1,2\nA,12,14\nB,19,19\n"),
        ("land", "travel_hours", ",Depot,A,B\nDepot,0,1,2\nA,1.5,0,\nB,2,1:30,0\n"),
        ("land", "travel_hours", "from,to,hours\nDepot,A,1\nA,B,2\nB,Depot,3\n"),
        ("roads", "file", ROADS),
        ("roads", "file", graphml()),
        ("roads", "junctions", "name,x,y\nJ,5,5\nK,6,7\n"),
    ],
    ids=["hourly rows", "hourly grid", "time grid", "time rows", "roads", "GraphML", "junctions"],
)
def test_damaged_tables_named_in_the_settings(tmp_path, section, key, text):
    sites = saved(tmp_path / "sites.csv", "name,x,y\nA,1,2\nB,3,4\n")
    usual = FLEET | {"sites": DEFAULTS, "depot": {"x": 0, "y": 0}}
    others = (
        {"file": saved(tmp_path / "roads.csv", ROADS)}
        if section == "roads"
        else usual.get(section, {})
    )

    def attempt(chance):
        path = saved(tmp_path / "table", damaged(text.encode(), chance))
        return survives(sites, usual | {section: others | {key: path}})

    assert_both_outcomes(attempt)


def test_damaged_workbooks(tmp_path):
    rows = [ROWS[0], *([row[0], *map(float, row[1:])] for row in ROWS[1:])]
    with zipfile.ZipFile(workbook(tmp_path / "a.xlsx", Sites=rows)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    def attempt(chance):
        victim = chance.choice([None, *members, *["xl/worksheets/sheet1.xml"] * 8])
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(name, damaged(data, chance) if name == victim else data)
        data = packed.getvalue() if victim else damaged(packed.getvalue(), chance)
        return survives(saved(tmp_path / "b.xlsx", data), FLEET)

    assert_both_outcomes(attempt)


def fields_of(value):
    """Every (container, key) in nested lists and objects."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from fields_of(value[key])


def test_any_value_in_any_json_field(tmp_path):
    text = json_text(read_quietly("flood").first(2))
    roads = {"roads": {"file": EXAMPLES["flood"].path.with_name("roads.csv")}}

    def attempt(chance):
        data = json.loads(text)
        holder, key = chance.choice(list(fields_of(data))[:80])
        holder[key] = chance.choice(VALUES)
        return survives(saved(tmp_path / "a.json", json.dumps(data)), chance.choice([None, roads]))

    assert_both_outcomes(attempt)
