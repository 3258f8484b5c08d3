"""Arguments and options that several commands share. A dataclass stands for all of its fields."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsirp
from dsirp.cli.destinations import check_outputs

Settings = Annotated[
    Path | None, Option(metavar="FILE", help="TOML with the fleet, the depot and defaults.")
]
Method = Annotated[
    str, Option(metavar="avns|paper|milp|exact", help="Two searches and two exact models.")
]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random numbers.")]
Cycles = Annotated[int, Option(metavar="N", help="Cycles in a run.")]
PlanCycles = Annotated[
    int | None,
    Option("--cycles", metavar="N", help="Plan N cycles together; a look-ahead follows them."),
]
Horizon = Annotated[
    int | None, Option(metavar="H", help="Check stock for H hours; by default, to the plan's end.")
]
Budget = Annotated[
    float | None,
    Option(metavar="G", help="Let only G sqrt(t) of the first t hours deviate; 0 is nominal."),
]
Report = Annotated[
    Path | None, Option(metavar="PAGE.html", help="Write a report that works offline.")
]
Full = Annotated[bool, Option("--full", help="Print every stop and site, however many.")]
LookAhead = Annotated[
    int | None,
    Option(metavar="N", help="Also weigh the next N cycles; by default, as the settings say."),
]


@dataclass(frozen=True)
class Input:
    """The files that describe an instance."""

    instance: Annotated[
        Path,
        Argument(
            metavar="INSTANCE",
            help="A site table, instance JSON, a benchmark file, or a bundled example's name.",
        ),
    ]
    settings: Settings = None
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="The day on which the first cycle starts.")
    ] = None

    def read(self, changes: Mapping[str, str] | None = None) -> "dsirp.Instance":
        return dsirp.read(self.instance, self.settings, changes={**self.changes, **(changes or {})})

    @property
    def changes(self) -> dict[str, str]:
        return {} if self.date is None else {"date": self.date}

    def protect(self, outputs: Iterable[Path | None], *further_inputs: Path | None) -> None:
        check_outputs(outputs, [self.instance, self.settings, *further_inputs])


@dataclass(frozen=True)
class Limits:
    """How long each solve goes on."""

    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")] = (
        None
    )
    iterations: Annotated[
        int | None, Option(metavar="N", help="Stop after N iterations; a seed then fixes the plan.")
    ] = None
    seed: Seed = 1


@dataclass(frozen=True)
class Effort(Limits):
    workers: Annotated[int, Option(metavar="N", help="Cores to search with.")] = 1


@dataclass(frozen=True)
class Caution:
    """What each cycle's plan provides for."""

    budget: Budget = None
    look_ahead: LookAhead = None
    nominal: Annotated[bool, Option("--nominal", help="Plan for mean demand alone.")] = False
    box: Annotated[bool, Option("--box", help="Plan for every deviation, with no budget.")] = False
