"""Stock counts, in the forms in which they come."""

from dataclasses import replace

import pytest

import dsirp
from heuristics.rolling.observed import counts_from, demand_from
from instances.tables.table import Dialect
from tests.input_files import DEFAULTS, FLEET, saved, strict

pytestmark = strict


@pytest.fixture
def plain(tmp_path):
    sites = saved(tmp_path / "sites.csv", "name,x,y\nA,30,0\nB,0,40\n")
    return replace(dsirp.read(sites, FLEET | {"sites": DEFAULTS}), lot=10, date="2026-03-02")


@pytest.fixture
def relief(plain):
    sites = tuple(replace(site, products={"water": {}, "food": {}}) for site in plain.sites)
    return replace(plain, products={"water": {}, "food": {"lot": 5}}, sites=sites)


@pytest.fixture
def counted(tmp_path):
    return lambda text, instance: counts_from(saved(tmp_path / "s.csv", text), instance, Dialect())


def test_packs_are_lots(counted, plain):
    assert counted("site,Stock (packs)\nA,12\n", plain).stocks == {0: 120}


@pytest.mark.parametrize(
    "text",
    [
        "Site,Product,Stock\nA,Water,1\nA,food,20\nB,water,n/a\nB,food,0\nDepot,food,90\n",
        "Site,Water stock,Food stock (packs)\nA,1,4\nB,,0\nDepot,,18\n",
        "Site,Water,Food\nA,1,20\nB,,0\nDepot,0,90\n",
    ],
)
def test_counts_by_product_may_be_missing(counted, relief, text):
    assert counted(text, relief) == ({0: 1, 1: 20, 3: 0}, {}, {"food": 90})


def test_rows_with_expiry_dates_are_batches(counted, plain):
    text = "Site,Stock,Best before\nA,5,2026-03-01\nA,7,2026-03-02\nA,9,2026-03-04\nB,3,\n"
    with pytest.warns(dsirp.InputWarning, match="stock at 'A' is past its expiry date"):
        assert counted(text, plain)[:2] == ({0: 16, 1: 3}, {0: ((24, 7), (72, 9))})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Site,Stock\nA,1\n", "a figure for each of the products 'water', 'food'"),
        ("Site,Product,Stock\nA,soap,1\n", "row 2.*there is no product 'soap'"),
        ("Site,Product,Stock\nA,food,1\nA,food,2\n", r"row 3.*'A \(food\)' is listed twice"),
    ],
)
def test_refusals(counted, relief, text, cause):
    with pytest.raises(dsirp.InputError, match=cause):
        counted(text, relief)


def test_demand_has_a_row_for_each_item(relief, tmp_path):
    given = {"B": {"food": [4], "water": [3]}, "A": {"water": [1], "food": [2]}}
    rows = [f"{site},{p},1,{own[p][0]}\n" for site, own in given.items() for p in own]
    for source in (
        given,
        saved(tmp_path / "d.csv", "".join(["site,product,hour,demand\n", *rows])),
    ):
        assert demand_from(source, relief, 1, Dialect()).tolist() == [[1], [2], [3], [4]]
