"""Routes, sites and closed roads as GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from dsirp.report.review import Review, for_dispatch
from formulations.plan import Plan
from instances.arrays import Floats
from instances.errors import InputError
from instances.files import FilePath, write_text
from instances.model.instance import Instance

Json = dict[str, Any]


def write_geojson(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Write a line for each route and closed road, and a point for the depot and each site."""
    check_geographic(instance, path)
    features = list(_features(for_dispatch(instance, plan)))
    collection = {"type": "FeatureCollection", "features": features}
    write_text(path, json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n")


def check_geographic(instance: Instance, path: FilePath) -> None:
    if not instance.geographic:
        raise InputError(f"{path}: GeoJSON needs an instance with latitudes and longitudes")


def _features(review: Review) -> Iterator[Json]:
    geography = review.geography
    for trip in review.trips:
        stops = [
            {"site": visit.place.name, "arrival": visit.hour, "quantity": visit.quantity}
            for visit in review.visits(trip)
        ]
        yield _feature(
            _line(geography.line(trip.tour)), kind="route", name=trip.label, mode=trip.route.mode,
            load=trip.route.load, return_hour=trip.return_hour, stops=stops,
        )  # fmt: skip
    for road in geography.closed_roads:
        yield _feature(_line(road.points), kind="closed road", name=road.name)
    depot, *points = ({"type": "Point", "coordinates": p} for p in review.instance.points.tolist())
    yield _feature(depot, kind="depot", name=review.instance.depot.name)
    reasons = {shortage.site: shortage.reason for shortage in review.shortages}
    for point, site in zip(points, review.evaluation.sites, strict=True):
        yield _feature(
            point, kind="site", name=site.name,
            delivered=sum(delivery.quantity for delivery in site.deliveries),
            runs_out_at=site.runs_out_at, reason=reasons.get(site.name),
            worst_shortfall=site.worst_shortfall,
        )  # fmt: skip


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
