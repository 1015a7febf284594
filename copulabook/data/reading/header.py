"""Find the header and the first row of data among titles, notes and rows of units."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from . import vocabulary
from .context import MAX_COLUMNS, Options, Record, quoted
from .grid import Grid, Positions
from .spelling import Kind, kind_of, mostly_digits
from .table import NoTable, Table

_HEAD_ROWS = 500
_HEAD_CELLS = 20_000


class _Row(NamedTuple):
    cells: list[str]
    kinds: list[Kind]

    def has(self, kind: Kind, columns: list[int]) -> int:
        return sum(self.kinds[j] is kind for j in columns if j < len(self.kinds))


class _Body(NamedTuple):
    """What the rows of data look like."""

    width: int
    numbers: list[int]
    dates: list[int]

    def fits(self, row: _Row) -> bool:
        if self.dates:
            return row.has(Kind.DATE, self.dates[:1]) > 0 and row.has(Kind.NUMBER, self.numbers) > 0
        numbers = row.has(Kind.NUMBER, self.numbers)
        return numbers > 0 and numbers + row.has(Kind.MISSING, self.numbers) == len(self.numbers)

    def resembles(self, row: _Row) -> bool:
        """Whether a row holds data, be they damaged or missing."""
        if any(vocabulary.gist(row.cells[j]) == "ticker" for j in self.dates[:1] if j < len(row.cells)):
            return False
        if any(row.has(kind, self.dates[:1] + self.numbers) for kind in (Kind.NUMBER, Kind.DATE)):
            return True
        if mostly_digits(row.cells):
            return True
        if self.dates:
            return row.has(Kind.DAMAGED, self.dates[:1]) > 0
        if row.has(Kind.DAMAGED, self.numbers):
            return True
        words = [row.cells[j] for j in self.numbers if j < len(row.cells)]
        words = [word for word in words if word and not vocabulary.UNIT.fullmatch(word)]
        if any(re.search(r"\d", word) for word in words) and len(self.numbers) == 1:
            return True
        return bool(words) and row.has(Kind.MISSING, self.numbers) == len(self.numbers)


def find_table(grid: Grid, options: Options, record: Record) -> Table:
    if grid.widths.max() > MAX_COLUMNS:
        line = grid.line(int(grid.widths.argmax()))
        raise record.error(f"this row has more than the limit of {MAX_COLUMNS:,} cells", line)
    filled = grid.filled_rows()
    stated = _stated_header(grid, filled, options.header, record) if options.header else None
    skip = 0 if stated is None else stated + 1
    head = _head(grid, filled, skip, options)
    body = _body(head[skip:], record)
    first = next((k for k in range(skip, len(head)) if body.fits(head[k])), None)
    if first is None:
        first = next(k for k in range(skip, len(head)) if Kind.NUMBER in head[k].kinds)
    header = stated
    if options.header is None:
        header, first = _find_header(head, filled, first, body)
    # Rows just above the first sound one are data too, so that a fault in them is reported.
    if header is not None:
        first = next(k for k in range(header + 1, first + 1) if k == first or body.resembles(head[k]))
    while header is None and first and _is_row_of(head[first - 1], body):
        first -= 1
    table = Table(
        grid, record, filled[first:], body.width, [""] * body.width, [""] * body.width, header is not None,
        [row.cells for row in head[:first]],
    )  # fmt: skip
    used = set() if header is None else _name_columns(table, head[:first], header, body)
    record.settings["header"] = False if header is None else grid.line(filled[header])
    if header is None:
        _check_first_row(table, head[first:], body, options)
        record.notes.append("no header was found, so the first row is data; header= names its line")
    table.skip([filled[k] for k in range(first) if k not in used], "above the data")
    return table


def _check_first_row(table: Table, rows: list[_Row], body: _Body, options: Options) -> None:
    """Tickers such as 7203 above returns such as 0.01 would pass for one enormous observation."""
    if options.header is None and not body.dates and len(rows) > 4:
        first, *rest = ([row.cells[j] for j in body.numbers if j < len(row.cells)] for row in rows)
        wholes = [re.match(r"-?(\d*)[.,]\d+(e-\d+)?$", cell) for cells in rest for cell in cells]
        longest = max((len(whole[1]) for whole in wholes if whole), default=0)
        if sum(map(bool, wholes)) > 0.9 * len(wholes) and all(
            c.isdigit() and len(c) > longest + 1 for c in first
        ):
            line = table.line(0)
            advice = f"pass header={line} for names, or header=False for values"
            raise table.record.error(f"the file does not settle whether these are names; {advice}", line)


def _stated_header(grid: Grid, filled: Positions, line: int, record: Record) -> int:
    index = int(np.searchsorted(filled, line - 1, side="right")) - 1
    while index > 0 and grid.line(filled[index]) > line:
        index -= 1
    if index < 0 or grid.line(filled[index]) != line:
        raise record.error(f"header={line}, but no row starts on that line; lines count from 1")
    return index


def _head(grid: Grid, filled: Positions, skip: int, options: Options) -> list[_Row]:
    """The first rows: enough to hold a good many with numbers."""
    head: list[_Row] = []
    numeric = cells_seen = 0
    markers = options.markers
    for row in filled[: skip + 200 * _HEAD_ROWS]:
        cells = grid.row(row)
        head.append(_Row(cells, [kind_of(cell, markers) for cell in cells]))
        if len(head) > skip and Kind.NUMBER in head[-1].kinds:
            numeric, cells_seen = numeric + 1, cells_seen + len(cells)
            if numeric == _HEAD_ROWS or (cells_seen > _HEAD_CELLS and numeric > 10):
                break
    return head


def _body(head: list[_Row], record: Record) -> _Body:
    numeric = [row for row in head if Kind.NUMBER in row.kinds]
    if not numeric:
        found = f"its last row is {quoted(' '.join(head[-1].cells))}" if head else "it is empty"
        raise NoTable(f"{record.place()}: found no rows of numbers; {found}")
    dated = [row for row in numeric if Kind.DATE in row.kinds]
    numeric = dated if len(dated) > 1 and 4 * len(dated) > len(numeric) else numeric
    widths = Counter(len(row.cells) for row in numeric)
    headings = {len(row.cells) for row in head if Kind.NUMBER not in row.kinds}
    width = max(widths, key=lambda w: (widths[w], w in headings, w))
    numbers, dates = [], []
    for j, kinds in enumerate(zip(*(row.kinds for row in numeric if len(row.kinds) == width), strict=True)):
        count = Counter(kinds)
        if 2 * count[Kind.DATE] >= len(kinds):
            dates.append(j)
        elif count[Kind.NUMBER] and count[Kind.NUMBER] >= count[Kind.TEXT]:
            numbers.append(j)
    if not numbers:
        raise NoTable(f"{record.place()}: found no column of numbers")
    return _Body(width, numbers, dates)


def _is_row_of(row: _Row, body: _Body) -> bool:
    if len(row.cells) != body.width:
        return mostly_digits(row.cells) and len("".join(row.cells)) > 4 and row.kinds != [Kind.DATE]
    return not row.cells[0].startswith("#") and body.resembles(row)


def _find_header(head: list[_Row], filled: Positions, first: int, body: _Body) -> tuple[int | None, int]:
    """The header, if there is one, and the first sound row below it."""
    best, best_score = None, (False, False, 0, False)
    for k in reversed(range(first)):
        if best is not None and filled[k + 1] - filled[k] > 1 and best_score[1:3] >= (True, 1):
            break  # what stands above an empty row is a title
        if (score := _score(head[k], body)) and (best is None or score > best_score):
            best, best_score = k, score
    if body.dates or first + 1 == len(head):
        return best, first
    if best is None and _numbers_as_names(head[first], head[first + 1]):
        return first, first + 1
    # Lines such as "Rows,250" look like labelled data, until the true header follows them.
    for k in range(first, min(first + 20, len(head) - 1) if best is None else 0):
        if head[k].kinds[0] is not Kind.TEXT:
            break
        if head[k].has(Kind.TEXT, body.numbers) == len(body.numbers) and body.fits(head[k + 1]):
            return k, k + 1
    return best, first


def _score(row: _Row, body: _Body) -> tuple[bool, bool, int, bool] | None:
    """How much a row looks like the header; None if it cannot be."""
    cells = [""] * (len(row.cells) == body.width - 1 and body.width > 2) + row.cells
    columns = body.numbers[1:] if body.numbers[0] == 0 and len(body.numbers) > 1 else body.numbers
    names = [cells[j] for j in columns if j < len(cells) and cells[j]]
    says_date = len(cells) > 1 and any(
        vocabulary.may_name_dates(cells[j]) for j in body.dates or [0] if j < len(cells)
    )
    if not names or (2 * len(names) < len(columns) and not says_date):
        return None
    if row.has(Kind.DATE, body.dates) or (body.dates and Kind.DATE in row.kinds):
        return None
    kinds = [kind_of(name) for name in names]
    in_words = Kind.NUMBER not in kinds
    if not says_date:
        fraction = any(k is Kind.NUMBER and re.search("[.,]", n) for k, n in zip(kinds, names, strict=True))
        if fraction or row.has(Kind.DAMAGED, body.dates) or set(kinds) == {Kind.MISSING}:
            return None
        if not in_words and re.search(r"\d", "".join(cells[j] for j in body.dates if j < len(cells))):
            return None
        if not in_words and body.numbers[0] == 0 and cells[0]:
            return None
        if (len(cells) == 1 and kinds == [Kind.DAMAGED]) or (
            _is_cut_wrongly(row, body) and mostly_digits(cells)
        ):
            return None
    distinct = len({name for name in names if not vocabulary.UNIT.fullmatch(name)})
    return says_date, in_words, distinct, len(cells) > 1 or not re.search(r"\d", cells[0])


def _is_cut_wrongly(row: _Row, body: _Body) -> bool:
    return (
        len(row.cells) != body.width
        or len(row.cells) == 1
        or (Kind.NUMBER in row.kinds and bool(row.cells[0]))
    )


def _numbers_as_names(row: _Row, below: _Row) -> bool:
    """Whether a row is 0, 1, 2 as pandas writes it, or a run of years, or terms such as 1M, 3M."""
    names = [cell for cell, kind in zip(row.cells, row.kinds, strict=True) if kind is Kind.NUMBER]
    if all(re.fullmatch(r"\d{1,4}", name) for name in names):
        start = int(names[0])
        counts = [int(name) for name in names] == list(range(start, start + len(names)))
        if len(names) == 1:
            return row.cells == ["", "0"]
        whole_below = all(cell.isdigit() for cell in below.cells)
        return counts and ((start == 0 and (not whole_below or not row.cells[0])) or 1900 < start < 2100)
    return all(re.fullmatch(r"\d+M", name) for name in names) and not any("M" in c for c in below.cells)


def _name_columns(table: Table, above: list[_Row], header: int, body: _Body) -> set[int]:
    """Fill in the names and their owners, and return which rows gave them."""
    grid, width = table.grid, body.width
    names = above[header].cells
    if names[0] == "#" and len(names) == width + 1:  # as numpy.savetxt writes a header
        names = names[1:]
    names = [re.sub(r"^# +(?!of )", "", names[0]), *names[1:]]
    if sum(kind is Kind.DATE for kind in above[header].kinds) > max(len(names) / 2, 1):
        raise table.record.error("the dates run across the header; transpose the table, one date a row")
    if len(names) < width:
        rows = [grid.row(row) for row in table.rows[:_HEAD_ROWS]]
        if any(any(row[len(names) :]) for row in rows if len(row) == width):
            labelled = (
                body.dates[:1] == [0] or 0 not in body.numbers or [r[0] for r in rows[:2]] == ["1", "2"]
            )
            if len(names) < width - 1 or not labelled or vocabulary.may_name_dates(names[0]):
                raise _width_error(table, len(names))
            names = ["", *names]  # R gives the column of row names no heading
    elif any(names[width:]):
        raise _width_error(table, len(names))
    table.names = _padded(names, width)
    for k in (header - 1, header + 1):
        if 0 <= k < len(above) and (pair := _two_levels(table.names, above[k].cells, body)):
            table.names, table.owners = pair
            below = above[-1].cells if len(above) > max(k, header) + 1 else []
            j = (body.dates or [0])[0]  # above the dates stand the names of the two rows, not of a column
            if (body.dates and vocabulary.is_field(table.names[j])) or vocabulary.gist(
                table.owners[j]
            ) == "ticker":
                table.names[j], table.owners[j] = _padded(below, width)[j], ""
            return {header, k} | ({len(above) - 1} if sum(map(bool, below)) == 1 else set())
    return {header}


def _width_error(table: Table, names: int) -> ValueError:
    index = int(np.argmax(table.grid.widths[table.rows] == table.width))
    return table.record.error(
        f"this row has {table.width} cells, but the header has {names}; a number that holds the separator "
        "must be in quotes, and sep= and header= say how the table is laid out",
        table.line(index),
    )


def _padded(cells: list[str], width: int) -> list[str]:
    return [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in [*cells, *[""] * width][:width]]


def _two_levels(names: list[str], other: list[str], body: _Body) -> tuple[list[str], list[str]] | None:
    """Names and their owners, where one row of the header has fields and the other says whose they are."""
    if len(other) < 2:
        return None
    other = _padded(other, body.width)
    for fields, owners in ((names, other), (other, names)):
        own = [fields[j] for j in body.numbers]
        if not any(vocabulary.price_rank(name) is not None for name in own):
            continue
        repeated = len(set(own)) < len(own)
        labelled = (
            vocabulary.gist(owners[(body.dates or [0])[0]]).removesuffix("s") in vocabulary.TICKER_WORDS
        )
        if (repeated or labelled) and any(owners[1:]):
            return _spread(fields, body), _spread(owners, body)
    own = [names[j] for j in body.numbers if names[j]]
    if len(set(own)) < len(own) and any(other[1:]):
        return names, _spread(other, body)
    return None


def _spread(cells: list[str], body: _Body) -> list[str]:
    """Merged cells hold their text in the first column only."""
    spread = list(cells)
    for j in range(1, len(spread)):
        if not spread[j] and j not in body.dates:
            spread[j] = spread[j - 1]
    return spread
