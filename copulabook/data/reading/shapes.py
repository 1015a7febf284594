"""Sort many cells into groups of one shape, or of one text, without a Python object for each cell."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .grid import PADDING, Grid, Positions

Digits = NDArray[np.uint8]
_BLOCK = 1 << 16
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_KEEP_FIRST = np.tri(PADDING + 1, PADDING, -1, dtype=np.uint8) * np.uint8(255)


class Group(NamedTuple):
    shape: str
    cells: Positions  # increasing, counted row by row through the cells that were asked for
    digits: Digits  # one row for each digit of the shape, one column for each cell


def by_shape(grid: Grid, rows: Positions, columns: list[int]) -> list[Group]:
    """The cells, grouped by their text with every digit made 0."""
    found: dict[bytes, list[tuple[Positions, Digits]]] = defaultdict(list)
    for cells, letters in _blocks(grid, rows, columns):
        digits = letters - np.uint8(ord("0"))
        for members in _equal_rows(letters - digits * (digits < 10)):
            example = letters[members[0]].tobytes().rstrip(b"\0")
            places = np.flatnonzero(digits[members[0]] < 10)
            found[example.translate(_ZEROS)].append((cells[members], digits.take(members, axis=0).T[places]))
    return [
        Group(shape.decode(), np.concatenate([p[0] for p in parts]), np.hstack([p[1] for p in parts]))
        for shape, parts in found.items()
    ]


def by_text(grid: Grid, rows: Positions, column: int) -> tuple[Positions, list[str]]:
    """The distinct texts of a column, and which of them each row has."""
    codes = np.empty(len(rows), np.intp)
    texts: dict[bytes, int] = {}
    for cells, letters in _blocks(grid, rows, [column]):
        for members in _equal_rows(letters):
            codes[cells[members]] = texts.setdefault(letters[members[0]].tobytes().rstrip(b"\0"), len(texts))
    return codes, [text.decode() for text in texts]


def whole_number(digits: Digits) -> NDArray[np.int64]:
    """The numbers that these digits spell. With 19 digits the result is right only if read as unsigned."""
    total = np.zeros(digits.shape[1], np.int64)
    if len(digits) % 2:
        total += digits[0]
    for place in range(len(digits) % 2, len(digits), 2):
        total *= 100
        total += digits[place] * np.uint8(10) + digits[place + 1]
    return total


def _blocks(grid: Grid, rows: Positions, columns: list[int]) -> Iterator[tuple[Positions, Digits]]:
    """Cell numbers with the cells' bytes, one cell a row, padded with zeros to whole 8-byte words."""
    codes = np.frombuffer(grid.text, np.uint8)
    step = max(_BLOCK // len(columns), 1)
    for top in range(0, len(rows), step):
        starts, lengths = grid.spans(rows[top : top + step], columns)
        cells = np.arange(len(starts), dtype=np.int32) + top * len(columns)
        if lengths.max() > PADDING:
            for k in np.flatnonzero(lengths > PADDING):
                yield cells[k : k + 1], codes[None, starts[k] : starts[k] + lengths[k]]
            cells, starts, lengths = (part[lengths <= PADDING] for part in (cells, starts, lengths))
        if len(cells):
            width = max(-(-int(lengths.max()) // 8) * 8, 8)
            windows = sliding_window_view(codes[:-1], width).view(f"V{width}")[:, 0]
            letters = windows[np.minimum(starts, len(windows) - 1)].view(np.uint8).reshape(-1, width)
            letters &= np.ascontiguousarray(_KEEP_FIRST[:, :width]).take(lengths, axis=0)
            yield cells, letters


def _equal_rows(letters: Digits) -> list[Positions]:
    """The row numbers, split into sets of equal rows."""
    if len(letters) == 1 or (letters[1:] == letters[:-1]).all():
        return [np.arange(len(letters))]
    words = letters.view(np.uint64).T
    codes, distinct = pd.factorize(words[0], size_hint=256)
    for word in words[1:]:
        more, values = pd.factorize(word, size_hint=256)
        codes, distinct = pd.factorize(codes * len(values) + more, size_hint=256)
    order = np.argsort(codes.astype(np.min_scalar_type(len(distinct))), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1])
