"""Routes, sites and closed roads as GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from dsirp.report.duties import trips_of
from dsirp.report.review import Review, for_dispatch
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
    geography = review.geography
    for duty, trip in trips_of(review.duties):
        stops = [
            {"site": visit.place.name, "arrival": visit.hour, "quantity": visit.quantity}
            | {"wait": visit.wait, "km": visit.km} | _on_clock(review, arrival=visit.hour)
            for visit in trip.visits
        ]  # fmt: skip
        yield _feature(
            _line(geography.line(trip.tour)), kind="route", name=duty.label, mode=duty.mode,
            load=trip.load, return_hour=trip.back, stops=stops, vehicle=duty.vehicle,
            trip=trip.number, base=duty.base.name, departure_hour=trip.departure, km=trip.km,
            stroke=duty.stroke.colour,
            **_on_clock(review, departure=trip.departure, **{"return": trip.back}),
        )  # fmt: skip
    for road in geography.closed_roads:
        yield _feature(_line(road.points), kind="closed road", name=road.name)
    instance = review.instance
    for base in dict.fromkeys([instance.depot, *map(instance.base_of, instance.modes)]):
        kind = "depot" if base == instance.depot else "base"
        yield _feature(_point(base), kind=kind, name=base.name)
    shortages = {shortage.site: shortage for shortage in review.shortages}
    for place, site in zip(instance.sites, review.evaluation.sites, strict=True):
        shortage = shortages.get(site.name)
        why = {key: getattr(shortage, key, None) for key in ("reason", "cause", "remedy")}
        yield _feature(
            _point(place), kind="site", name=site.name,
            delivered=sum(delivery.quantity for delivery in site.deliveries),
            runs_out_at=site.runs_out_at, worst_shortfall=site.worst_shortfall, **why,
        )  # fmt: skip


def _on_clock(review: Review, **hours: float) -> Json:
    clock = review.clock
    return {f"{name}_clock": clock(hour) for name, hour in hours.items() if clock.is_set}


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
