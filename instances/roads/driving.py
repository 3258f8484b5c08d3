"""Land fleets' travel times, as fastest paths through a road network."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from instances.checks import check_size
from instances.errors import InputError, listed, refuse, shown, warn, within
from instances.formats.settings import Settings, section_of
from instances.model.draft import Draft, Fields
from instances.model.roadmap import Road, RoadFleet, RoadMap
from instances.model.source import note
from instances.model.travel import distances
from instances.roads.closures import change_roads
from instances.roads.fleets import base_of, is_land
from instances.roads.graphml import graphml_network
from instances.roads.joining import join
from instances.roads.network import Network
from instances.roads.tables import read_junctions, table_links
from instances.roads.tags import TagReader
from instances.tables.names import loose
from instances.tables.table import Dialect, TableSource, table_file

SNAP_KM = 2.0


def add_roads(draft: Draft, settings: Settings) -> None:
    """Replace the travel times of the land fleets that have no matrix in the settings."""
    given = settings["roads"]
    fleets = [name for name in draft.modes if is_land(draft, name) and not settings.matrix(name)]
    with within(settings.source):
        if "file" not in given or not fleets:
            raise InputError('[roads] needs file = "roads.csv", and a [land] fleet to drive them')
    bases = {name: base_of(draft, name) for name in fleets}
    named = zip(draft.names[1:], draft.sites, strict=True)
    sites = [site | {"name": name} for name, site in named]
    dialect, geographic = settings.dialect, draft.geographic
    positions = (
        read_junctions(given["junctions"], dialect, geographic) if "junctions" in given else {}
    )
    network = _read_network(given["file"], dialect, geographic, given.get("allow"))
    network.positions |= positions
    with within(given["file"]):
        check_size(len(sites), matrix=True)
        _unify_spellings(network, [place["name"] for place in (*bases.values(), *sites)])
        network.align_lines()
    with within(f"{settings.source}: [roads]"):
        change_roads(network, given)
    with within(given["file"]):
        _note_roads(network)
        snap_km = given.get("snap_km", SNAP_KM)
        joined = join(network, list(bases.values()), sites, snap_km)
        for (name, base), junction in zip(bases.items(), joined, strict=False):
            if junction is None:
                raise InputError(_off_the_network(draft, name, base, network, snap_km))
        roadmap = _roadmap(draft, fleets, network, joined)
        for name in fleets:
            hours = roadmap.travel_hours(name)
            draft.modes[name].update(travel_hours=hours, speed=None, detour=None)
        _warn_of_cut_off(draft, roadmap, network)
    draft.top["roads"] = roadmap


def _read_network(
    path: TableSource, dialect: Dialect, geographic: bool, allowed: tuple[str, ...] | None
) -> Network:
    reader = TagReader(allowed or ())
    with table_file(path, dialect) as (data, dialect):
        if isinstance(data, bytes) and (
            str(path).lower().endswith(".graphml") or b"<graphml" in data[:4096].replace(b"\0", b"")
        ):
            network = graphml_network(data, geographic, reader)
        else:
            network = Network(table_links(data, dialect, reader), geographic)
        if not network.links:
            raise InputError("has no roads")
        if reader.unknown:
            warn(f"{listed(list(reader.unknown))} is not understood, and has no effect")
    return network


def _note_roads(network: Network) -> None:
    links = network.links
    closed, one_way = sum(link.closed for link in links), sum(link.one_way for link in links)
    note(f"{len(links):,} roads, of which {one_way:,} run one way and {closed:,} are closed")
    if barred := Counter(link.barred_by for link in links if link.barred_by):
        tags = ", ".join(f"{count:,} by {tag}" for tag, count in barred.most_common(8))
        note(f"{barred.total():,} are left out as not for trucks: {tags}")


def _unify_spellings(network: Network, places: list[str]) -> None:
    """In a table, names that differ only in case or spacing are one junction."""
    if network.loose_ends:
        return
    known = dict.fromkeys([*network.positions, *places])
    spellings = {loose(name): name for name in known}
    for link in network.links:
        link.start, link.end = (
            end if end in known else spellings.setdefault(loose(end), end)
            for end in (link.start, link.end)
        )


def _off_the_network(
    draft: Draft, fleet: str, base: Fields, network: Network, snap_km: float
) -> str:
    own = draft.modes[fleet].get("base")
    role, section = (f"base of {fleet}", "its base") if own else ("depot", "[depot]")
    remedy = network.why_unplaced or f"Give junction under {section} in the settings"
    if draft.geographic and base.get("x") is not None and network.positions:
        points = np.array(list(network.positions.values()))
        km, km_if_swapped = distances(
            np.array([[base["x"], base["y"]], [base["y"], base["x"]]]), points, True
        ).min(axis=1)
        if km_if_swapped < km / 10:
            remedy = "Latitude and longitude look swapped, in its position or in the junctions'"
    return (
        f"the {role} {shown(base['name'])} is not on the network: no junction has its name, and "
        f"no road that trucks may use is known to lie within {snap_km:g} km. {remedy}"
    )


def _roadmap(
    draft: Draft, fleets: list[str], network: Network, joined: list[str | None]
) -> RoadMap:
    """`joined` has the junction of each fleet's base, then of each site."""
    _measure_links(network)
    speeds = {name: draft.modes[name].get("speed") for name in fleets}
    _check_speeds(network, speeds, draft)
    usual_speed = speeds[fleets[0]] or 1.0
    index = network.junctions
    anchors = [index.get(junction or "") for junction in joined]
    depot, users = None, []
    for name, anchor in zip(fleets, anchors, strict=False):
        fleet = draft.modes[name]
        if not fleet.get("base"):
            depot, anchor = anchor, None
        pace = usual_speed / (speeds[name] or usual_speed)
        users.append(RoadFleet(name, anchor, pace, fleet.get("top_speed")))
    return RoadMap(
        junctions=tuple(map(network.positions.get, index)),
        roads=tuple(_roads(network, index, usual_speed)),
        anchors=(depot, *anchors[len(fleets) :]),
        fleets=tuple(users),
    )


def _measure_links(network: Network) -> None:
    """An open link with neither a time nor a length is as long as its shape."""
    open_links = [link for link in network.links if not (link.closed or link.barred_by)]
    problems, straight = [], []
    for link in (link for link in open_links if link.hours is None and link.km is None):
        points = np.array(network.shape(link)).reshape(-1, 1, 2)
        link.km = sum(distances(*ends, network.geographic).item() for ends in pairwise(points))
        if not len(points):
            problems.append(f"{link.place}: the road has neither a time nor a length")
        elif not link.line:
            straight.append(link.place)
    refuse(problems)
    if 0 < len(straight) < len(open_links):
        places = list(dict.fromkeys(straight))
        warn(f"roads with neither a time nor a length are taken as straight: {listed(places)}")


def _check_speeds(network: Network, speeds: dict[str, float | None], draft: Draft) -> None:
    """Each fleet needs a speed if some road has none, and should know if no road lacks one."""
    open_links = [link for link in network.links if not (link.closed or link.barred_by)]
    paced = [link for link in open_links if link.hours is None and not link.speed]
    for name, speed in speeds.items():
        if paced and not speed:
            raise InputError(
                f"{paced[0].place}: the road has no time or speed; "
                f"give speed under [{section_of(name)}]"
            )
    capped = any(draft.modes[name].get("top_speed") for name in speeds)
    if not paced and not capped and len(set(speeds.values()) - {None}) > 1:
        warn(
            f"every road has its own time or speed, so {listed(list(speeds))} drive equally fast; "
            "give top_speed to a fleet that is slower than the roads allow"
        )


def _roads(network: Network, junctions: dict[str, int], usual_speed: float) -> Iterator[Road]:
    for link in (link for link in network.links if not link.barred_by):
        hours = (link.km or 0.0) / (link.speed or usual_speed) if link.hours is None else link.hours
        time = None if link.closed else hours * link.congestion
        paced = link.hours is None and not link.speed
        start, end = junctions[link.start], junctions[link.end]
        name = next((label for label in link.labels if not label.isdigit()), "")
        yield Road(start, end, time, link.bends, name, link.km, paced, link.closed_on)
        if not link.one_way:
            yield Road(end, start, time, link.bends[::-1], name, link.km, paced, link.closed_on)


def _warn_of_cut_off(draft: Draft, roadmap: RoadMap, network: Network) -> None:
    """Name the sites that no fleet on the roads can reach and return from."""
    matrices = [draft.modes[fleet.name]["travel_hours"] for fleet in roadmap.fleets]
    there = np.isfinite([hours[0] for hours in matrices])
    back = np.isfinite([hours[:, 0] for hours in matrices])
    index = network.junctions
    barred = {
        index[end]: link.barred_by
        for link in network.links
        for end in (link.start, link.end)
        if link.barred_by
    }
    groups = defaultdict(list)
    for node, (name, site) in enumerate(zip(draft.names[1:], draft.sites, strict=True), 1):
        if "land" in site.get("closed_to", ()) or (there[:, node] & back[:, node]).any():
            continue
        if (anchor := roadmap.anchors[node]) is None:
            cause = "no junction matches by name, and no road for trucks lies within snap_km"
        else:
            cause = f"no open road leads {'back' if there[:, node].any() else 'there'}"
            if anchor in barred:
                cause += f" (one has {barred[anchor]}; see allow under [roads])"
        groups[cause].append(name)
    flies = any(f.get("vehicles") for name, f in draft.modes.items() if not is_land(draft, name))
    fate = "left to air" if flies else "there is no air fleet"
    for cause, names in groups.items():
        warn(f"land cannot reach {listed(names, 100)}: {cause}; {fate}")
