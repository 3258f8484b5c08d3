"""What a new plan changes for each driver."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsirp.report.duties import A_MINUTE, Duty, Visit, described
from dsirp.report.words import listed, text


class Change(NamedTuple):
    """A vehicle whose work differs, and how."""

    label: str
    sentences: list[str]


def changes_between(
    old: Sequence[Duty], new: Sequence[Duty], now: float, lost: Sequence[str]
) -> list[Change]:
    """Between the duties of one cycle, in the order of the vehicles."""
    before, after = ({duty.rank: duty for duty in duties} for duties in (old, new))
    found = []
    for rank, duty in sorted((before | after).items()):
        is_lost = duty.label.casefold() in map(str.casefold, lost)
        is_news = is_lost and not (rank in before and before[rank].is_lost)
        sentences = ["Is lost."] * is_news + [*_differences(before.get(rank), after.get(rank), now)]
        if sentences:
            found.append(Change(duty.label, sentences))
    return found


def _differences(old: Duty | None, new: Duty | None, now: float) -> Iterator[str]:
    before, after = _stops(old), _stops(new)
    if dropped := [visit.place.name for key, visit in before.items() if key not in after]:
        yield f"No longer calls at {listed(dropped)}."
    if new is None:
        return
    loads = {trip.number: described(trip.loads) for trip in old.trips} if old else {}
    for trip in new.trips:
        if trip.departure >= now and loads.get(trip.number) != described(trip.loads):
            leaves = f"leaves at {new.clock(trip.departure)} with {described(trip.loads)}"
            yield f"Trip {trip.number} {'now ' * (trip.number in loads)}{leaves}."
        for key, visit in (pair for pair in after.items() if pair[1] in trip.visits):
            name, brings = text(visit.place.name), described(visit.drops)
            if key not in before:
                yield f"New stop: {name} at {new.clock(visit.hour)}, with {brings}."
            elif brings != (brought := described(before[key].drops)):
                yield f"{name} gets {brings} instead of {brought}."
    common = [key for key in after if key in before]
    if common != [key for key in before if key in after]:
        ahead = (text(visit.place.name) for visit in after.values() if not visit.is_past)
        yield f"New order: {', '.join(ahead)}."
    if moved := [after[k] for k in common if abs(after[k].hour - before[k].hour) >= A_MINUTE]:
        yield f"New times: {listed([f'{v.place.name} {new.clock(v.hour)}' for v in moved])}."


def _stops(duty: Duty | None) -> dict[tuple[int, int], Visit]:
    """By node, and by which of the vehicle's calls there it is."""
    calls, stops = Counter[int](), {}
    for visit in duty.visits if duty else ():
        calls[visit.node] += 1
        stops[visit.node, calls[visit.node]] = visit
    return stops
