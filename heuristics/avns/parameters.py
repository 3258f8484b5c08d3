"""The search's parameters. `benchmarks.ablation` measures what each part is worth."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    weights: tuple[float, ...] = (1, 1, 1.5, 0.5, 0.1, 0.3)  # by operator, at the start
    adaptive: bool = True
    neighbours: int = 16
    timing: float = 0.25  # see `neighbours_of`
    rise_rate: float | None = 0.022  # accepted rises per move, when an episode is hottest
    cooling: float = 12.0  # hottest over coldest, at least
    late_share: float = 0.7  # of the vehicles, which may be back late when an episode starts
    failed_probes: int = 4  # that end a line search on the size of a fleet
    probe_share: float = 0.04  # of the effort, for each
