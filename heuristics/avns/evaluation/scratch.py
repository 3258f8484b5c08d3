"""What the costing of moves works out on the way. None of it is journalled, or part of a plan."""

from typing import NamedTuple

import numpy as np

from formulations.arrays import Problem
from formulations.inventory.compiled_rule import PricedDelivery
from formulations.runtime.records import Bool, Float, Grid, Int, Record, Records
from instances.arrays import Floats, Ints
from instances.model.travel import HOUR


class TimedStop(Record):
    """A stop as a drafted move would time it."""

    stop: Int
    route: Int
    position: Int
    offset: Int  # its time in a duty that starts at 0 and never waits
    arrival: Int
    latest: Int  # that it could begin without harm to its site
    lead: Int
    is_held: Bool  # its hold delays it
    load: Float  # that it would bring, if it is its site's only visit,
    value: Float  # and its site's priced cost then


class TimedDuty(Record):
    """A duty as a drafted move would leave it."""

    duty: Int  # its first route
    cost: Float
    late: Int  # the seconds by which it breaks rules of time,
    waits: Int  # that it waits,
    away: Int  # that it is paid for,
    moved: Int  # and that it is on the move


class TimedDraft(Record):
    """Where a draft's stops are in the timetable."""

    untouched: Int  # so many of its first stops are not, since they keep their times
    row: Int  # the others are at row + position


class Filled(Record):
    """How far the lists for a drafted move are in use."""

    stops: Int
    duties: Int


class Trial(Record):
    """Where a drafted move would put a visit to a site that has several."""

    stamp: Int  # of that move
    route: Int
    lead: Int
    load: Float


class Call(Record):
    """An entry in one site's list of visits, in order of lead."""

    visit: Int
    route: Int
    lead: Int
    load: Float  # that it should bring


class Margin(Record):
    """One visit to an item, and the span of checks from it to the next.

    `up` is the cost of a unit more over that span, and `down` of a unit less. Each holds for its
    `room` of units. If it `is_lost`, that unit is a sale won or lost, and reaches no later span.
    """

    visit: Int
    route: Int
    quantity: Float
    up: Float
    up_room: Float
    up_is_lost: Bool
    down: Float
    down_room: Float
    down_is_lost: Bool


class Course(Record):
    """A route as it would go if no stop were put off."""

    is_current: Bool  # of a duty's first route: whether its courses and waypoints are up to date
    ready: Int  # its departure
    back: Int
    paid: Float  # for its legs
    slack: Int  # how much later it could be back
    duty_stops: Int


class Waypoint(Record):
    """A visit on its route's `Course`."""

    soonest: Int
    hour: Int  # of that time
    paid: Float  # for the legs up to it
    version: Int  # of its site, when its profile was taken


class Scratch(NamedTuple):
    timetable: Records[TimedStop]
    duties: Records[TimedDuty]
    drafts: Records[TimedDraft]
    filled: Records[Filled]  # one record
    trials: Grid[Trial]  # by slot and node
    shared: Ints  # the sites with several visits that a drafted move would change
    calls: Records[Call]
    deliveries: Grid[PricedDelivery]  # by item of one site, in the order of `calls`
    margins: Grid[Margin]  # by item, in order of lead
    courses: Records[Course]  # by route
    waypoints: Grid[Waypoint]  # by slot and node
    profiles: Floats  # by slot, node and hour of the cycle; see estimating.py


def empty_scratch(
    problem: Problem, slots: int, site_items: int, routes: int, duty_stops: int
) -> Scratch:
    hours = problem.cycle // HOUR + 1 if problem.leads_matter else 0
    return Scratch(
        timetable=TimedStop.zeros(2 * duty_stops + 2),
        duties=TimedDuty.zeros(2),
        drafts=TimedDraft.zeros(2),
        filled=Filled.zeros(1),
        trials=Trial.grid(slots, problem.nodes),
        shared=np.zeros(problem.nodes, np.int64),
        calls=Call.zeros(slots + 1),
        deliveries=PricedDelivery.grid(site_items, slots + 1),
        margins=Margin.grid(len(problem.needs.rates), slots),
        courses=Course.zeros(routes),
        waypoints=Waypoint.grid(slots, problem.nodes),
        profiles=np.zeros((slots, problem.nodes, hours)),
    )
