"""Choose the columns to read: one price of each asset, or every column of numbers."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from . import vocabulary
from .context import Options, listed
from .grid import Positions
from .shapes import by_shape
from .spelling import Kind, kind_of
from .table import Table

_SAMPLE_CELLS = 100_000


class Column(NamedTuple):
    position: int
    owner: str  # the asset, where the header says
    name: str

    @property
    def full_name(self) -> str:
        return f"{self.owner} {self.name}".strip()


class Survey(NamedTuple):
    numbers: list[Column]  # those in which any cell is, or is meant as, a number
    texts: list[int]
    empty: list[int]


def survey(table: Table, taken: list[int], options: Options) -> Survey:
    """Sort the columns by a sample of rows, and by all rows where the sample shows no number."""
    positions = [j for j in range(table.width) if j not in taken]
    sample = table.rows[:: max(len(table.rows) * table.width // _SAMPLE_CELLS, len(table.rows) // 1000, 1)]
    kinds = _kinds(table, sample, positions, options)
    if len(sample) < len(table.rows):
        # A sample full of different words is free text; a single word may be an unknown missing-value marker.
        unsure = [j for j in positions if not kinds[j][Kind.NUMBER] and kinds[j][Kind.TEXT] < 2]
        kinds |= _kinds(table, table.rows, [j for j in unsure if not kinds[j][Kind.DATE]], options)
    numeric = [
        j
        for j in positions
        if kinds[j][Kind.NUMBER] or kinds[j][Kind.DAMAGED] > kinds[j][Kind.TEXT] + kinds[j][Kind.DATE]
    ]
    empty = [j for j in positions if set(kinds[j]) <= {Kind.MISSING}]
    if any(vocabulary.is_range(table.names[j]) for j in numeric):
        # An unreadable close must be reported, and not replaced by another price.
        closes = {j for j in positions if vocabulary.price_rank(table.names[j]) is not None}
        numeric = sorted(set(numeric) | (closes - set(empty)))
    rest = set(positions) - set(numeric) - set(empty)
    columns = _with_owners(table, positions)
    return Survey([columns[j] for j in numeric], sorted(rest), empty)


def _kinds(table: Table, rows: Positions, positions: list[int], options: Options) -> dict[int, Counter[Kind]]:
    """How many shapes of each kind each column has."""
    kinds: dict[int, Counter[Kind]] = {j: Counter() for j in positions}
    markers = options.markers
    for group in by_shape(table.grid, rows, positions) if positions else ():
        kind = kind_of(group.shape, markers)
        for k in np.flatnonzero(np.bincount(group.cells % len(positions))).tolist():
            kinds[positions[k]][kind] += 1
    return kinds


def _with_owners(table: Table, positions: list[int]) -> dict[int, Column]:
    """Split names such as AAA.Close and Close_AAA, if the same asset has an open, high or low as well."""
    columns = {j: Column(j, table.owners[j], table.name(j)) for j in positions}
    if any(table.owners):
        return columns
    parts = {j: part for j in positions if (part := _owner_and_field(j, table.names[j]))}
    quoted = {part.owner for part in parts.values() if vocabulary.is_range(part.name)}
    quoted &= {part.owner for part in parts.values() if vocabulary.price_rank(part.name) is not None}
    return columns | {j: part for j, part in parts.items() if part.owner in quoted}


def _owner_and_field(position: int, name: str) -> Column | None:
    if vocabulary.is_field(name):
        return None
    cuts = [cut.start() for cut in re.finditer(r"(?<=\w)[._ ](?=\w)", name)]
    for cut in cuts:
        if vocabulary.is_field(name[cut + 1 :]):
            return Column(position, name[:cut], name[cut + 1 :])
    for cut in reversed(cuts):
        if vocabulary.is_field(name[:cut]):
            return Column(position, name[cut + 1 :], name[:cut])
    return None


def default_columns(table: Table, found: Survey, dated: bool) -> tuple[list[Column], bool]:
    """The columns to read when the caller names none, and whether they are prices picked from quotations."""
    columns = [column for column in found.numbers if not _is_label(table, column, found)]
    by_owner: dict[str, list[Column]] = {}
    for column in columns:
        by_owner.setdefault(column.owner, []).append(column)
    chosen, picked = [], False
    for own in by_owner.values():
        price = _price(own, dated)
        chosen += [price] if price else own
        picked = picked or price is not None
    return chosen, picked


def _price(columns: list[Column], dated: bool) -> Column | None:
    """The best price, if the columns are the fields of one asset's quotation."""
    ranks = {c: rank for c in columns if (rank := vocabulary.price_rank(c.name)) is not None}
    names = [vocabulary.fold(column.name) for column in ranks]
    if not ranks or len(set(names)) < len(names):
        return None
    best = min(ranks, key=lambda column: ranks[column])
    # Close (AAA) and Close (BBB) are two assets, but Close and Adj Close are one.
    if sum(vocabulary.gist(column.name) == vocabulary.gist(best.name) for column in ranks) > 1:
        return None
    has_range = any(vocabulary.is_range(column.name) for column in columns)
    return best if has_range or (dated and all(vocabulary.is_field(c.name) for c in columns)) else None


def _is_label(table: Table, column: Column, found: Survey) -> bool:
    """Whether a column of numbers only counts or identifies the rows."""
    name = table.names[column.position]
    if len(found.numbers) == 1:
        return False
    if vocabulary.names_labels(name) or vocabulary.names_dates(name):
        return True
    counts = vocabulary.may_name_dates(name) or re.fullmatch(
        r"(?i)n|no|row|obs|claim|scenario|unnamed: 0", name
    )
    if not counts and not (table.has_header and not name and column.position == 0):
        return False
    cells = [table.cell(index, column.position) for index in range(min(len(table.rows), 50))]
    if not all(cell.isdecimal() for cell in cells):
        return False
    calendar = vocabulary.YEAR_WORDS | vocabulary.MONTH_WORDS | vocabulary.DAY_WORDS | {"", "time", "quarter"}
    return vocabulary.gist(name) in calendar or bool((np.diff([int(cell[:18]) for cell in cells]) == 1).all())


def named_columns(
    table: Table, found: Survey, wanted: tuple[str, ...], dated: bool
) -> dict[str, list[Column]]:
    """For each name that this file has, as a column, a field or an asset, the columns that it stands for."""
    columns = found.numbers + [Column(j, table.owners[j], table.name(j)) for j in found.texts + found.empty]
    matches = {}
    for name in wanted:
        for key in (str.strip, str.casefold, vocabulary.fold):
            same = [c for c in columns if key(name) in (key(c.name), key(c.full_name)) and key(name)]
            owned = [c for c in found.numbers if c.owner and key(c.owner) == key(name)]
            if same or owned:
                price = _price(owned, dated)
                matches[name] = same or ([price] if price else owned)
                break
    return matches


def note_left_out(table: Table, found: Survey, used: list[int]) -> None:
    kinds = {"with no values": found.empty, "of text": found.texts}
    kinds["that were not chosen"] = [column.position for column in found.numbers]
    for kind, positions in kinds.items():
        names = [
            f"{table.owners[j]} {table.name(j)}".strip()
            for j in sorted(set(positions) - set(used))
            if table.names[j] or kind != "with no values"
        ]
        if names:
            table.record.notes.append(f"left out columns {kind}: {listed(names)}")
