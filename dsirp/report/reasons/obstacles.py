"""The words for each limit that stands in the way of a change."""

from collections.abc import Collection

from dsirp.report.dates import DayNames
from dsirp.report.reasons.causes import Advice, Obstacle
from dsirp.report.reasons.options import Need, Option
from dsirp.report.words import amount, article, counted, listed, text, vehicle_noun
from formulations.evaluation import STOCK_TOLERANCE
from instances.model.calendar import key_for
from instances.model.travel import HOUR


def obstacles(need: Need, option: Option) -> list[Obstacle]:
    """An option's limits, with those first that say most about a shortage."""
    words = _Words(need, option)
    return [tell(words) for limit, tell in LIMITS.items() if limit in option.limits]


def shut_all_day(dates: DayNames, cycle: int) -> str:
    return f"it is shut{dates.on(cycle) or ' all day'}"


class _Words:
    def __init__(self, need: Need, option: Option) -> None:
        self.need, self.option, self.item, self.roster = need, option, need.item, option.roster
        self.instance, self.fleet = need.trials.instance, option.roster.fleet
        self.dates, self.noun = DayNames.of(self.instance), vehicle_noun(option.roster.mode)
        self.that_day = self.dates.on(option.roster.cycle) if self.dates.cycles > 1 else ""

    def _raise(self, setting: str) -> Advice:
        return Advice("raise", setting, self.roster.mode)

    def _for_the_day(self, calendar: Collection[str]) -> str:
        """Where the calendar has its own value for that day, that is the one to change."""
        date = self.roster.day.date
        return (
            f" for {self.dates.name(self.roster.cycle)}" if date and key_for(date, calendar) else ""
        )

    def supply(self) -> Obstacle:
        product = text(self.item.product or "")
        comes_later = self.need.trials.spare[self.item.product][-1] > self.option.quantity
        fact = f"the depot has no more {product or 'stock'}" + " by then" * bool(comes_later)
        stock = f"the depot's stock of {product}" if product else "the depot's stock"
        return Obstacle("supply", fact, Advice("raise", stock))

    def kept(self) -> Obstacle:
        duties = (self.option.duty, *(call.duty for call in reversed(self.need.calls)))
        label = next(duty.label for duty in duties if duty and duty in self.need.trials.kept)
        fact = f"{label} is kept as it is{self.that_day}"
        return Obstacle("kept", fact, Advice("do not keep", label + self.that_day))

    def closed_to(self) -> Obstacle:
        advice = Advice("change", "the site's closed_to")
        return Obstacle("cut off", f"no {self.noun} may call there", advice)

    def range_hours(self) -> Obstacle:
        fact = f"it is out of {article(self.noun)}'s range"
        if self.option.duty:
            fact = f"no {self.noun} has the range for the detour"
        return Obstacle("range", fact, self._raise("range_hours"))

    def storage(self) -> Obstacle:
        storage, lot = self.item.storage or 0, self.item.lot or 0
        what = f"a pack of {amount(lot)}" if lot > storage else "enough"
        when = self.dates.at(self.option.second / HOUR, self.roster.cycle)
        fact = f"its storage of {amount(storage)} cannot take {what} {when}"
        return Obstacle("storage", fact, Advice("raise", "the site's storage"))

    def visits(self) -> Obstacle:
        fact = f"it may have only {counted(self.fleet.visits, 'visit')} by {self.noun}"
        return Obstacle("visits", fact + self.that_day, self._raise("visits"))

    def shift(self) -> Obstacle:
        fact = f"no shift lets {article(self.noun)} be there in time and return"
        if self.option.duty:
            fact = f"no {self.noun} has enough of its shift left"
        shift = "shift" + self._for_the_day(self.instance.modes[self.roster.mode].shift_on)
        settings = [shift] * bool(self.fleet.shift) + ["max_hours"] * bool(self.fleet.max_hours)
        advice = Advice("extend", " and ".join(settings), self.roster.mode)
        return Obstacle("shift", fact + self.that_day, advice)

    def open(self) -> Obstacle:
        cycle, windows = self.roster.cycle, self.roster.day.windows[self.item.node]
        fact = f"it is shut when {article(self.noun)} could come"
        if not windows:
            fact = shut_all_day(self.dates, cycle)
        elif self.roster.start + windows[0][0] >= self.need.check * HOUR:
            fact = f"it is shut until {self.dates.when(windows[0][0] / HOUR, cycle)}"
        day = self._for_the_day(self.instance.sites[self.item.node - 1].open_on)
        return Obstacle(
            "shut", fact, Advice("widen", f"the site's opening hours{day or ' (open)'}")
        )

    def capacity(self) -> Obstacle:
        duty, advice = self.option.duty, self._raise("capacity")
        if (pack := (self.item.lot or 0) * self.item.size) > self.fleet.capacity:
            vehicle = f"{article(self.noun)} of {amount(self.fleet.capacity)}"
            return Obstacle("pack", f"a pack of {amount(pack)} does not fit in {vehicle}", advice)
        if duty is None:
            return Obstacle("full", f"{article(self.noun)} cannot carry enough", advice)
        if self.option.is_top_up:
            return Obstacle("full", f"{duty.label} is full{self.that_day}", advice)
        return Obstacle("full", f"no {self.noun} that could call has room", advice)

    def vehicles(self) -> Obstacle:
        day = self._for_the_day(self.instance.modes[self.roster.mode].vehicles_on)
        advice = self._raise(f"vehicles_on{day}" if day else "vehicles")
        if not self.fleet.vehicles:
            return Obstacle("no vehicles", f"there is no {self.noun}{day}", advice)
        if lost := self.roster.lost:
            fact = f"{listed(lost)} {'is' if len(lost) == 1 else 'are'} lost"
            return Obstacle("busy", fact, advice)
        return self.trips()._replace(advice=advice)

    def trips(self) -> Obstacle:
        return Obstacle("busy", f"no {self.noun} has both room and time", self._raise("trips"))

    def cost(self) -> Obstacle:
        need, item = self.need, self.item
        if need.demand[need.check] > need.inventory.kinks[need.check] + STOCK_TOLERANCE:
            fact = "the plan does not cover demand this high"
            return Obstacle("demand", fact, Advice("raise", "the site's demand"))
        change = f"a stop by {self.noun}"
        if self.option.is_top_up:
            change = "holding more" if item.lot in (None, 1) else "holding another pack"
            change += ", which may spoil," * bool(item.shelf_life)
        loss = "shortage" if item.lost_cost is None else "lost sales"
        setting = "shortage_cost" if item.lost_cost is None else "lost_cost"
        fact = f"{change} would cost more than the {loss}"
        return Obstacle("cost", fact, Advice("raise", f"the site's {setting}"))


LIMITS = {
    tell.__name__: tell
    for tell in (
        _Words.supply, _Words.kept, _Words.closed_to, _Words.range_hours, _Words.storage,
        _Words.visits, _Words.shift, _Words.open, _Words.capacity, _Words.vehicles, _Words.trips,
        _Words.cost,
    )
}  # fmt: skip
