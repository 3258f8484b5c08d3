"""Input past a limit is refused with that limit."""

import zipfile

import pytest

import dsirp
from instances.limits import MAX_FILE_BYTES, MAX_MATRIX_SITES, MAX_SITES
from tests.input_files import DEFAULTS, FLEET, refusal, saved, workbook

SETTINGS = FLEET | {"sites": DEFAULTS}


def sites_file(folder, sites):
    return saved(folder / "s.csv", "name,x,y\n" + "".join(f"{i},1,2\n" for i in range(sites)))


def test_the_limit_on_sites_is_exact(tmp_path):
    assert len(dsirp.read(sites_file(tmp_path, MAX_SITES), SETTINGS).sites) == MAX_SITES
    for sites in (MAX_SITES + 1, 10 * MAX_SITES):
        assert "15,000" in refusal(sites_file(tmp_path, sites), SETTINGS)
    with pytest.raises(dsirp.InputError, match="at most 15000"):
        dsirp.generate(10**9)


def test_empty_rows_do_not_count(tmp_path):
    path = saved(tmp_path / "s.csv", "name,x,y\nA,1,2\n" + ",,\n" * 2 * MAX_SITES)
    assert len(dsirp.read(path, SETTINGS).sites) == 1


def test_too_many_sites_in_json_or_a_workbook(tmp_path):
    text = '{"format": 1, "sites": [' + '{"stock": 1},' * 20_000
    assert "there are 20,000 sites; the limit is 15,000" in refusal(
        saved(tmp_path / "a.json", text)
    )
    book = workbook(tmp_path / "a.xlsx", S=[["name"], *[[1]] * 16_000])
    assert "limit of 15,000 rows" in refusal(book, SETTINGS)


def test_a_matrix_has_a_lower_limit(tmp_path):
    roads = {"roads": {"file": saved(tmp_path / "r.csv", "from,to,km\nDepot,0,1\n")}}
    assert "is 5,000" in refusal(sites_file(tmp_path, MAX_MATRIX_SITES + 1), SETTINGS | roads)
    text = "DIMENSION: 9000\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    assert "is 5,000" in refusal(saved(tmp_path / "a.vrp", text))


def test_sites_times_horizon():
    with pytest.raises(dsirp.InputError, match="3,000,000 site-hours"):
        dsirp.generate(4100).for_cycle(horizon=744)


def test_file_size_packed_or_not(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "larger than the limit of 250 MB" in refusal(tmp_path / "big.csv", SETTINGS)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "")
        archive.infolist()[0].file_size = MAX_FILE_BYTES + 1
    assert "unpacks to more than the limit" in refusal(tmp_path / "big.xlsx", SETTINGS)
