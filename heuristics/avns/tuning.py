"""The search's parameters. `benchmarks.ablation` measures what each part is worth."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    weights: tuple[float, ...] = (1, 1, 1, 1.5, 0.5, 0.1, 0.2)  # by operator
    adaptive: bool = False
    neighbours: int = 16
    timing: float = 0.25  # see `neighbours_of`
    rise_rate: float | None = 0.022  # accepted rises per move when an episode is hottest
    cooling: float = 12.0  # hottest over coldest
    probe_share: float = 0.04  # of the effort, for one size of fleet
    stay: float = 0.1
    probes: int = 6
