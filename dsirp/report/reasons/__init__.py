"""Why a site runs out, and which settings would help.

No reason is inferred. Changes to the plan that would carry the site past a check are tried, and the
one with the fewest limits in its way gives the cause. Its limits together are the remedy: with them
lifted, that change keeps the rules and pays.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from dsirp.report.duties import Duty
from dsirp.report.reasons.causes import Advice, Cause, Obstacle, remedy
from dsirp.report.reasons.options import Option, Trials
from dsirp.report.words import amount, article, counted, money, vehicle_noun
from formulations.cost import levels
from formulations.evaluation import STOCK_TOLERANCE, Evaluation
from formulations.plan import Plan
from formulations.timing.clock import Clock
from instances.arrays import Floats
from instances.model.instance import Instance
from instances.model.travel import HOUR

Reason = Literal["reach", "capacity", "cost"]
# The limits, with those first that say most about a shortage.
_LIMITS = (
    "kept", "closed_to", "storage", "visits", "shift", "open", "capacity", "vehicles", "trips",
    "cost",
)  # fmt: skip
_DETOURS = 1_000  # of each kind, shared among a plan's shortages: more find more, and take longer
_MOST_REMEDIES = 3


@dataclass(frozen=True, kw_only=True)
class Shortage:
    """A site that runs out under mean demand.

    `hour` is the first check that finds it out. `reason`, the finer `cause`, the `explanation` and
    the `remedy`, which names the settings that would help, are about that check. `later` and
    `later_causes` hold those of the last such check, if they differ. `units` is the largest
    backlog.
    """

    site: str
    hour: int
    hours_out: int
    units: float
    reason: Reason
    later: tuple[Reason, ...]
    explanation: str
    cause: Cause = "cost"
    later_causes: tuple[Cause, ...] = ()
    remedy: str = ""


class _Verdict(NamedTuple):
    reason: Reason
    cause: Cause
    explanation: str
    remedy: str


def find_shortages(
    instance: Instance, plan: Plan, evaluation: Evaluation, duties: Sequence[Duty],
    demands: Sequence[Floats],
) -> list[Shortage]:  # fmt: skip
    """The sites that run out under their cumulative `demands`, soonest first."""
    backlogs = [
        (demand - levels(inventory, site.deliveries)[: len(demand)])[1:]
        for inventory, site, demand in zip(
            instance.inventories, evaluation.sites, demands, strict=True
        )
    ]
    short = [node for node, backlog in enumerate(backlogs, 1) if backlog.max() > STOCK_TOLERANCE]
    trials, found = Trials(instance, plan, duties, max(1, _DETOURS // (len(short) or 1))), []
    for node in short:
        checks = (np.flatnonzero(backlogs[node - 1] > STOCK_TOLERANCE) + 1).tolist()
        first, *rest = (
            _Case(trials, node, check, demands[node - 1]).verdict(bool(plan.outlook))
            for check in sorted({checks[0], checks[-1]})
        )
        found.append(
            Shortage(
                site=instance.places[node].name, hour=checks[0], hours_out=len(checks),
                units=float(backlogs[node - 1].max()), **first._asdict(),
                later=tuple(last.reason for last in rest if last.reason != first.reason),
                later_causes=tuple(last.cause for last in rest if last.cause != first.cause),
            )
        )  # fmt: skip
    return sorted(found, key=lambda shortage: (shortage.hour, -shortage.hours_out))


class _Case:
    """One site at one check."""

    def __init__(self, trials: Trials, node: int, check: int, demand: Floats) -> None:
        instance = trials.instance
        self.node, self.due, self.clock = node, check * HOUR, Clock.of(instance)
        self.site, self.inventory = instance.sites[node - 1], instance.inventories[node - 1]
        self.calls, self.kept = trials.calls.get(node, []), trials.kept
        self.soonest = min(
            (r.earliest[node - 1] for r in trials.rosters.values()), default=math.inf
        )
        options = trials.options(node, check, demand)
        if not options and self.soonest == math.inf:  # what keeps vehicles away at any hour
            options = trials.options(node, len(demand) - 1, demand)
        self.options = sorted(options, key=_rank)
        self.is_surprise = demand[check] > self.inventory.kinks[check] + STOCK_TOLERANCE

    def verdict(self, looks_ahead: bool) -> _Verdict:
        reason, cause, why, advice = self._verdict(looks_ahead)
        for duty, _, visit in self.calls:
            if visit.second >= self.due and visit.quantity > STOCK_TOLERANCE:
                why += f"; {duty.label} comes at {self.clock(visit.hour)}"
                break
        return _Verdict("reach" if self.soonest >= self.due else reason, cause, why, advice)

    def _verdict(self, looks_ahead: bool) -> _Verdict:
        if not self.options:
            return self._out_of_reach()
        best, *others = _worthwhile(self.options)
        if not best.limits and looks_ahead:  # the saving leaves out the later cycles
            why = "the look-ahead leaves it for a later cycle"
            return _Verdict("cost", "cost", why, "plan without a look-ahead")
        if not best.limits:
            return self._omitted(best)
        obstacles = self._obstacles(best)
        top_ups = [option for option in self.options if option.is_top_up and not best.is_top_up]
        held = [each for option in top_ups[:1] for each in self._obstacles(option)][:1]
        why = ", and ".join(dict.fromkeys(each.fact for each in (*held, *obstacles)))
        cause = obstacles[0].cause
        if "cost" in best.limits and cause in ("storage", "visits", "full", "busy"):
            cause = obstacles[-1].cause  # it would go short without that limit too
        if len(obstacles) > 1:
            advice = remedy([each.advice for each in obstacles], "and")
        else:
            paying = (option for option in others if "cost" not in option.limits)
            steps = list(dict.fromkeys(self._obstacles(each)[0].advice for each in (best, *paying)))
            advice = remedy(steps[:_MOST_REMEDIES], "or")
        return _Verdict("cost" if cause in ("cost", "demand") else "capacity", cause, why, advice)

    def _out_of_reach(self) -> _Verdict:
        advice = "raise the site's stock"
        if self.soonest == math.inf:
            why = "no vehicle can get there and back"
            return _Verdict("reach", "cut off", why, f"{advice}, or add a fleet that can")
        if self.soonest >= self.due:
            why = f"nothing can be there before {self.clock(self.soonest / HOUR)}"
            return _Verdict("reach", "far", why, advice)
        return _Verdict("capacity", "busy", "no single detour gets there in time", advice)

    def _omitted(self, option: Option) -> _Verdict:
        who = option.duty.label if option.duty else f"an idle {vehicle_noun(option.roster.mode)}"
        when, more = self.clock(option.second / HOUR), amount(option.quantity)
        if option.is_top_up:
            why, change = f"{who} has room, but brings too little", f"deliver {more} more at {when}"
        else:
            left_out = "serves it too late" if self.calls else "leaves it out"
            if any(call.visit.second < self.due for call in self.calls):
                left_out = "brings too little"
            why, change = f"the plan {left_out}, though {who} could be in time", f"call at {when}"
        advice = f"{change}, which saves {money(option.saving)}, or search again"
        return _Verdict("cost", "omitted", why, advice)

    def _obstacles(self, option: Option) -> list[Obstacle]:
        return [self._obstacle(limit, option) for limit in _LIMITS if limit in option.limits]

    def _obstacle(self, limit: str, option: Option) -> Obstacle:
        roster, lot, when = option.roster, self.inventory.lot, self.clock(option.second / HOUR)
        fleet, noun, raising = (
            roster.fleet,
            vehicle_noun(roster.mode),
            Advice("raise", limit, roster.mode),
        )
        label = option.duty.label if option.duty else f"its {noun}"
        match limit:
            case "kept":
                duties = (option.duty, *(call.duty for call in self.calls[::-1]))
                label = next(duty.label for duty in duties if duty and duty in self.kept)
                return Obstacle("kept", f"{label} is kept as it is", Advice("do not keep", label))
            case "closed_to":
                advice = Advice("change", "the site's closed_to")
                return Obstacle("cut off", f"no {noun} may call there", advice)
            case "storage":
                what = (
                    f"a pack of {amount(lot)}"
                    if lot and lot > (self.site.storage or 0)
                    else "enough"
                )
                fact = (
                    f"its storage of {amount(self.site.storage or 0)} cannot take {what} at {when}"
                )
                return Obstacle("storage", fact, Advice("raise", "the site's storage"))
            case "visits":
                fact = f"it may have only {counted(fleet.visits, 'visit')} by {noun}"
                return Obstacle("visits", fact, raising)
            case "shift":
                keys = " and ".join(key for key in ("shift", "max_hours") if getattr(fleet, key))
                fact = f"no {noun} has enough of its shift left"
                if not option.duty:
                    fact = f"no shift lets {article(noun)} be there in time and return"
                return Obstacle("shift", fact, Advice("extend", keys, roster.mode))
            case "open":
                opens = min((a for a, _ in roster.instance.windows[self.node]), default=0)
                fact = f"it is shut when {article(noun)} could come"
                if opens >= self.due:
                    fact = f"it is shut until {self.clock(opens / HOUR)}"
                return Obstacle("shut", fact, Advice("widen", "the site's opening hours (open)"))
            case "capacity" if lot and lot > fleet.capacity:
                vehicle = f"{article(noun)} of {amount(fleet.capacity)}"
                fact = f"a pack of {amount(lot)} does not fit in {vehicle}"
                return Obstacle("pack", fact, raising)
            case "capacity" if option.is_top_up:
                return Obstacle("full", f"{label} is full", raising)
            case "vehicles" if not fleet.vehicles:
                return Obstacle("no vehicles", f"there is no {noun}", raising)
            case "capacity" if not option.duty:
                return Obstacle("full", f"{article(noun)} cannot carry enough", raising)
            case "capacity":
                return Obstacle("full", f"no {noun} that could call has room", raising)
            case "vehicles" | "trips":
                return Obstacle("busy", f"no {noun} has both room and time", raising)
        if self.is_surprise:
            fact = "the plan does not cover demand this high"
            return Obstacle("demand", fact, Advice("raise", "the site's demand"))
        what = (
            f"holding {'another pack' if lot else 'more'}"
            if option.is_top_up
            else f"a stop by {noun}"
        )
        fact = f"{what} would cost more than the shortage"
        return Obstacle("cost", fact, Advice("raise", "the site's shortage_cost"))


def _worthwhile(options: Sequence[Option]) -> list[Option]:
    """Those with the fewest limits, without any that save little beside another."""
    fewest = [option for option in options if len(option.limits) == len(options[0].limits)]
    enough = max(option.saving for option in fewest) / 5
    return [option for option in fewest if "cost" in option.limits or option.saving >= enough]


def _rank(option: Option) -> tuple[object, ...]:
    """Full trucks say more than an idle helicopter does, and a free choice more than a limit."""
    places = sorted(map(_LIMITS.index, option.limits))
    is_idle = not option.roster.duties
    return len(places), is_idle, option.limits != {"cost"}, places, not option.is_top_up
