"""`init`, `examples`, `generate` and `convert`, and the bundled examples themselves."""

import math
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import dsirp
from tests.cases import PROJECT
from tests.input_files import read_quietly, saved


def run(*arguments):
    command = [sys.executable, "-m", "dsirp", *map(str, arguments)]
    root = PROJECT
    return subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)


def test_init_writes_a_pair_that_reads_and_never_overwrites_edits(tmp_path):
    sites, fleet = tmp_path / "new" / "sites.csv", tmp_path / "new" / "fleet.toml"
    assert "dsirp solve" in run("init", tmp_path / "new").stdout
    assert len(dsirp.read(sites, fleet).sites) == 5
    sites.write_text("mine")
    fleet.unlink()
    again = run("init", tmp_path / "new")
    assert (again.returncode, sites.read_text(), fleet.exists()) == (2, "mine", False)


def test_an_example_is_listed_copied_and_converted(tmp_path):
    assert "closed bridge" in run("examples").stdout
    run("examples", "flood", tmp_path)
    out = tmp_path / "flood.json"
    done = run(
        "convert", tmp_path / "sites.csv", "--settings", tmp_path / "fleet.toml", "--out", out
    )
    assert done.stderr.startswith("Warning: ")
    assert "'Heron Island', 'Sluice Cottages'" in done.stderr
    assert dsirp.read(out) == read_quietly("flood")


def test_generate_prints_an_instance(tmp_path):
    printed = run("generate", "--sites", 12, "--layout", "clustered", "--seed", 7).stdout
    expected = dsirp.generate(12, layout="clustered", seed=7)
    assert dsirp.read(saved(tmp_path / "g.json", printed)) == expected


def test_bad_input_is_one_message_and_exit_2(tmp_path):
    done = run("convert", saved(tmp_path / "a.vrp", "DIMENSION: 3\n"))
    cause = "NODE_COORD_SECTION is missing; with no EOF, is the file truncated?"
    assert (done.returncode, done.stderr) == (2, f"Error: {tmp_path / 'a.vrp'}: {cause}\n")


def test_a_file_comes_before_the_example_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dsirp.write(dsirp.generate(2), "relief")
    assert (len(dsirp.read("relief").sites), len(dsirp.example("relief").sites)) == (2, 40)
    with pytest.raises(dsirp.InputError, match="did you mean 'flood'"):
        dsirp.example("flod")


def test_the_bridge_in_the_flood_example_costs_a_detour():
    closed, opened = read_quietly("flood"), read_quietly("flood", {"roads": {"closed": []}})
    across = closed.node_of["Eastbank Sports Hall"]
    assert closed.land.travel_hours[0, across] > 3 * opened.land.travel_hours[0, across]
    assert {road.name for road in closed.roads.roads if road.hours is None} == {
        "Kingsbridge",
        "Heron Causeway",
    }


def test_one_helicopter_earns_its_cost_in_the_relief_example():
    relief = dsirp.example("relief")
    flown, grounded = (
        dsirp.solve(instance, iterations=2_000_000)
        for instance in (relief, replace(relief, air=None))
    )
    assert [route.mode for route in flown.plan.routes].count("air") == 1
    assert flown.cost < 0.85 * grounded.cost


def test_the_starters_optional_lines_work_once_uncommented(tmp_path):
    sites, fleet = sorted(dsirp.write_starter(tmp_path), reverse=True)
    saved(fleet, re.sub(r"(?m)^# (?=\[|\w+ = )(?!travel)", "", fleet.read_text()))
    saved(tmp_path / "demand.csv", "site,hour,demand\nHill Camp,1,10\nHill Camp,2,30\n")
    saved(tmp_path / "junctions.csv", "name,x,y\n")
    roads = "from,to,km,name\nDepot,River School,1,\nDepot,Hill Camp,1,Old Bridge\n"
    saved(tmp_path / "roads.csv", roads + "Depot,Town Clinic,90,\n")
    instance = read_quietly(sites, fleet)
    assert instance.sites[3].demand == (10, 30)
    assert instance.land.travel_hours[0].tolist() == [0, 2, *[math.inf] * 4]


def test_inspect_prints_the_columns_and_the_warnings():
    done = run("inspect", "flood")
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"(?s)demand, per hour.*Longest leg.*Warnings.*Heron Island", done.stdout)


def test_fit_writes_an_instance_and_spares_its_inputs(tmp_path):
    name = dsirp.example("dual-3").sites[0].name
    rows = "".join(f"{name},{day:02}/03/2026,240\n" for day in range(1, 11))
    history = saved(tmp_path / "fitted.csv", "site,date,used\n" + rows)
    assert "is an input" in run("fit", history, "--out", tmp_path).stderr
    options = ["--sites", "dual-3", "--dates", "day-first", "--out", tmp_path / "new"]
    assert "Recommended budget" in run("fit", history, *options).stdout
    assert dsirp.read(tmp_path / "new" / "fitted.json").sites[0].demand == 10
