"""One entry for every kind of instance file."""

from pathlib import Path

import numpy as np

from instances.benchmark import KM_PER_UNIT, STOCK_PER_DEMAND, benchmark_instance
from instances.errors import within
from instances.files import FilePath, read_json
from instances.instance import Instance
from instances.parts import MODES, Depot, Mode, Site


def read(path: FilePath, settings: FilePath | None = None) -> Instance:
    """Read an instance from JSON or VRPLIB."""
    with within(path):
        if Path(path).suffix == ".json":
            data = read_json(path, "an instance", 1)
            return Instance(
                name=data["name"],
                cycle_hours=data["cycle_hours"],
                depot=Depot(**data["depot"]),
                sites=tuple(Site(**site) for site in data["sites"]),
                land=Mode(**data[MODES[0]]) if "land" in data else None,
                air=Mode(**data[MODES[1]]) if "air" in data else None,
            )
        import vrplib

        data = vrplib.read_instance(path, compute_edge_weights=False)
        points, stocks = (np.asarray(data[key], dtype=float) for key in ("node_coord", "demand"))
        return benchmark_instance(Path(path).stem, KM_PER_UNIT * points, STOCK_PER_DEMAND * stocks)
