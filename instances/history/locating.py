"""Which column of a history is which: by its heading, or else by what it holds."""

import re
from dataclasses import replace

from instances.errors import listed, shown, warn
from instances.history import columns
from instances.history.columns import DATE, FIGURES, HOUR, LABELS, MONTH, NAME, PRODUCT, USE
from instances.history.dates import is_date
from instances.history.ledger import Ledger
from instances.history.times import Stamp
from instances.tables.columns import Column, Match, without
from instances.tables.names import loose
from instances.tables.sheets import spelt
from instances.tables.table import Table
from instances.tables.units.words import key, split

_AVERAGE = r"(?i)av(era)?ge?|mean|amc"
_OF_USE = r"(?i)consum|used|dispens|issued|distributed|sold|sales|(qty|quantity)$"


def locate(table: Table, is_grid: bool) -> list[Ledger]:
    """Find the columns and each row's product. There is a ledger for each product that has columns
    of its own, or else one."""
    found = table.candidates([*LABELS, *FIGURES])
    names, uses = ([match.position for match in found.get(c.name, ())] for c in (NAME, USE))
    # Names go before numbers, and what was used before its average. "Shop 1", "Shop 2" are sites.
    numbers = [at for at in names if is_numeric(table, at)]
    averages = [at for at in uses if re.search(_AVERAGE, table.headings[at])]
    are_sites = numbers == names and any(table.headings[at][-1].isdigit() for at in names)
    labels = [column for column in LABELS if column is not NAME or not are_sites]
    _ignore(table, numbers * (numbers != names) + averages * (averages != uses))
    is_plain = is_grid or are_sites or PRODUCT.name in found
    headed = [] if is_plain else _headed_products(table, found)
    ledgers = [Ledger(table, name) for name in headed] or [Ledger(table, None)]
    moves = [at for ledger in ledgers for at in ledger.moves]
    _ignore(table, moves)
    table.locate([*labels, *(c for ledger in ledgers for c in ledger.figures if not is_grid)])
    table.numeric += moves
    if not any(column.name in table for column in (DATE, MONTH, HOUR)):
        for at in [at for at in spare_columns(table) if _has_dates(table, at)][:1]:
            _assume(table, DATE, at)
    spellings = {loose(name): name for name in table.dialect.products}
    written = table.values(PRODUCT)
    if table.dialect.products or len({loose(name) for name in written if name}) > 1:
        table.products = [name and spellings.setdefault(loose(name), name) for name in written]
        if any(written):
            table.values(replace(PRODUCT, required=True))  # a row without one is a bad row
    return ledgers


def _ignore(table: Table, positions: list[int]) -> None:
    ignored = table.dialect.ignored | {key(table.headings[at]) for at in positions}
    table.dialect = replace(table.dialect, ignored=ignored)


def _has_dates(table: Table, position: int) -> bool:
    """Five digits may be a spreadsheet's day, but are likelier an amount."""
    texts = [spelt(cell) for cell in table.cells(position)[:50] if cell != ""]
    return bool(texts) and all(len(text) > 5 and is_date(text) for text in texts)


def _headed_products(table: Table, found: dict[str, list[Match]]) -> list[str]:
    """The products that headings name, as in "Water" or "Food issued": the known ones, or else
    what is left of several headings beside the words of a ledger."""
    headings = [split(heading) for heading in table.dialect.heeded(table.headings)]
    if known := table.dialect.products:
        return [name for name in known if any(without(one, name) is not None for one in headings)]
    if NAME.name not in found or any(column.name in found for column in FIGURES):
        return []
    labelled = {match.position for fits in found.values() for match in fits}
    spare = [table.headings[at] for at in _amounts(table) if at not in labelled]
    spare = [text for text in spare if not columns.movement(text)]
    # Beside "Water sold" and "Food sold", a heading such as "Price" is no product.
    telling = [text for text in spare if re.search(f"{_OF_USE}|stock", text)] or spare
    products = list(dict.fromkeys(filter(None, map(columns.product_in, telling))))
    if len(products) < 2:
        return []
    warn(f"the columns are read as those of the products {listed(products)}")
    return products


def locate_by_contents(table: Table, stamps: list[Stamp], ledgers: list[Ledger]) -> None:
    """Under headings that are not known, the site is a column whose few entries tell the rows of
    one time apart. Use is the only column of amounts, or the only one that sounds like it."""
    has_figures = any(column in ledger for ledger in ledgers for column in FIGURES)
    if "name" not in table:
        rows = list(zip(stamps, table.products, strict=True))
        likely = [
            (is_numeric(table, at), not tells_apart, at)
            for at in spare_columns(table)
            for cells in [table.cells(at)]
            for tells_apart in [len(set(zip(rows, cells, strict=True))) > 1.5 * len(set(rows))]
            if len(set(cells)) <= len(table) / 2
            and (tells_apart or (has_figures and not is_numeric(table, at)))
        ]
        if not likely or (min(likely)[0] and len(likely) + has_figures < 2):
            return
        _assume(table, NAME, min(likely)[-1])
    amounts = _amounts(table)
    uses = [at for at in amounts if re.search(_OF_USE, table.headings[at])]
    uses = uses if uses or has_figures else amounts
    if len(uses) == 1 and not any(USE in ledger or ledger.product for ledger in ledgers):
        table.set_unit(USE, USE.unit(split(table.headings[uses[0]])))
        _assume(table, USE, *uses)
    elif amounts and has_figures and not any(USE in ledger for ledger in ledgers):
        unused = [table.headings[at] for at in amounts]
        table.pass_over(*unused)
        warn(
            f"use is worked out from the stock, without {listed(unused)}; if goods moved by such a "
            "column, name it as delivered or removed under [columns] in the settings"
        )


def _amounts(table: Table) -> list[int]:
    numeric = (at for at in spare_columns(table) if is_numeric(table, at))
    return [at for at in numeric if not _has_dates(table, at)]


def _assume(table: Table, column: Column, position: int) -> None:
    heading = table.headings[position]
    table.positions[column.name] = position
    table.numeric += [position] * (column is USE)
    confirmed = f'{column.name} = "{heading}" under [columns] in the settings confirms it'
    warn(f"the column {shown(heading)} is read as {column.name}; {confirmed}")


def spare_columns(table: Table) -> list[int]:
    headings = table.dialect.heeded(table.headings)
    return [at for at, text in enumerate(headings) if text and at not in table.positions.values()]


def is_numeric(table: Table, position: int) -> bool:
    texts = {spelt(cell).casefold() for cell in set(table.cells(position))} - {"", *columns.UNKNOWN}
    return 2 * sum(text.lstrip("-(")[:1].isdigit() for text in texts) > len(texts)
