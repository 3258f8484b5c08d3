"""Routes, sites and closed roads as GeoJSON (RFC 7946)."""

import json
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from dsirp.report.duties import Drop, Duty, trips_of
from dsirp.report.exports.sheets import LOSSES, day_cells
from dsirp.report.geography import Geography
from dsirp.report.reasons import Shortage
from dsirp.report.review import Review, for_dispatch
from dsirp.report.symbols import stroke_of
from formulations.plan import Plan
from instances.arrays import Floats
from instances.errors import InputError
from instances.files import FilePath, write_text
from instances.model.instance import Instance
from instances.model.places import Place

Json = dict[str, Any]


def write_geojson(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Write a line for each trip and closed road, and a point for each base and each site."""
    check_geographic(instance, path)
    features = list(_features(for_dispatch(instance, plan)))
    collection = {"type": "FeatureCollection", "features": features}
    write_text(path, json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n")


def check_geographic(instance: Instance, path: FilePath) -> None:
    if not instance.geographic:
        raise InputError(f"{path}: GeoJSON needs an instance with latitudes and longitudes")
    for place in (*instance.places, *map(instance.base_of, instance.modes)):
        if place.x is None:
            raise InputError(f"{path}: GeoJSON needs a position for {place.name!r}")


def _features(review: Review) -> Iterator[Json]:
    instance = review.instance
    for cycle in review.cycles:
        geography, of_day = Geography(cycle.instance), day_cells(review, cycle.number)
        if date := cycle.instance.date:
            of_day["date"] = date.isoformat()
        for duty, trip in trips_of(cycle.duties):
            stops = [
                {"site": visit.place.name, "arrival": visit.hour, "quantity": visit.quantity}
                | {"wait": visit.wait, "km": visit.km} | _on_clock(duty, arrival=visit.hour)
                | _by_product(instance, "quantities", visit.drops)
                for visit in trip.visits
            ]  # fmt: skip
            yield _feature(
                _line(geography.line(trip.tour)), kind="route", name=duty.label, mode=duty.mode,
                load=trip.load, return_hour=trip.back, stops=stops, vehicle=duty.vehicle,
                trip=trip.number, base=duty.base.name, departure_hour=trip.departure, km=trip.km,
                stroke=stroke_of(duty.rank, duty.kind).colour, **of_day,
                **_on_clock(duty, departure=trip.departure, **{"return": trip.back}),
                **_by_product(instance, "loads", trip.loads),
            )  # fmt: skip
        for road in geography.closed_roads:
            yield _feature(_line(road.points), kind="closed road", name=road.name, **of_day)
    for base in dict.fromkeys([instance.depot, *map(instance.base_of, instance.modes)]):
        if base == instance.depot and review.depot:
            balance = [vars(each) | {"closing": each.closing} for each in review.depot]
            yield _feature(_point(base), kind="depot", name=base.name, balance=balance)
        else:
            yield _feature(
                _point(base), kind="depot" if base == instance.depot else "base", name=base.name
            )
    shortages = {shortage.item: shortage for shortage in review.shortages}
    for place, own in zip(instance.sites, instance.items_at[1:], strict=True):
        items = {instance.items[i].product: _item(review, i, shortages.get(i)) for i in own}
        # A map styles a point by plain properties, so the product that runs out first gives them.
        first = min(items.values(), key=lambda item: item["runs_out_at"] or math.inf, default={})
        if instance.products:
            load = sum(review.ledger.delivered[i].sum() * instance.items[i].size for i in own)
            lacks = [product for product, item in items.items() if item["runs_out_at"]]
            first = {key: first.get(key) for key in ("runs_out_at", "reason", "cause", "remedy")}
            first |= {"delivered": load, "lacks": lacks, "products": items}
        yield _feature(_point(place), kind="site", name=place.name, **first)


def _item(review: Review, index: int, shortage: Shortage | None) -> Json:
    outcome, service = review.evaluation.sites[index], review.ledger.service([index])
    facts = {"delivered": service.delivered, "runs_out_at": outcome.runs_out_at}
    facts |= {"worst_shortfall": outcome.worst_shortfall, "share_of_need": review.shares[index]}
    facts |= {key: getattr(shortage, key, None) for key in ("reason", "cause", "remedy")}
    if review.instance.inventories[index].is_fresh:
        facts |= {key: getattr(service, key) for key in LOSSES}
    return facts


def _by_product(instance: Instance, name: str, drops: Iterable[Drop]) -> Json:
    return {name: {drop.product: drop.quantity for drop in drops}} if instance.products else {}


def _on_clock(duty: Duty, **hours: float) -> Json:
    return {f"{name}_clock": duty.clock(hour) for name, hour in hours.items() if duty.clock.is_set}


def _point(place: Place) -> Json:
    return {"type": "Point", "coordinates": [place.x, place.y]}


def _feature(geometry: Json, **properties: object) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(points: Floats) -> Json:
    """A line whose longitudes may run past 180°, cut there so that it does not circle the map."""

    def turns(longitude: float) -> int:
        return (longitude > 180) - (longitude < -180)

    parts: list[list[tuple[float, float]]] = [[]]
    for (x0, y0), (x, y) in pairwise([points[0].tolist(), *points.tolist()]):
        if turns(x0) != turns(x):
            edge = 180.0 * (turns(x0) + turns(x))
            crossing = y0 + (y - y0) * (edge - x0) / (x - x0)
            parts[-1].append((edge - 360 * turns(x0), crossing))
            parts.append([(edge - 360 * turns(x), crossing)])
        parts[-1].append((x - 360 * turns(x), y))
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
