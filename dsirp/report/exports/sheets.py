"""The sheets that a workbook has beside its dispatch list."""

from collections.abc import Iterator, Mapping, Sequence

from dsirp.report.duties import described, trips_of
from dsirp.report.reasons.causes import CAUSES
from dsirp.report.review import Review
from dsirp.report.words import clock, text

Cell = str | float | None
Row = Sequence[Cell]
Record = Mapping[str, Cell]
LOSSES = ("spoiled", "spoiled_share", "waste_cost", "lost", "lost_share", "lost_cost")


def further_sheets(review: Review) -> dict[str, list[Row]]:
    """By title. One with nothing to say is left out, unless it has headings to show for it."""
    sheets = {
        "Changes": _changes, "Vehicles": _trips, "Running out": _shortages, "Sites": _amounts,
        "Depot": _balances, "Missed floors": _floors,
    }  # fmt: skip
    bare: dict[str, list[Row]] = {"Vehicles": [["vehicle"]], "Running out": [["site"]]}
    found = {
        title: _rows(list(records(review))) or bare.get(title) for title, records in sheets.items()
    }
    return {title: rows for title, rows in found.items() if rows}


def day_cells(review: Review, cycle: int) -> dict[str, Cell]:
    """Nothing for an only cycle without a date. With its weekday, a date stays text in Excel."""
    if date := review.instance.date_of(cycle):
        return {"day": cycle, "date": f"{date:%a} {date}"}
    return {"day": cycle} if review.instance.cycles > 1 else {}


def kilometres(km: float | None) -> float | None:
    return None if km is None else round(km, 2)


def tidy(number: float, digits: int = 4) -> float:
    return round(float(number), digits) + 0.0


def _rows(records: Sequence[Record]) -> list[Row]:
    return [list(records[0]), *(list(record.values()) for record in records)] if records else []


def _product(product: str | None) -> dict[str, Cell]:
    return {} if product is None else {"product": text(product)}


def _changes(review: Review) -> Iterator[Record]:
    for label, sentences in review.changes:
        yield from ({"vehicle": label, "change": sentence} for sentence in sentences)


def _trips(review: Review) -> Iterator[Record]:
    has_slack = any(duty.slack for duty in review.duties)
    for duty, trip in trips_of(review.duties):
        row: dict[str, Cell] = {
            **day_cells(review, duty.cycle),
            "vehicle": duty.label, "mode": text(duty.mode), "stops": len(trip.visits),
            "load": tidy(trip.load), "capacity": duty.capacity, "back_at_depot": clock(trip.back),
            "trip": trip.number, "base": text(duty.base.name), "km": kilometres(trip.km),
            "departure": clock(trip.departure),
        }  # fmt: skip
        if duty.clock.is_set:
            row |= {
                "departure_clock": duty.clock(trip.departure),
                "back_clock": duty.clock(trip.back),
            }
        if has_slack:
            row["slack_minutes"] = round(60 * duty.slack.hours) if duty.slack else None
        if review.instance.products:
            row["to_load"] = described(trip.loads)
        yield row


def _shortages(review: Review) -> Iterator[Record]:
    has_clock = review.clock.is_set or review.instance.cycles > 1
    for short in review.shortages:
        on_clock = {"out_by_clock": review.when(short.hour)} if has_clock else {}
        yield {
            "site": text(short.site), **_product(short.product), "out_by": clock(short.hour),
            "hours_out": short.hours_out, "largest_backlog": tidy(short.units),
            "reason": short.reason, "explanation": short.explanation, "cause": CAUSES[short.cause],
            "remedy": short.remedy, **on_clock,
        }  # fmt: skip


def _amounts(review: Review) -> Iterator[Record]:
    """A row for each item and cycle, where there is more to them than the stops tell."""
    instance, ledger = review.instance, review.ledger
    is_fresh = any(inventory.is_fresh for inventory in instance.inventories)
    if not (is_fresh or instance.products or instance.cycles > 1 or review.depot):
        return
    days = [day_cells(review, cycle.number) for cycle in review.cycles]
    keys = ("demand", "delivered", "hours_out", *LOSSES * is_fresh)
    for index, item in enumerate(instance.items):
        for cycle, day in enumerate(days, 1):
            service = ledger.service([index], cycle)
            yield (
                {"site": text(item.site)} | _product(item.product) | day
                | {key: tidy(getattr(service, key)) for key in keys}
                | {"closing_stock": tidy(ledger.closing[index, cycle - 1])}
                | {"share_of_need": tidy(ledger.shares[index])}
            )  # fmt: skip


def _balances(review: Review) -> Iterator[Record]:
    for balance in review.depot:
        amounts = {
            key: tidy(getattr(balance, key))
            for key in ("opening", "shipped", "received", "closing")
        }
        yield day_cells(review, balance.cycle) | _product(balance.product) | amounts


def _floors(review: Review) -> Iterator[Record]:
    return ({"missed": sentence} for sentence in review.missed_floors)
