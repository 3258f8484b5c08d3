"""The reproduction as DataFrames."""

import dsirp
from validation.paper.tables import PaperTable

FOUND = dsirp.Reproduction(
    method="paper",
    runs=1,
    instances=("a", "b"),
    bundled=True,
    tables={1: PaperTable(1, {"a": {"swap": 0.5, "other": None}, "b": {"swap": 2, "other": None}})},
    weights={"a": {"swap": [0.2, 0.3]}},
    cpu_seconds=0,
)


def test_a_table_has_a_row_for_each_instance():
    frame = FOUND.tables[1].to_frame()
    assert frame[["instance", "swap"]].to_numpy().tolist() == [["a", 0.5], ["b", 2]]
    assert frame["other"].dtype == float and frame["other"].isna().all()


def test_the_reproduction_has_a_row_for_each_value():
    assert FOUND.to_frame().to_numpy().tolist() == [[1, "a", "swap", 0.5], [1, "b", "swap", 2]]
    weights = FOUND.weights_frame()
    assert weights[["segment", "weight"]].to_numpy().tolist() == [[1, 0.2], [2, 0.3]]
