"""From the changes that were tried to a cause, an explanation and a remedy."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from dsirp.report.dates import Dates
from dsirp.report.ledger import Course
from dsirp.report.reasons.causes import Advice, Cause, Obstacle, remedy
from dsirp.report.reasons.options import Need, Option, Trials
from dsirp.report.words import (
    amount,
    article,
    counted,
    goods,
    listed,
    measure,
    money,
    text,
    vehicle_noun,
)
from formulations.evaluation import STOCK_TOLERANCE
from instances.model.travel import HOUR

Reason = Literal["reach", "capacity", "cost"]
_LIMITS = (  # those first that say most about a shortage
    "supply", "kept", "closed_to", "range_hours", "storage", "visits", "shift", "open", "capacity",
    "vehicles", "trips", "cost",
)  # fmt: skip
_MOST_REMEDIES = 3


class Verdict(NamedTuple):
    reason: Reason
    cause: Cause
    explanation: str
    remedy: str


class Case:
    """One item at one check."""

    def __init__(self, trials: Trials, index: int, check: int, course: Course) -> None:
        self.trials, self.check, self.course = trials, check, course
        self.item, self.dates = trials.instance.items[index], Dates.of(trials.instance)
        self.inventory, self.cycle = trials.instance.inventories[index], trials.cycle_of(check - 1)
        self.calls = [c for c in trials.calls.get(self.item.node, []) if c.visit.amounts[index]]
        self.soonest = trials.soonest[self.item.node - 1]
        options = Need(trials, index, check, course.demand).options()
        if not options and self.soonest == math.inf:  # what keeps vehicles away at any hour
            options = Need(trials, index, course.checks_out[-1], course.demand).options()
        self.options = sorted(options, key=_rank)

    def verdict(self) -> Verdict:
        reason, cause, facts, advice = self._verdict()
        why = ", and ".join(dict.fromkeys([*self._circumstances(), *facts]))
        for duty, _, visit in [call for call in self.calls if call.visit.lead >= self.check][:1]:
            why += f"; {duty.label} comes {self.dates.at(visit.hour, duty.cycle)}"
        return Verdict("reach" if self.soonest >= self.check * HOUR else reason, cause, why, advice)

    def _circumstances(self) -> Iterator[str]:
        if (
            spoiled := self.course.spoiled[max(0, self.check - 1) : self.check + 1].sum()
        ) > STOCK_TOLERANCE:
            yield f"its last {amount(spoiled)} spoil"
        if self.trials.instance.day(self.cycle).sites[self.item.node - 1].open == ():
            yield self._shut_all_day(self.cycle)

    def _verdict(self) -> tuple[Reason, Cause, list[str], str]:
        if not self.options:
            return self._out_of_reach()
        best, *others = _worthwhile(self.options)
        if not best.limits and self.trials.plan.outlook:  # the saving leaves out the later cycles
            why = "the look-ahead leaves it for a later cycle"
            return "cost", "cost", [why], "plan without a look-ahead"
        if not best.limits:
            return self._omitted(best)
        obstacles = self._obstacles(best)
        top_ups = [option for option in self.options if option.is_top_up and not best.is_top_up]
        held = [each for option in top_ups[:1] for each in self._obstacles(option)][:1]
        cause = obstacles[0].cause
        if "cost" in best.limits and cause in ("storage", "visits", "full", "busy"):
            cause = obstacles[-1].cause  # it would go short without that limit too
        if len(obstacles) > 1:
            advice = remedy([each.advice for each in obstacles], "and")
        else:
            paying = (option for option in others if "cost" not in option.limits)
            steps = list(dict.fromkeys(self._obstacles(each)[0].advice for each in (best, *paying)))
            advice = remedy(steps[:_MOST_REMEDIES], "or")
        facts = [each.fact for each in (*held, *obstacles)]
        return "cost" if cause in ("cost", "demand") else "capacity", cause, facts, advice

    def _out_of_reach(self) -> tuple[Reason, Cause, list[str], str]:
        advice, now = "raise the site's stock", self.trials.plan.now
        if self.soonest == math.inf:
            why = "no vehicle can get there and back"
            return "reach", "cut off", [why], f"{advice}, or add a fleet that can"
        if self.soonest >= self.check * HOUR:
            why = f"nothing can be there before {self.dates.when(self.soonest / HOUR)}"
            return "reach", "far", [why], advice
        if now and self.cycle == 1:
            why = f"nothing that leaves after {self.dates.clock(now)} can be in time"
            return "capacity", "far", [why], advice
        if life := self.item.shelf_life:
            why = f"what vehicles bring keeps for {life} h, and spoils before then"
            return "capacity", "spoils", [why], "raise the site's shelf_life"
        return "capacity", "busy", ["no single detour gets there in time"], advice

    def _omitted(self, option: Option) -> tuple[Reason, Cause, list[str], str]:
        who = option.duty.label if option.duty else f"an idle {vehicle_noun(option.roster.mode)}"
        when = self._when(option)
        more = goods(option.quantity, measure(self.trials.instance, self.item.product))
        if option.is_top_up:
            why, change = (
                f"{who} has room, but brings too little",
                f"deliver a further {more} {when}",
            )
        else:
            fault = "serves it too late" if self.calls else "leaves it out"
            if any(call.visit.lead < self.check for call in self.calls):
                fault = "brings too little"
            why, change = f"the plan {fault}, though {who} could be in time", f"call {when}"
        saves = f", which saves {money(option.saving)}" if option.saving < math.inf else ""
        return "cost", "omitted", [why], f"{change}{saves}, or search again"

    def _when(self, option: Option) -> str:
        return self.dates.at(option.second / HOUR, option.roster.cycle)

    def _shut_all_day(self, cycle: int) -> str:
        return f"it is shut{self.dates.on(cycle) or ' all day'}"

    def _obstacles(self, option: Option) -> list[Obstacle]:
        return [
            self._of_goods(limit, option) or self._of_vehicles(limit, option)
            for limit in _LIMITS
            if limit in option.limits
        ]

    def _of_goods(self, limit: str, option: Option) -> Obstacle | None:
        item, lot = self.item, self.item.lot
        product = text(item.product or "")
        match limit:
            case "supply":
                fact = f"the depot has no more {product or 'stock'}"
                if self.trials.spare[item.product][-1] > option.quantity:
                    fact += " by then"
                return Obstacle(
                    "supply",
                    fact,
                    Advice("raise", f"the depot's stock{product and ' of '}{product}"),
                )
            case "storage":
                what = f"a pack of {amount(lot)}" if lot and lot > (item.storage or 0) else "enough"
                storage, when = amount(item.storage or 0), self._when(option)
                fact = f"its storage of {storage} cannot take {what} {when}"
                return Obstacle("storage", fact, Advice("raise", "the site's storage"))
            case "cost" if (
                self.course.demand[self.check] > self.inventory.kinks[self.check] + STOCK_TOLERANCE
            ):
                fact = "the plan does not cover demand this high"
                return Obstacle("demand", fact, Advice("raise", "the site's demand"))
            case "cost":
                what = f"a stop by {vehicle_noun(option.roster.mode)}"
                if option.is_top_up:
                    what = f"holding {'another pack' if lot not in (None, 1) else 'more'}"
                    what += ", which may spoil," * bool(item.shelf_life)
                loss, key = (
                    ("shortage", "shortage_cost")
                    if item.lost_cost is None
                    else ("lost sales", "lost_cost")
                )
                fact = f"{what} would cost more than the {loss}"
                return Obstacle("cost", fact, Advice("raise", f"the site's {key}"))
        return None

    def _of_vehicles(self, limit: str, option: Option) -> Obstacle:
        roster, fleet, pack = (
            option.roster,
            option.roster.fleet,
            (self.item.lot or 0) * self.item.size,
        )
        noun, raising = vehicle_noun(roster.mode), Advice("raise", limit, roster.mode)
        on = self.dates.on(roster.cycle)
        that_day = on * (self.dates.cycles > 1)
        match limit:
            case "kept":
                duties = (
                    option.duty,
                    *(call.duty for call in self.trials.calls.get(self.item.node, [])[::-1]),
                )
                label = next(duty.label for duty in duties if duty and duty in self.trials.kept)
                return Obstacle("kept", f"{label} is kept as it is", Advice("do not keep", label))
            case "closed_to":
                advice = Advice("change", "the site's closed_to")
                return Obstacle("cut off", f"no {noun} may call there", advice)
            case "range_hours":
                fact = f"no {noun} has the range for the detour"
                if not option.duty:
                    fact = f"it is out of {article(noun)}'s range"
                return Obstacle("range", fact, raising)
            case "visits":
                fact = f"it may have only {counted(fleet.visits, 'visit')} by {noun}{that_day}"
                return Obstacle("visits", fact, raising)
            case "shift":
                keys = " and ".join(key for key in ("shift", "max_hours") if getattr(fleet, key))
                fact = f"no {noun} has enough of its shift left"
                if not option.duty:
                    fact = f"no shift lets {article(noun)} be there in time and return"
                return Obstacle("shift", fact + that_day, Advice("extend", keys, roster.mode))
            case "open":
                fact, windows = (
                    f"it is shut when {article(noun)} could come",
                    roster.day.windows[self.item.node],
                )
                if not windows:
                    fact = self._shut_all_day(roster.cycle)
                elif roster.start + windows[0][0] >= self.check * HOUR:
                    fact = f"it is shut until {self.dates.when(windows[0][0] / HOUR, roster.cycle)}"
                return Obstacle("shut", fact, Advice("widen", "the site's opening hours (open)"))
            case "capacity" if pack > fleet.capacity:
                vehicle = f"{article(noun)} of {amount(fleet.capacity)}"
                return Obstacle(
                    "pack", f"a pack of {amount(pack)} does not fit in {vehicle}", raising
                )
            case "capacity" if option.duty and option.is_top_up:
                return Obstacle("full", f"{option.duty.label} is full{that_day}", raising)
            case "capacity" if option.duty:
                return Obstacle("full", f"no {noun} that could call has room", raising)
            case "capacity":
                return Obstacle("full", f"{article(noun)} cannot carry enough", raising)
            case "vehicles" if not fleet.vehicles:
                on *= bool(self.trials.instance.modes[roster.mode].vehicles_on)
                return Obstacle("no vehicles", f"there is no {noun}{on}", raising)
            case "vehicles" if roster.lost:
                fact = f"{listed(roster.lost)} {'is' if len(roster.lost) == 1 else 'are'} lost"
                return Obstacle("busy", fact, raising)
        return Obstacle("busy", f"no {noun} has both room and time", raising)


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
