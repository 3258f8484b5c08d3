"""Which column of a history is which: by its heading, or else by what it holds."""

from dataclasses import replace

from instances.errors import listed, shown, warn
from instances.history import columns
from instances.history.columns import FIGURES, LABELS, NAME, USE
from instances.history.ledger import Ledger
from instances.history.times import Stamp
from instances.tables.columns import PRODUCT, Column, without
from instances.tables.names import loose
from instances.tables.sheets import spelt
from instances.tables.table import Table
from instances.tables.units.words import key, split


def locate(table: Table, is_grid: bool) -> list[Ledger]:
    """Find the columns and each row's product. There is a ledger for each product that has columns
    of its own, or else one."""
    headed = [] if is_grid else _headed_products(table)
    ledgers = [Ledger(table, name) for name in headed] or [Ledger(table, None)]
    moves = [at for ledger in ledgers for at in ledger.moves]
    ignored = table.dialect.ignored | {key(table.headings[at]) for at in moves}
    table.dialect = replace(table.dialect, ignored=ignored)
    figures = [column for ledger in ledgers for column in ledger.figures if not is_grid]
    table.locate([*LABELS, *figures])
    table.numeric += moves
    spellings = {loose(name): name for name in table.dialect.products}
    written = table.values(PRODUCT)
    if table.dialect.products or len({loose(name) for name in written if name}) > 1:
        table.products = [name and spellings.setdefault(loose(name), name) for name in written]
        if any(written):
            table.values(replace(PRODUCT, required=True))  # a row without one is a bad row
    return ledgers


def _headed_products(table: Table) -> list[str]:
    """The products that headings name, as in "Water" or "Food issued": the known ones, or else
    what is left of several headings beside the words of a ledger."""
    found = table.candidates([*LABELS, *FIGURES])
    if PRODUCT.name in found:
        return []
    headings = [split(heading) for heading in table.dialect.heeded(table.headings)]
    if known := table.dialect.products:
        return [name for name in known if any(without(one, name) is not None for one in headings)]
    if NAME.name not in found or any(column.name in found for column in FIGURES):
        return []
    labelled = {match.position for fits in found.values() for match in fits}
    spare = [
        table.headings[at]
        for at in spare_columns(table)
        if at not in labelled and is_numeric(table, at)
    ]
    names = {heading: columns.product_in(heading) for heading in spare}
    # Beside "Water sold" and "Food sold", a heading such as "Price" is no product.
    beside = [name for text, name in names.items() if name not in (text, "")]
    products = list(dict.fromkeys(beside if len(set(beside)) > 1 else filter(None, names.values())))
    if len(products) < 2:
        return []
    warn(f"the columns are read as those of the products {listed(products)}")
    return products


def locate_by_contents(table: Table, stamps: list[Stamp], ledgers: list[Ledger]) -> None:
    """Under headings that are not known, the site is what tells the rows of one time and product
    apart, and the consumption is the only column of numbers."""
    has_figures = any(column in ledger for ledger in ledgers for column in FIGURES)
    if "name" not in table:
        rows = list(zip(stamps, table.products, strict=True))
        apart = [
            (is_numeric(table, at), len(set(table.cells(at))), at)
            for at in spare_columns(table)
            if len(set(zip(rows, table.cells(at), strict=True))) > 1.5 * len(set(rows))
        ]
        if not apart or (min(apart)[0] and len(apart) + has_figures < 2):
            return
        _assume(table, NAME, min(apart)[-1])
    numeric = [at for at in spare_columns(table) if is_numeric(table, at)]
    if not has_figures and len(numeric) == 1:
        table.set_unit(USE, USE.unit(split(table.headings[numeric[0]])))
        _assume(table, USE, *numeric)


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
