import pytest

from tests.input_files import DEFAULTS, FLEET, saved


@pytest.fixture
def inputs(tmp_path):
    """The arguments of `read` for a road network, given as a table's text or as a path."""

    def with_roads(contents, sites="name,x,y\nA,30,0\nB,30,40\n", depot=None, **roads):
        path = saved(tmp_path / "roads.csv", contents) if isinstance(contents, str) else contents
        if isinstance(roads.get("junctions"), str):
            roads["junctions"] = saved(tmp_path / "junctions.csv", roads["junctions"])
        settings = {"sites": DEFAULTS, "roads": {"file": path} | roads}
        settings["depot"] = depot or {"x": 0, "y": 0}
        return saved(tmp_path / "sites.csv", sites), FLEET | settings

    return with_roads
