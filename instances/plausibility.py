"""Warnings about data that is valid, but is unlikely to be what was meant."""

import math
from collections.abc import Iterator

import numpy as np

from instances.arrays import Floats
from instances.errors import listed, shown, warn
from instances.formats.benchmark import KM_PER_UNIT
from instances.formats.settings import Settings
from instances.model.instance import Instance
from instances.model.totals import cycle_totals, round_trip_hours
from instances.model.travel import distances
from instances.tables.units import KILOMETRES
from instances.tables.units.words import words
from instances.unreached import SHUT, unreached

_WIDEST_IN_DEGREES = 12  # of a region that one depot serves
_FAR_KM = 50
_FASTEST = {"land": 200, "air": 1200}  # km/h as the crow flies
_SLOWEST = {"land": 1.5, "air": 10}
_MOST_FLEETLOADS = 5  # a fleet that is short of this much is more likely a slip than a crisis


def warn_of_implausible(instance: Instance, kind: str, settings: Settings) -> None:
    """`kind` is that of the sites' file: "table", "json", "vrplib" or "dimacs"."""
    if not instance.sites or kind == "dimacs":
        return
    if kind == "vrplib":
        doubts = [] if instance.geographic else list(_scale(instance, settings))
    else:
        doubts = list(_misplaced(instance) if instance.geographic else _degrees(instance, kind))
        if kind == "table" and not doubts:  # a wrong position would explain these too
            doubts = list(_speeds(instance)) or list(_out_of_reach(instance))
    doubts += [*_off_road(instance), *(_demand(instance) if kind == "table" else ())]
    for doubt in (*doubts, *_shut_out(instance, kind)):
        warn(doubt)


def _fleets(instance: Instance) -> list[str]:
    return [name for name, mode in instance.modes.items() if mode.vehicles]


def _scale(instance: Instance, settings: Settings) -> Iterator[str]:
    """The units of a VRPLIB file, taken as kilometres, may leave many sites too far to drive to."""
    for fleet in _fleets(instance)[:1]:
        hours = round_trip_hours(instance, fleet)
        hours = hours[np.isfinite(hours)]
        if 5 * (far := int((hours > instance.cycle_hours).sum())) > len(instance.sites):
            scale = settings["vrplib"].get("km_per_unit", KM_PER_UNIT)
            # As in Set A, the farthest site is then about four hours from the depot.
            better = _round_down(scale * instance.cycle_hours / 3 / hours.max())
            yield (
                f"at {scale:g} km per unit, {far:,} of {len(instance.sites):,} sites are out of "
                f"reach by {fleet} within the cycle. Set the scale in a --settings file: "
                f"km_per_unit = {better:g} under [vrplib] brings them all within reach"
            )


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)


def _degrees(instance: Instance, kind: str) -> Iterator[str]:
    """Degrees make a small patch, away from the origin, of numbers with many decimals."""
    points = instance.points
    is_direct = any(mode.speed for mode in instance.modes.values())
    if not is_direct or np.isnan(points).any() or not points[0].any() or _says_km(instance):
        return
    narrow, wide = np.sort(np.abs(points).max(axis=0))
    span = np.ptp(points, axis=0).max()
    offset = np.abs(points).min(axis=0).max()
    if wide > 180 or narrow > 90 or not 0 < span < _WIDEST_IN_DEGREES:
        return
    precise = np.mean(np.round(points, 2) != points) > 0.5
    fractional = np.mean(np.round(points) != points) > 0.5
    if (precise and offset > span / 2) or (fractional and offset > 4 * span):
        remedy = (
            "head the columns longitude and latitude (or, if they are km, x (km) and y (km))"
            if kind == "table"
            else 'add "geographic": true'
        )
        yield (
            f"x and y look like degrees, but are taken as km, so that all places lie within "
            f"{span:.2g} km. If they are degrees, {remedy}"
        )


def _says_km(instance: Instance) -> bool:
    """Whether the heading of x gives a unit of length."""
    columns = instance.sources[0].columns if instance.sources else ()
    headings = (heading for heading, meaning in columns if meaning.partition(",")[0] == "x")
    return any(word in KILOMETRES for heading in headings for word in words(heading))


def _misplaced(instance: Instance) -> Iterator[str]:
    """Sites that would lie near the depot, but for a common slip in their coordinates."""
    depot, sites = instance.points[:1], instance.points[1:]
    placed = ~np.isnan(sites[:, 0])
    if np.isnan(depot).any() or not placed.any():
        return
    names = np.array([site.name for site in instance.sites], dtype=object)[placed]
    sites = sites[placed]

    def km_from_depot(points: Floats) -> Floats:
        return np.asarray(distances(depot, points, geographic=True)[0])

    km = km_from_depot(sites)
    usual = np.quantile(km, 0.5, method="lower")
    slips = {
        "latitude and longitude look swapped": sites[:, ::-1],
        "a latitude seems to have the wrong sign (south is negative)": sites * (1, -1),
        "a longitude seems to have the wrong sign (west is negative)": sites * (-1, 1),
        "both coordinates seem to have the wrong sign (south and west are negative)": -sites,
    }
    mended = {slip: km_from_depot(points) for slip, points in slips.items()}
    for slip, near in sorted(mended.items(), key=lambda entry: np.median(entry[1])):
        # One site may mirror the depot by chance. Most do not, and nor does one far from the rest.
        odd = (km > _FAR_KM) & (near < km / 4)
        if 2 * odd.sum() <= len(km) or (odd.sum() < 3 and usual < 6 * _FAR_KM):
            odd &= km > 5 * max(usual, _FAR_KM)
        if odd.any():
            whose = "the sites or the depot" if odd.all() else listed(list(names[odd]))
            yield (
                f"{slip} for {whose}: {shown(names[odd][0])} is {km[odd][0]:,.0f} km from the "
                f"depot, and would be {near[odd][0]:,.0f} km"
            )
            return
    if (at_zero := ~sites.any(axis=1) & (km > 4 * _FAR_KM)).any():
        yield (
            f"{listed(list(names[at_zero]))}: latitude 0 and longitude 0 is in the open sea, and "
            "often stands for a position that is not known"
        )
    elif not depot.any() and usual > 10 * _FAR_KM:
        yield "the depot's latitude 0 and longitude 0 is in the open sea; give its position"
    elif not -60 < (latitude := depot[0, 1]) < 80 and -60 < depot[0, 0] < 80:
        yield f"latitude {latitude:g} is near the pole; latitude and longitude look swapped"


def _speeds(instance: Instance) -> Iterator[str]:
    """Times from a matrix or from roads, in the wrong unit, are far from any vehicle's speed."""
    for fleet in _fleets(instance):
        hours = instance.modes[fleet].travel_hours
        base = instance.base_of(fleet)
        if hours is None or base.x is None:
            continue
        km = distances(np.array([[base.x, base.y]]), instance.points[1:], instance.geographic)[0]
        known = (km > 1) & (hours[0, 1:] > 0) & np.isfinite(hours[0, 1:])
        if known.any():
            speed, kind = np.median(km[known] / hours[0, 1:][known]), instance.kind_of(fleet)
            if not _SLOWEST[kind] < speed < _FASTEST[kind]:
                yield (
                    f"by its travel times and the sites' positions, {fleet} moves at "
                    f"{speed:,.{0 if speed > 10 else 2}f} km/h; check the units of both"
                )


def _out_of_reach(instance: Instance) -> Iterator[str]:
    """Sites with no way at all are left out: the roads or the table say so on purpose."""
    if not (fleets := _fleets(instance)):
        return
    hours = np.min([round_trip_hours(instance, fleet) for fleet in fleets], axis=0)
    far = np.isfinite(hours) & (hours > instance.cycle_hours)
    if 2 * far.sum() > len(far):
        if any(instance.modes[fleet].travel_hours is not None for fleet in fleets):
            remedy = "Check the unit of the travel times, or of the roads' lengths"
        elif instance.geographic:
            remedy = "Check the depot's position, and that speed is in km/h"
        else:
            remedy = "x and y are taken as km; if they are metres, head them x (m) and y (m)"
        yield (
            f"{far.sum():,} of {len(far):,} sites are out of reach within the cycle of "
            f"{instance.cycle_hours} h: a round trip takes {np.median(hours[far]):,.0f} h. {remedy}"
        )


def _shut_out(instance: Instance, kind: str) -> Iterator[str]:
    if kind == "table" and not any(mode.most_vehicles for mode in instance.modes.values()):
        yield "no fleet has a vehicle, so nothing can be delivered; raise vehicles in the settings"
    elif "open" in instance.operations and (shut := unreached(instance).get(SHUT)):
        yield (
            f"no vehicle can reach {listed(shut, 100)} while open, and be back in time. Check the "
            "opening hours against starts_at, the shifts and the travel times"
        )


def _off_road(instance: Instance) -> Iterator[str]:
    """The roads in an instance file give no times, so a fleet added to it does not take them."""
    for name, mode in instance.modes.items():
        is_direct = mode.speed and instance.kind_of(name) == "land"
        if is_direct and instance.roads and not instance.roads.carries(name):
            yield f"{shown(name)} goes direct, not by the roads; give [roads] in the settings"


def _demand(instance: Instance) -> Iterator[str]:
    totals = cycle_totals(instance)
    if totals.capacity and totals.lacking > _MOST_FLEETLOADS * totals.capacity:
        yield (
            f"the sites need {totals.lacking:,.0f} in a cycle beyond their stock, which is "
            f"{totals.lacking / totals.capacity:,.0f} times what the fleets can carry. Demand is "
            "per hour unless its heading says otherwise, and capacity is in the same unit as stock"
        )
