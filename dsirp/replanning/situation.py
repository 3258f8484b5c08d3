"""Where each vehicle is and what it carries, from a plan and the news."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

import msgspec

from dsirp.overruling.vehicles import vehicle_named
from dsirp.replanning.news import News
from formulations import rules
from formulations.cost import Delivery
from formulations.past import Load, Onward, Past, goods_for, routes_by_vehicle
from formulations.plan import Plan, Route, Stop
from formulations.rules import first_overflow, vehicle_name
from formulations.tours import VehicleDay, timetable, tour_of
from heuristics.rolling.counted import stated_deliveries
from instances.errors import InputError, shown
from instances.model.instance import Instance
from instances.model.travel import HOUR, NO_WAY, seconds


@dataclass
class Log:
    """What routes do not show. A re-plan's provenance keeps it for the next one."""

    loaded: dict[str, Load] = field(default_factory=dict)  # by trip under way, what it left with
    ready: dict[str, int] = field(default_factory=dict)  # by delayed vehicle, when it can leave
    stranded: Load = field(default_factory=dict)  # on vehicles that will not deliver it today


class Situation:
    """The days that were `planned`, the `routes` of them that stand, and how each vehicle goes
    `onward`. The days of the `keepable` vehicles could go on as they were planned, those of delayed
    vehicles at later times."""

    def __init__(self, instance: Instance, plan: Plan, news: News) -> None:
        self.instance, self.news = instance, news
        self._today, self._now = instance.day(news.cycle), news.now % instance.cycle_seconds
        self._earlier = _log_of(plan, instance, news)
        self._received = stated_deliveries(instance, plan, news.now)
        self.log = Log(stranded=dict(self._earlier.stranded))
        days = routes_by_vehicle(plan.routes)
        self.planned = {key: self._marked(day) for key, day in days.items()}
        self.routes = {key: day for key, day in self.planned.items() if key.cycle < news.cycle}
        self.onward = dict.fromkeys(self.routes, Onward())
        self.keepable = days.keys() - self.routes.keys() - news.lost
        late = (
            VehicleDay(*vehicle_named(instance, v)[:2], news.cycle) for v in self._earlier.ready
        )
        for vehicle in sorted({*days, *news.lost, *news.delays, *late}):
            if vehicle.cycle == news.cycle and vehicle.mode in instance.modes:
                self._locate(vehicle)
        for vehicle in self.keepable & news.delays.keys():
            if later := self._put_off(vehicle):
                self.planned[vehicle] = later
            else:
                self.keepable.remove(vehicle)

    def past(self, kept: Collection[VehicleDay] = ()) -> Past:
        """With all of the planned day of the vehicles that are `kept`."""
        days = self.routes | {vehicle: self.planned[vehicle] for vehicle in kept}
        routes = tuple(route for day in days.values() for route in day)
        return Past(self.news.now, routes, self.onward | dict.fromkeys(kept, Onward()))

    def _marked(self, day: list[Route]) -> list[Route]:
        """A vehicle's routes, with the legs that have begun as `standing`."""
        now = self.news.now - (day[0].cycle - 1) * self.instance.cycle_seconds
        marked = list(day)
        for number, route in enumerate(day):
            if _departure(route) < now:
                so_far = replace(route, stops=_begun(route, now))
                self._check_known(so_far)
                standing = max(route.standing, len(so_far.stops) + (self._leaves(so_far) <= now))
                marked[number] = replace(route, standing=standing)
                if standing > len(route.stops) and route.back is None:
                    marked[number] = self._ended(route, day[number + 1 :])
        return marked

    def _locate(self, vehicle: VehicleDay) -> None:
        day = self.planned.get(vehicle, [])
        waiting = [route for route in day if not route.standing]
        if len(waiting) == len(day):
            return self._at_base(vehicle, [], waiting, 0)
        *done, trip = trips = day[: len(day) - len(waiting)]
        so_far = replace(trip, stops=_begun(trip, self._now))
        name = f"{vehicle_name(*vehicle[:2])}, trip {len(trips)}"
        loaded = self._earlier.loaded.get(name) or goods_for(trip.stops)
        is_unloading = trip.standing == len(so_far.stops) and vehicle not in self.news.delays
        heading = None if is_unloading else self._next_stop(vehicle, trips, so_far)
        if vehicle not in self.news.lost and (is_unloading or heading):
            if heading:
                stops = (*so_far.stops, self._fitting(heading))
                so_far = replace(trip, stops=stops, standing=len(stops))
            self.log.loaded[name] = loaded
            return self._under_way(vehicle, [*done, so_far], loaded, is_heading=bool(heading))
        detour = 0
        if trip.back is None:
            self.keepable.discard(vehicle)
            trip, detour = self._ended(so_far), 2 * max(0, self._now - self._leaves(so_far))
        if (home := seconds(trip.back or 0.0) + detour) > self._now or vehicle in self.news.lost:
            self.log.stranded = _sum(self.log.stranded, _less(loaded, trip.stops))
        self._at_base(vehicle, [*done, trip] if trip.stops else done, waiting, home)

    def _next_stop(self, vehicle: VehicleDay, trips: list[Route], so_far: Route) -> Stop | None:
        """The stop that a vehicle has left for, unless it has to go home instead. One that is late
        for that stop goes on to the first that it can still make."""
        mode, delay, today = vehicle.mode, self.news.delays.get(vehicle, 0), self._today
        end = min(today.shift_seconds(mode)[1], _departure(trips[0]) + today.longest_day(mode))
        for stop in trips[-1].stops[len(so_far.stops) :][: None if delay else 1]:
            node = today.node_of.get(stop.site)
            if node is None or today.legs(mode)[self._last_place(so_far)[0], node] == NO_WAY:
                continue
            due = seconds(stop.arrival) + delay
            for opens, shuts in today.windows_for(mode)[node]:
                arrival = max(due, opens) if delay else due
                is_back = not delay or arrival + today.travel.leg(mode, node, 0, arrival) <= end
                if opens <= arrival <= shuts and is_back:
                    return replace(stop, arrival=arrival / HOUR) if delay else stop
        return None

    def _put_off(self, vehicle: VehicleDay) -> list[Route] | None:
        """A delayed vehicle's planned day, no later than it has to be; None if it skips a stop."""
        instance, day, onward = self.instance, self.planned[vehicle], self.onward[vehicle]
        routes, ready = self.routes[vehicle][: -1 if onward.node else None], onward.second
        for route in day[len(routes) :]:
            if any(rules.obstacles(instance, route)):
                return None
            tour = tour_of(instance, route)
            if not route.standing:
                tour = tour._replace(departure=max(tour.departure, ready))
            elif tour.nodes[: (stands := len(onward.visited))] == onward.visited and tour.arrivals:
                arrivals = (*tour.arrivals[: stands - 1], onward.second, *tour.arrivals[stands:])
                tour = tour._replace(arrivals=arrivals, standing=stands)
            else:
                return None
            times, back = timetable(instance, tour)
            stops = (replace(s, arrival=t / HOUR) for s, t in zip(route.stops, times, strict=True))
            routes.append(
                replace(
                    route,
                    stops=tuple(stops),
                    departure=tour.departure / HOUR,
                    standing=tour.standing,
                )
            )
            ready = back + seconds(instance.modes[vehicle.mode].reload_hours)
        return routes

    def _fitting(self, stop: Stop) -> Stop:
        """`stop` without the goods that no longer fit. The search may put some of them back."""
        instance, amounts = self.instance, {}
        lead = (self.news.now - self._now + seconds(stop.arrival)) // HOUR
        for index in instance.items_at[instance.node_of[stop.site]]:
            product, received = instance.items[index].product or "", self._received[index]
            received.append(Delivery(lead, goods_for([stop]).get(product, 0.0)))
            if first_overflow(instance.inventories[index], received):
                received[-1] = Delivery(lead, 0.0)
            amounts[product] = received[-1].quantity
        if not instance.products:
            return replace(stop, quantity=amounts[""])
        return replace(stop, quantity=rules.load_of(instance, amounts), quantities=amounts)

    def _under_way(
        self, vehicle: VehicleDay, routes: list[Route], loaded: Load, *, is_heading: bool
    ) -> None:
        today, trip = self._today, routes[-1]
        nodes = tuple(today.node_of[stop.site] for stop in trip.stops)
        clocks = [_departure(trip), *(seconds(stop.arrival) for stop in trip.stops)]
        driven = sum(
            min(today.travel.on_the_move(vehicle.mode, start, end, clock), arrival - clock)
            for start, end, clock, arrival in zip(
                (0, *nodes), nodes, clocks, clocks[1:], strict=False
            )
        )
        left = _less(loaded, trip.stops)
        self.routes[vehicle] = routes
        self.onward[vehicle] = Onward(
            trips_left=max(0, today.modes[vehicle.mode].trips - len(routes)),
            first_departure=_departure(routes[0]),
            node=nodes[-1],
            second=clocks[-1],
            on_board=tuple(left.get(product or "", 0.0) for product in today.supplies),
            is_heading=is_heading,
            driven=driven,
            visited=nodes,
        )

    def _at_base(
        self, vehicle: VehicleDay, routes: list[Route], waiting: list[Route], home: int
    ) -> None:
        """It is `home` at that second, or has not left if that is 0."""
        fleet, name = self._today.modes[vehicle.mode], vehicle_name(*vehicle[:2])
        ready = max(home and home + seconds(fleet.reload_hours), self._earlier.ready.get(name, 0))
        if delay := self.news.delays.get(vehicle):
            due = _departure(waiting[0]) if waiting and home <= self._now else 0
            ready = max(ready, self._now, due) + delay
        if ready > self._now:
            self.log.ready[name] = ready
        self.routes[vehicle] = routes
        if vehicle in self.news.lost:
            self.onward[vehicle] = Onward()
        elif routes or ready > self._now:
            self.onward[vehicle] = Onward(
                trips_left=max(0, fleet.trips - len(routes)),
                first_departure=_departure(routes[0]) if routes else None,
                second=max(ready, self._now),
                back=seconds(routes[-1].back or 0.0) if routes else 0,
            )

    def _last_place(self, route: Route) -> tuple[int, int]:
        """The node and the second of a route's last stop, or else of its departure."""
        if not route.stops:
            return 0, _departure(route)
        return self.instance.node_of[route.stops[-1].site], seconds(route.stops[-1].arrival)

    def _leaves(self, route: Route) -> int:
        """When the vehicle leaves that place."""
        node, arrival = self._last_place(route)
        return arrival + seconds(self.instance.travel.stop_hours(route.mode)[node])

    def _ended(self, route: Route, later: Sequence[Route] = ()) -> Route:
        """`route` with its way home standing. If that road has closed since, the way home is taken
        to be as long as the way out; and it ends before a `later` trip that has left."""
        day, (node, arrival) = self.instance.day(route.cycle), self._last_place(route)
        leg = day.travel.leg(route.mode, node, 0, arrival)
        back = arrival + (leg if leg < NO_WAY else arrival - _departure(route))
        now = self.news.now - (route.cycle - 1) * day.cycle_seconds
        back = min([back, *(_departure(each) for each in later if _departure(each) < now)])
        return replace(route, standing=len(route.stops) + 1, back=back / HOUR)

    def _check_known(self, route: Route) -> None:
        if route.mode not in self.instance.modes:
            raise InputError(
                f"a vehicle of {shown(route.mode)} has left, but there is no such fleet now; "
                "keep the fleet, and name its vehicles as lost"
            )
        for stop in route.stops:
            if stop.site not in self.instance.node_of:
                raise InputError(
                    f"{shown(stop.site)} has had a delivery, but there is no such site now; "
                    "is this the plan that you meant?"
                )


def _sum(one: Load, other: Load) -> Load:
    return {name: one.get(name, 0.0) + other.get(name, 0.0) for name in one | other}


def _less(load: Load, stops: Iterable[Stop]) -> Load:
    """What is left of `load` after `stops`."""
    delivered = goods_for(stops)
    return {name: max(0.0, amount - delivered.get(name, 0.0)) for name, amount in load.items()}


def _begun(route: Route, now: int) -> tuple[Stop, ...]:
    return tuple(stop for stop in route.stops if seconds(stop.arrival) <= now)


def _departure(route: Route) -> int:
    return seconds(route.departure or 0.0)


def _log_of(plan: Plan, instance: Instance, news: News) -> Log:
    """The log of the re-plan that made `plan`, if that was in the same cycle."""
    if plan.now is None or plan.now // instance.cycle_hours + 1 != news.cycle:
        return Log()
    try:
        return msgspec.convert((plan.provenance or {}).get("log", {}), Log)
    except msgspec.ValidationError as error:
        raise InputError(f"the log in the plan's provenance is damaged: {error}") from None
