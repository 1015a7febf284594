"""Read one file: find its table, its dates and its columns, and name what it gives."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import vocabulary
from .columns import Column, Survey, default_columns, named_columns, note_left_out, survey
from .context import Options, Record, listed, quoted
from .date_column import find_date_column
from .dates import read_dates
from .grid import split
from .header import find_table
from .joining import Series, one_row_a_date
from .numerals import read_numbers, warn_of_total
from .rows import keep_undated_rows
from .separator import find_separator
from .shapes import by_text
from .source import texts
from .stacked import find_tickers
from .table import NoTable, Table


class Outcome(NamedTuple):
    series: Series | None  # None if the file has none of the columns that were asked for
    asked: list[str]  # for each column of the series, the name in columns= that chose it
    matched: set[str]
    available: list[str]


def read_file(path: Path, title: str, alone: bool, options: Options) -> Outcome:
    """``title`` names a series that has no name of its own; ``alone`` is whether this is the only file."""
    table = _first_table(path, options)
    date_column, other_dates = find_date_column(table, options)
    days, taken = None, []
    if date_column is None:
        keep_undated_rows(table, options)
        table.record.settings["date_column"] = False
        table.record.notes.append("read without dates, so the rows keep their order")
    else:
        days, taken = read_dates(table, date_column, options)
    found = survey(table, taken, options)
    tickers = None if days is None else find_tickers(table, found, days)
    if tickers:
        found = found._replace(numbers=[c for c in found.numbers if c.position != tickers.column])
        table.record.notes.append(f"column {table.label(tickers.column)} says which asset a row is for")
    assets = tickers.names if tickers else [""]

    columns, are_prices = default_columns(table, found, days is not None)
    by_name = named_columns(table, found, options.columns or (), days is not None)
    wanted_assets = {name: a for name in options.columns or () for a in assets if a and _same(a, name)}
    if not tickers and len(columns) == 1 and not by_name:
        by_name = {name: columns for name in options.columns or () if _same(name, title)}
    available = [c.full_name for c in found.numbers] + (assets if tickers else [])
    if by_name:
        are_prices = all(c.owner and _same(c.owner, name) for name, cs in by_name.items() for c in cs)
        are_prices = are_prices or all(_same(name, title) and name not in table.names for name in by_name)
        columns = list(dict.fromkeys(column for same in by_name.values() for column in same))
    elif options.columns and not wanted_assets:
        return Outcome(None, [], set(), available)
    if not columns:
        raise table.record.error("found no column of numbers")
    positions = [column.position for column in columns]
    if date_column is not None:
        _check_other_dates(table, date_column, other_dates, positions)
    note_left_out(table, found, positions + ([tickers.column] if tickers else []))

    cells = read_numbers(table, positions, _witnesses(table, found, positions), options)
    codes = tickers.codes if tickers else np.zeros(len(cells), np.intp)
    if days is None:
        dates, values = None, cells
        warn_of_total(table, values)
    else:
        dates, values = one_row_a_date(table, positions, cells, days, codes)

    everything = [c._replace(owner=asset or c.owner) for asset in assets for c in columns]
    filled = ~np.isnan(np.fmax.reduce(values, axis=0))
    asked_for = [
        k for k, c in enumerate(everything) if not wanted_assets or c.owner in wanted_assets.values()
    ]
    kept = [k for k in asked_for if filled[k]]
    if empty := [everything[k].full_name for k in asked_for if not filled[k]]:
        if options.columns or not kept:
            raise table.record.error(f"there are no values in {listed(empty)}")
        table.record.notes.append(f"left out columns with no values: {listed(empty)}")
    chosen = [everything[k] for k in kept]
    names = _names(table, chosen, title, alone, are_prices, bool(by_name))
    table.record.settings["columns"] = {n: table.name(c.position) for n, c in zip(names, chosen, strict=True)}
    if are_prices:
        table.record.notes.append(
            f"the price is column {listed(sorted({c.name for c in chosen}))}; columns= picks another"
        )

    def locate(day: int, column: int) -> str:
        asset, k = divmod(kept[column], len(columns))
        rows = np.flatnonzero((days == day) & (codes == asset) & ~np.isnan(cells[:, k]))
        return table.record.place(table.line(rows[0]), table.label(positions[k])) if len(rows) else ""

    askers = {c.position: name for name, same in by_name.items() for c in same}
    asset_askers = {asset: name for name, asset in wanted_assets.items()}
    asked = [asset_askers.get(c.owner) or askers.get(c.position, "") for c in chosen]
    values = values if len(kept) == values.shape[1] else values[:, kept]
    return Outcome(
        Series(names, values, dates, table.record, locate), asked, {*by_name, *wanted_assets}, available
    )


def _first_table(path: Path, options: Options) -> Table:
    record = Record(str(path))
    failures = []
    for text in texts(path, options, record):
        sep = "\t" if "sheet" in record.settings else find_separator(text, options, record)
        if "sheet" not in record.settings:
            record.settings["sep"] = sep
        try:
            table = find_table(split(text, sep), options, record)
        except NoTable as failure:
            failures.append(str(failure))
        else:
            return table
    raise ValueError("; ".join(failures) or f"{path}: the workbook has no visible sheet; pass sheet=")


def _same(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()


def _witnesses(table: Table, found: Survey, chosen: list[int]) -> list[int]:
    """The other columns whose numbers show the file's decimal mark."""
    rest = {column.position for column in found.numbers} - set(chosen)
    return [j for j in sorted(rest) if not vocabulary.names_labels(table.names[j])]


def _check_other_dates(table: Table, column: int, others: list[int], chosen: list[int]) -> None:
    """Series that stand side by side, each with its own dates, must not be read against the first dates."""
    for other in others:
        between = column < chosen[0] < other < max(chosen)
        if between or (table.names[other] == table.names[column] and other < max(chosen)):
            (a, ours), (b, theirs) = (by_text(table.grid, table.rows, j) for j in (column, other))
            differ = np.array(ours, object)[a] != np.array(theirs, object)[b]
            if differ.any():
                raise table.error(
                    int(differ.argmax()),
                    other,
                    "this second column of dates differs from the first; put each series in its own file, or "
                    "pass date_column= if one column dates them all",
                )


def _names(
    table: Table, columns: list[Column], title: str, alone: bool, prices: bool, named: bool
) -> list[str]:
    """A series is called after its asset, or its column, or else its file."""
    owners = Counter(column.owner for column in columns)
    names = []
    for column in columns:
        generic = vocabulary.is_field(column.name) or vocabulary.gist(column.name) in vocabulary.GENERIC_WORDS
        anonymous = not table.names[column.position]
        if alone and named and not prices and len(owners) == 1:
            name = column.name
        elif column.owner:
            name = column.owner if owners[column.owner] == 1 else column.full_name
        elif len(columns) == 1 and (prices or anonymous or (generic and not alone)):
            name = title
        else:
            name = f"{title} {column.name}" if (generic or anonymous) and not alone else column.name
        names.append(name)
    for name, count in Counter(names).items():
        if count > 1:
            places = [str(c.position + 1) for c, n in zip(columns, names, strict=True) if n == name]
            problem = f"columns {' and '.join(places[:5])} are each named {quoted(name)}; name them apart"
            raise table.record.error(problem, table.record.settings["header"] or None)
    return names
