"""Plan again from now, and change no driver's day for a trifle."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from dsirp.overruling.edited import read_plan_or_list
from dsirp.replanning.news import Moment, news_of
from dsirp.replanning.next_day import usual_look_ahead
from dsirp.replanning.situation import Situation
from dsirp.solving.job import Job
from dsirp.solving.result import Result
from dsirp.solving.solve import checked_job, provenance_of
from formulations import rules
from formulations.evaluation import evaluate
from formulations.past import goods_for, routes_by_vehicle
from formulations.plan import Plan, Route
from formulations.punctuality import with_slack
from formulations.runtime.deadline import Progress
from formulations.tours import Tour, VehicleDay, tour_of
from heuristics.parameters import Parameters
from heuristics.rolling.counted import as_depot_stock, as_planned, recounted
from heuristics.rolling.horizon import with_stocks
from heuristics.rolling.observed import counts_from
from heuristics.statistics import Search
from instances.checks import number
from instances.errors import InputError, shown, warn
from instances.files import FilePath
from instances.formats.settings import SettingsSource, load_settings
from instances.model.instance import Instance
from instances.model.travel import HOUR

if TYPE_CHECKING:
    from pandas import DataFrame

TRIFLE = 0.01  # of the old plan's cost for each vehicle's day
_FREE_SHARE = 0.5  # of the effort, for the search in which every driver's day may change
_MOST_TRIALS = 12  # of keeping drivers: more would spare more of them, in shorter searches
_SAME_HOUR = 1 / 60  # a sheet shows no finer time


def replan(
    instance: Instance,
    plan: Plan | FilePath,
    now: Moment,
    *,
    lost: str | Iterable[str] = (),
    delayed: Mapping[str, float | str] | None = None,
    stocks: "FilePath | Mapping[str, Any] | DataFrame | None" = None,
    trifle: float | None = None,
    look_ahead: int | None = None,
    settings: SettingsSource = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    workers: int = 1,
    params: Parameters | None = None,
    progress: Progress | None = None,
) -> Result:
    """A plan for the whole cycle that agrees with `plan`, or a dispatch list, until `now`.

    `now` is hours from the plan's start, or a time as the plan prints it, such as "11:00". `lost`
    names vehicles that do no more today, and `delayed` says how far others are behind their plan:
    in hours, or as text like "45 min". `stocks` are counts taken now, of any sites. `instance` may
    have changed since the morning, as by a closed road or a new site.

    Stops that have begun stand, and a vehicle that has left for a stop goes there, or else home. A
    trip under way delivers only what it left with. A driver's day is kept unless changing it saves
    more than `trifle`, by default 1% of the old plan's cost for each vehicle's day.

    The look-ahead is by default the instance's, or else the old plan's. The other arguments are
    those of `solve`. The result can be planned again in turn, and `summary(..., before=plan)` says
    what changed.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"replan takes an Instance, as dsirp.read gives, not {shown(instance)}")
    old = plan if isinstance(plan, Plan) else read_plan_or_list(instance, plan)
    if look_ahead is None:
        look_ahead = usual_look_ahead(instance, old)
    today = as_planned(instance, old).for_cycle(look_ahead=look_ahead)
    news = news_of(today, old, now, lost, delayed or {})
    if stocks is not None:
        given = load_settings(settings)
        counts = counts_from(stocks, today, given.dialect, given.top.get("dates"))
        today = recounted(today, old, news.now, counts)
    if news.now % today.cycle_seconds and not today.may_wait:
        warn("only trips under way are changed: for a vehicle to leave now, set waiting = true")
    situation = Situation(today, old, news)
    if trifle is None:
        trifle = TRIFLE * abs(old.cost) / max(1, len(situation.planned))
    job = checked_job(
        _without(today, situation.log.stranded), "avns", time_limit, iterations, seed, workers,
        params, progress,
    )  # fmt: skip
    frame = replace(
        with_stocks(old, today) if stocks is not None or old.stocks else old,
        horizon=today.horizon,
        now=news.now / HOUR,
        lost=tuple(rules.vehicle_name(*vehicle[:2]) for vehicle in sorted(news.lost)),
        status="feasible", lower_bound=None, note=None,
    )  # fmt: skip
    rest = _Rest(job, situation, frame, number("trifle", trifle, at_least=0))
    with job.deadline.ending_on_ctrl_c():
        best = rest.best()
    settled = situation.onward.keys() | (situation.planned.keys() - set(best.changed))
    made = provenance_of(job, "avns", time_limit) | {"trifle": trifle, "log": asdict(situation.log)}
    return Result(
        instance=today,
        plan=replace(with_slack(today, best.plan, keep=settled), provenance=made),
        method="avns",
        seconds=job.deadline.elapsed,
        interrupted=job.deadline.interrupted,
        statistics=best.search.statistics,
    )


class _Candidate(NamedTuple):
    """Of two, that with the lower `merit` is better: fewer broken rules, less load under floors,
    and then the lower cost with a trifle for each driver whose day has `changed`."""

    merit: tuple[int, float, float]
    changed: list[VehicleDay]
    plan: Plan
    search: Search


class _Rest(NamedTuple):
    """The searches for the rest of the day. Each plan is the `frame` with other routes."""

    job: Job
    situation: Situation
    frame: Plan
    trifle: float

    def best(self) -> _Candidate:
        """Search freely. Then try to keep the days that this changed: all, and then by halves."""
        job, planned, keepable = self.job, self.situation.planned, self.situation.keepable
        start = [tour for key in sorted(keepable) for tour in self._drivable(planned[key])]
        best = self._search(replace(job, start=start), (), 0, _FREE_SHARE)
        if job.iterations is None and math.isinf(job.deadline.seconds):
            job = replace(job, iterations=best.search.statistics.iterations)
        kept = keepable.difference(best.changed)
        groups = deque([[key for key in best.changed if key in keepable]])
        trials, tried = min(_MOST_TRIALS, 2 * len(groups[0]) - 1), 0
        while groups and tried < trials and not job.deadline.expired:
            group, share = groups.popleft(), (1 - _FREE_SHARE) / trials
            if self._can_keep(more := kept.union(group)):
                job = replace(job, start=[*best.search.tours], searched_cycles=best.search.cycles)
                trial = self._search(job, more, _FREE_SHARE + tried * share, share)
                tried += 1
                if trial.merit <= best.merit:
                    best, kept = trial, more
                    continue
            if half := len(group) // 2:
                groups += [group[:half], group[half:]]
        return best

    def _search(
        self, job: Job, kept: Collection[VehicleDay], done: float, share: float
    ) -> _Candidate:
        """One that takes a `share` of the job's effort, after the share that is `done`."""
        planned, tell = self.situation.planned, job.progress
        search = replace(
            job,
            past=self.situation.past(sorted(kept)),
            deadline=job.deadline.part(share * job.deadline.seconds),
            iterations=job.iterations and math.ceil(share * job.iterations),
            progress=tell and (lambda own, cost: tell(done + share * own, cost)),
        ).search("avns")
        plan = replace(self._costed(search.plan.routes), outlook=search.plan.outlook)
        evaluation, days = evaluate(self.situation.instance, plan), routes_by_vehicle(plan.routes)
        changes = {key: _changes(planned.get(key, []), days.get(key, [])) for key in planned | days}
        changed = sorted(filter(changes.get, changes), key=changes.__getitem__)
        cost = (search.objective or plan.cost) + self.trifle * len(changed)
        merit = len(evaluation.broken), round(evaluation.missed_load, 3), cost
        return _Candidate(merit, changed, plan, search)

    def _can_keep(self, vehicles: Collection[VehicleDay]) -> bool:
        """Whether their days still keep the rules, after the cycles that are over."""
        planned, cycle = self.situation.planned, self.situation.news.cycle
        days = (day for key, day in planned.items() if key in vehicles or key.cycle < cycle)
        plan = self._costed(route for day in days for route in day)
        return not evaluate(self.situation.instance, plan).broken

    def _costed(self, routes: Iterable[Route]) -> Plan:
        plan = replace(self.frame, routes=tuple(routes))
        return replace(plan, cost=evaluate(self.situation.instance, plan).cost)

    def _drivable(self, day: list[Route]) -> list[Tour]:
        """A vehicle's tours, unless it can no longer drive them as they are."""
        instance = self.job.instance
        if any(rules.fleet_violations(instance, day)) or any(
            any(rules.obstacles(instance, route)) for route in day
        ):
            return []
        tours = [tour_of(instance, route) for route in day]
        return tours if rules.is_on_time(instance, tours) else []


def _changes(old: list[Route], new: list[Route]) -> int:
    """How many lines of a driver's old and new sheets are not on the other."""

    def lines(day: list[Route]) -> set[object]:
        return {
            (
                trip, stop.site, math.floor(stop.arrival / _SAME_HOUR + 1e-9),
                *sorted((name, round(q, 3)) for name, q in goods_for([stop]).items() if q),
            )
            for trip, route in enumerate(day)
            for stop in route.stops
        }  # fmt: skip

    return len(lines(old) ^ lines(new))


def _without(instance: Instance, stranded: Mapping[str, float]) -> Instance:
    """What is on a vehicle that will not deliver it cannot be loaded again today."""
    left = {
        product: max(0.0, supply.stock - stranded.get(product or "", 0.0))
        for product, supply in instance.supplies.items()
        if supply.is_limited
    }
    return instance.for_cycle(depot_stock=as_depot_stock(left))
