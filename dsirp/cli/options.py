"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

InstancePath = Annotated[
    Path,
    Argument(
        metavar="INSTANCE",
        help="Instance JSON, a VRPLIB file, a site table, or the name of a bundled example.",
    ),
]
Settings = Annotated[
    Path | None, Option(metavar="FILE", help="TOML with the fleet, the depot and defaults.")
]
Method = Annotated[
    str, Option(metavar="avns|paper|milp|exact", help="Two searches and two exact models.")
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")]
Iterations = Annotated[
    int | None, Option(metavar="N", help="Stop after N iterations; a seed then fixes the plan.")
]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random numbers.")]
Horizon = Annotated[
    int | None, Option(metavar="H", help="Check stock for H hours; by default, for the cycle.")
]
Budget = Annotated[
    float | None,
    Option(metavar="G", help="Let only G sqrt(t) of the first t hours deviate; 0 is nominal."),
]
Workers = Annotated[int, Option(metavar="N", help="Cores to search with.")]
Report = Annotated[
    Path | None, Option(metavar="PAGE.html", help="Write a report that works offline.")
]
LookAhead = Annotated[
    int | None,
    Option(metavar="N", help="Also weigh the next N cycles; by default, as the settings say."),
]
