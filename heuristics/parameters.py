"""The parameters of the two searches."""

import math
import warnings
from dataclasses import dataclass, field

from instances.checks import number, whole_number
from instances.errors import InputError, shown

_TRANSFER = 4  # the place among the weights of an operator that was released, and is gone


@dataclass(frozen=True, kw_only=True)
class RouletteParameters:
    """How operators are chosen, in both searches. The defaults are the paper's.

    Attributes:
        scores: What an operator earns for a new best, an improving and an accepted solution.
        reaction: The share of a weight that the mean score of a segment replaces.
        weight_floor: The least weight of an operator.
    """

    scores: tuple[float, float, float] = (10.0, 5.0, 2.0)
    reaction: float = 0.1
    weight_floor: float = 0.1

    def __post_init__(self) -> None:
        _check_amounts("scores", self.scores, 3)
        number("reaction", self.reaction, at_least=0, at_most=1)
        number("weight_floor", self.weight_floor, positive=True)


@dataclass(frozen=True, kw_only=True)
class PaperParameters:
    """The method `paper`. The defaults are the published ones.

    Attributes:
        hottest: The first temperature.
        coldest: The temperature at which the search ends.
        cooling: The factor on the temperature after each iteration.
        segment: The iterations between two updates of the operators' weights.
    """

    hottest: float = 30_000.0
    coldest: float = 0.01
    cooling: float = 0.995
    segment: int = 50

    def __post_init__(self) -> None:
        number("coldest", self.coldest, positive=True)
        number("hottest", self.hottest, at_least=self.coldest)
        if number("cooling", self.cooling, positive=True) >= 1:
            raise InputError(f"cooling must be under 1, not {self.cooling}")
        object.__setattr__(self, "segment", whole_number("segment", self.segment, at_least=1))

    @property
    def iterations(self) -> int:
        """The length of the schedule."""
        return math.ceil(math.log(self.coldest / self.hottest, self.cooling))


@dataclass(frozen=True, kw_only=True)
class AvnsParameters:
    """The method `avns`.

    Attributes:
        weights: The first weights of relocation, exchange, swap and pool; one that is not used;
            and those of rebuild and retime. The last is used only where vehicles may wait.
        cycle_weights: The same for replan and reschedule, which serve plans of several cycles.
        adaptive: Whether the weights follow the operators' scores.
        neighbours: The length of each site's candidate list.
        timing: How much a difference in when two sites run short keeps them off each other's list.
        rise_rate: The share of moves that are accepted rises when an episode is hottest. The
            temperature is calibrated to it, or to up to three times it on few sites or where
            shortage is ruinous. None keeps a guess from the size of the costs.
        cooling: The hottest temperature over the coldest, at least.
        late_share: The share of the vehicles that may be late when an episode starts.
        overload_share: The same for overloaded routes, where shortage is ruinous.
        trading: Deprecated, and without effect.
        failed_probes: The failures that end the line search on the size of a fleet.
        probe_share: The share of the effort for each probe of that search.
    """

    weights: tuple[float, ...] = (1, 1, 1.5, 0.5, 0.1, 0.3, 0.5)
    cycle_weights: tuple[float, ...] = (1.5, 0.3)
    adaptive: bool = True
    neighbours: int = 16
    timing: float = 0.5
    rise_rate: float | None = 0.013
    cooling: float = 6.0
    late_share: float = 0.7
    overload_share: float = 0.3
    trading: bool = True
    failed_probes: int = 4
    probe_share: float = 0.03

    def __post_init__(self) -> None:
        _check_amounts("weights", self.weights, len(AvnsParameters.weights))
        _check_amounts("cycle_weights", self.cycle_weights, len(AvnsParameters.cycle_weights))
        if not self.trading or self.weights[_TRANSFER] != AvnsParameters.weights[_TRANSFER]:
            message = (
                "trading and the fifth of the weights, for transfer, no longer have any effect"
            )
            warnings.warn(message, DeprecationWarning, stacklevel=3)
        for name, least in (("neighbours", 1), ("failed_probes", 0)):
            count = whole_number(name, getattr(self, name), at_least=least, at_most=1000)
            object.__setattr__(self, name, count)
        number("timing", self.timing, at_least=0)
        if self.rise_rate is not None:
            number("rise_rate", self.rise_rate, positive=True, at_most=1)
        number("cooling", self.cooling, at_least=1)
        for name in ("late_share", "overload_share"):
            number(name, getattr(self, name), at_least=0, at_most=1)
        number("probe_share", self.probe_share, at_least=1e-4, at_most=1)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Everything that can be tuned in the searches.

    >>> Parameters(paper=PaperParameters(cooling=0.99)).paper.iterations
    1484
    """

    avns: AvnsParameters = field(default_factory=AvnsParameters)
    paper: PaperParameters = field(default_factory=PaperParameters)
    roulette: RouletteParameters = field(default_factory=RouletteParameters)


def _check_amounts(label: str, values: object, count: int) -> None:
    if not isinstance(values, list | tuple) or len(values) != count:
        raise InputError(f"{label} must be {count} numbers, not {shown(values)}")
    for value in values:
        number(label, value, at_least=0)
