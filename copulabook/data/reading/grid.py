"""Cut text into rows and cells, keeping only their positions.

`pandas.read_csv` pads short rows, forgets line numbers, and reads 1.5 as 15 when points group thousands,
so it cannot be told from its result whether a file was read rightly.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .spelling import clean

Positions = NDArray[np.integer]
PADDING = 64  # zero bytes after the text, so that a window of this width fits at every cell
_NEWLINE, _QUOTE = ord("\n"), ord('"')
_BLOCK = 1 << 20


@dataclass(frozen=True)
class Grid:
    """Cell k is ``text[edges[k] + 1 : edges[k + 1]]``; row r has ``widths[r]`` cells from ``firsts[r]``."""

    text: bytes
    sep: str
    edges: Positions
    firsts: Positions
    widths: Positions
    line_breaks_in_cells: Positions

    def raw(self, cell: int) -> str:
        return self.text[self.edges[cell] + 1 : self.edges[cell + 1]].decode()

    def row(self, row: int) -> list[str]:
        edges = self.edges[self.firsts[row] : self.firsts[row] + self.widths[row] + 1].tolist()
        return [clean(self.text[a + 1 : b].decode()) for a, b in zip(edges, edges[1:], strict=False)]

    def line(self, row: int) -> int:
        """The line of the file on which a row starts, counting from 1."""
        return int(row + np.searchsorted(self.line_breaks_in_cells, self.edges[self.firsts[row]])) + 1

    def spans(self, rows: Positions, columns: list[int]) -> tuple[Positions, Positions]:
        """The starts and lengths of these cells, row by row. A cell past the end of its row is empty."""
        cells = self.firsts[rows, None] + np.array(columns)
        starts = self.edges.take(cells, mode="clip") + 1
        lengths = self.edges[1:].take(cells, mode="clip") - starts
        if self.widths[rows].min(initial=max(columns) + 1) <= max(columns):
            lengths[np.array(columns) >= self.widths[rows, None]] = 0
        return starts.ravel(), lengths.ravel()

    def filled_rows(self) -> Positions:
        """The rows that hold more than separators, quotes and spaces."""
        blank = b' \t"\xc2\xa0\n' + self.sep.encode()
        starts, ends = self.edges[self.firsts] + 1, self.edges[self.firsts + self.widths]
        is_blank = np.isin(np.arange(256), list(blank))
        codes = np.frombuffer(self.text, np.uint8)
        suspects = np.flatnonzero(is_blank[codes[starts]])
        suspects = suspects[is_blank[codes[np.minimum(starts[suspects] + 1, ends[suspects])]]]
        filled = np.ones(len(starts), bool)
        bounds = zip(starts[suspects].tolist(), ends[suspects].tolist(), strict=True)
        filled[suspects] = [bool(self.text[a:b].strip(blank)) for a, b in bounds]
        return np.flatnonzero(filled)


def split(text: bytes, sep: str) -> Grid:
    """Cut at the separator and at line ends, except inside quotes. A space stands for any run of blanks."""
    if sep == " ":
        text, sep = _blanks_to_tabs(text), "\t"
    text = b"".join([b"\n", text, b"\n", bytes(PADDING)])
    codes = np.frombuffer(text, np.uint8)
    edges = _find(codes, [ord(sep), _NEWLINE])
    breaks = edges[:0]
    if b'"' in text:
        quotes = _find(codes, [_QUOTE])
        if not _well_quoted(codes, quotes, sep):
            quotes = _true_quotes(text, sep)
        inside = _inside(edges, quotes, len(codes))
        hidden = edges[inside]
        breaks, edges = hidden[codes[hidden] == _NEWLINE], edges[~inside]
    line_ends = np.flatnonzero(codes[edges] == _NEWLINE)
    return Grid(text, sep, edges, line_ends[:-1], np.diff(line_ends), breaks)


def _find(codes: NDArray[np.uint8], wanted: list[int]) -> Positions:
    found = []
    for start in range(0, len(codes), _BLOCK):
        block = codes[start : start + _BLOCK]
        hits = block == wanted[0]
        for code in wanted[1:]:
            hits |= block == code
        found.append(np.flatnonzero(hits).astype(np.int32) + start)
    return np.concatenate(found)


def _inside(edges: Positions, quotes: Positions, size: int) -> NDArray[np.bool_]:
    runs = np.diff(quotes, prepend=np.int32(0), append=np.int32(size))
    within = np.zeros(len(runs), bool)
    within[1::2] = True
    return np.repeat(within, runs)[edges]


def _well_quoted(codes: NDArray[np.uint8], quotes: Positions, sep: str) -> bool:
    """Whether the quotes pair up, each pair around a whole cell."""
    borders = np.isin(np.arange(256), [ord(sep), _NEWLINE, _QUOTE])
    opening, closing = quotes[::2] - 1, quotes[1::2] + 1
    opening = opening[~borders[codes[opening]]]
    spaced = (codes[opening] == ord(" ")) & borders[codes[opening - 1]]
    return len(quotes) % 2 == 0 and bool(spaced.all() and borders[codes[closing]].all())


def _true_quotes(text: bytes, sep: str) -> Positions:
    """The quotes that enclose a cell. The others, as in 5" pipe, are ordinary characters."""
    border = b"[\n" + re.escape(sep.encode()) + b"]"
    cell = re.compile(b"(?<=" + border + b') *("(?:[^"]++|"")*+") *(?=' + border + b")")
    return np.array([at for m in cell.finditer(text) for at in (m.start(1), m.end(1) - 1)], np.int32)


def _blanks_to_tabs(text: bytes) -> bytes:
    if b'"' in text:
        return b"\n".join(b"\t".join(re.findall(rb'"[^"]*"|\S+', line)) for line in text.split(b"\n"))
    return b"\n".join(b"\t".join(line.split()) for line in text.split(b"\n"))
