"""The bundled examples. All of their places and figures are invented."""

from pathlib import Path
from typing import NamedTuple

from instances.errors import InputError, shown, suggestion

_FOLDER = Path(__file__).parent
_SMALL_KINDS = {
    "paper": "the paper's settings",
    "dual": "a cheap helicopter, and backlogs",
    "rationed": "too little capacity",
    "varied": "hourly demand, and costs by site",
    "roads": "one-way times and closed links",
}
_TABLES = {
    "water": "a workbook of 24 sites and a working day: shifts, reloads, a van and whole packs",
    "working-day": "the commented pair that `dsirp init` writes",
    "relief": "40 sites after an earthquake, where one helicopter pays for itself",
    "supplies": "a flood week with three products, a warehouse that runs short, and fair shares",
    "fresh": "milk and bread for shops: shelf lives, weekday hours and a sales history",
    "flood": "a site table and a road network with a closed bridge",
    "planner": "five sites and a fleet: the least that a planner brings",
    "starter": "a commented pair for the paper's model: one trip each, and no clock",
}


class Example(NamedTuple):
    summary: str
    path: Path
    settings: Path | None = None

    @property
    def files(self) -> list[Path]:
        return sorted(self.path.parent.iterdir()) if self.settings else [self.path]


class _Catalogue(dict[str, Example]):
    def __missing__(self, name: str) -> Example:
        hint = suggestion(str(name), self) or f"; there are {', '.join(self)}"
        raise InputError(f"there is no example {shown(name)}{hint}")


EXAMPLES = _Catalogue(
    {
        name: Example(
            summary, next((_FOLDER / name).glob("sites.*")), _FOLDER / name / "fleet.toml"
        )
        for name, summary in _TABLES.items()
    }
    | {
        f"{kind}-{sites}": Example(f"{sites} sites: {summary}", path)
        for kind, summary in _SMALL_KINDS.items()
        for sites in (3, 5, 6, 10)
        if (path := _FOLDER / "small" / f"{kind}-{sites}.json").exists()
    }
)
