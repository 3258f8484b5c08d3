"""From the changes that were tried to a cause, an explanation and a remedy."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from dsirp.report.dates import DayNames
from dsirp.report.ledger import Course
from dsirp.report.reasons.causes import Cause, remedy
from dsirp.report.reasons.obstacles import LIMITS, obstacles, shut_all_day
from dsirp.report.reasons.options import Need, Option
from dsirp.report.reasons.trials import Trials
from dsirp.report.words import amount, goods, measure, money, vehicle_noun
from formulations.evaluation import STOCK_TOLERANCE
from instances.model.travel import HOUR

Reason = Literal["reach", "capacity", "cost"]
_MOST_REMEDIES = 3
_WORTHWHILE = 0.2  # of the largest saving: a remedy that saves less is often undone by a new search


class Diagnosis(NamedTuple):
    reason: Reason
    cause: Cause
    explanation: str
    remedy: str


class _Explained(NamedTuple):
    cause: Cause
    facts: list[str]
    remedy: str


class Case:
    """One item at one check."""

    def __init__(self, trials: Trials, index: int, check: int, course: Course) -> None:
        self.trials, self.check, self.course = trials, check, course
        self.need = Need(trials, index, check, course.demand)
        self.dates = DayNames.of(trials.instance)
        self.item, self.cycle = self.need.item, trials.cycle_of(check - 1)
        self.deliveries = [call for call in self.need.calls if call.visit.amounts[index]]
        self.soonest = trials.soonest[self.item.node - 1]
        options = self.need.options()
        if not options and self.soonest == math.inf:  # what keeps vehicles away at any hour
            self.need = Need(trials, index, course.checks_out[-1], course.demand)
            options = self.need.options()
        self.options = sorted(options, key=_rank)

    def diagnosis(self) -> Diagnosis:
        cause, facts, advice = self._by_the_limits() if self.options else self._out_of_reach()
        *first, last = dict.fromkeys([*self._circumstances(), *facts])
        why = ", ".join([*first, f"and {last}"]) if first else last
        if relief := next((c for c in self.deliveries if c.visit.lead >= self.check), None):
            when = self.dates.at(relief.visit.hour, relief.duty.cycle)
            why += f"; {relief.duty.label} comes {when}"
        reason: Reason = "cost" if cause in ("omitted", "demand", "cost") else "capacity"
        return Diagnosis(
            "reach" if self.soonest >= self.check * HOUR else reason, cause, why, advice
        )

    def _circumstances(self) -> Iterator[str]:
        spoiled = self.course.spoiled[self.check - 1 : self.check + 1].sum()
        if spoiled > STOCK_TOLERANCE:
            yield f"its last {amount(spoiled)} spoil"
        if self.trials.instance.day(self.cycle).sites[self.item.node - 1].open == ():
            yield shut_all_day(self.dates, self.cycle)

    def _by_the_limits(self) -> _Explained:
        best, *others = _worthwhile(self.options)
        if not best.limits:
            return self._omitted(best)
        in_the_way = obstacles(self.need, best)
        facts, cause = [each.fact for each in in_the_way], in_the_way[0].cause
        if not best.is_top_up:  # say too why the last stop does not bring more
            for top_up in [option for option in self.options if option.is_top_up][:1]:
                facts.insert(0, obstacles(self.need, top_up)[0].fact)
        if "cost" in best.limits and cause in ("storage", "visits", "full", "busy"):
            cause = in_the_way[-1].cause  # it would go short without that limit too
        if len(in_the_way) > 1:
            return _Explained(cause, facts, remedy([each.advice for each in in_the_way], "and"))
        paying = (option for option in others if "cost" not in option.limits)
        steps = dict.fromkeys(obstacles(self.need, each)[0].advice for each in (best, *paying))
        return _Explained(cause, facts, remedy(list(steps)[:_MOST_REMEDIES], "or"))

    def _omitted(self, option: Option) -> _Explained:
        comes_later = any(call.visit.lead >= self.check for call in self.deliveries)
        if self.trials.plan.outlook and not comes_later:  # the saving leaves out the later cycles
            why = "the look-ahead leaves it for a later cycle"
            return _Explained("cost", [why], "plan without a look-ahead")
        who = option.duty.label if option.duty else f"an idle {vehicle_noun(option.roster.mode)}"
        when = self.dates.at(option.second / HOUR, option.roster.cycle)
        if option.is_top_up:
            more = goods(option.quantity, measure(self.trials.instance, self.item.product))
            why, change = f"{who} has room, but brings too little", f"deliver a further {more}"
        else:
            fault = "serves it too late" if self.deliveries else "leaves it out"
            if any(call.visit.lead < self.check for call in self.deliveries):
                fault = "brings too little"
            could = "bring more" if fault == "brings too little" else "be in time"
            why = f"the plan {fault}, though {who} could {could}"
            change, when = f"have {who} call", when + " instead" * option.is_move
        saves = f", which saves {money(option.saving)}" if option.saving < math.inf else ""
        return _Explained("omitted", [why], f"{change} {when}{saves}, or search again")

    def _out_of_reach(self) -> _Explained:
        """No change is in time, whichever limits are lifted."""
        advice, now = "raise the site's stock", self.trials.plan.now
        if self.need.inventory.batches is not None:
            advice += ", with goods that keep until then"
        if self.soonest == math.inf:
            why = "no vehicle can get there and back"
            return _Explained("cut off", [why], f"{advice}, or add a fleet that can get there")
        if self.soonest >= self.check * HOUR:
            why = f"nothing can be there before {self.dates.when(self.soonest / HOUR)}"
        elif now and self.cycle == 1:
            why = f"nothing that leaves after {self.dates.clock(now)} can be in time"
        elif (life := self.item.shelf_life) and self.soonest < (self.check - life) * HOUR:
            why = f"what vehicles bring keeps for {life} h, and spoils before then"
            return _Explained("spoils", [why], "raise the site's shelf_life")
        elif "periods" in self.trials.instance.operations:
            why = "in that traffic, no vehicle is in time"
        else:
            return _Explained("busy", ["no single detour gets there in time"], advice)
        return _Explained("far", [why], advice)


def _worthwhile(options: Sequence[Option]) -> list[Option]:
    """Those with the fewest limits, without any that save little beside another."""
    fewest = [option for option in options if len(option.limits) == len(options[0].limits)]
    enough = _WORTHWHILE * max(option.saving for option in fewest)
    return [option for option in fewest if "cost" in option.limits or option.saving >= enough]


def _rank(option: Option) -> tuple[object, ...]:
    """Full trucks say more than an idle helicopter does, and a free choice more than a limit."""
    places = sorted(map(list(LIMITS).index, option.limits))
    is_idle = not option.roster.duties
    return len(places), is_idle, option.limits != {"cost"}, places, not option.is_top_up
