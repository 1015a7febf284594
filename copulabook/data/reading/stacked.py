"""Tables that have one row for each date and asset, with a column of tickers."""

import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import vocabulary
from .columns import Survey
from .context import quoted
from .grid import Positions
from .shapes import by_text
from .spelling import clean
from .table import Table

_LIKELY = {"name", "asset", "series", "variable", "code", "instrument", "stock", "security", "id", "fund"}


class Tickers(NamedTuple):
    column: int
    codes: Positions  # for each row
    names: list[str]


def find_tickers(table: Table, found: Survey, days: Positions) -> Tickers | None:
    """A column that is named as tickers, or else the labels that tell apart the rows of one date."""
    numeric = [column.position for column in found.numbers]
    for j in sorted(found.texts + numeric, key=lambda j: (vocabulary.gist(table.names[j]) == "permno", j)):
        if vocabulary.gist(table.names[j]) in vocabulary.TICKER_WORDS:
            return _tickers(table, j)
    ids = [j for j in numeric if vocabulary.gist(table.names[j]) in _LIKELY and len(numeric) > 1]
    candidates = sorted(found.texts + ids, key=lambda j: vocabulary.gist(table.names[j]) not in _LIKELY)
    if not candidates or len(days) < 1.2 * len(pd.unique(days)):
        return None
    for j in candidates:
        codes, texts = by_text(table.grid, table.rows, j)
        pairs = len(pd.unique(days * len(texts) + codes))
        if 1 < len(texts) <= len(days) / 2 and pairs >= 0.9 * len(days):
            return _tickers(table, j)
    return None


def _tickers(table: Table, column: int) -> Tickers:
    codes, texts = by_text(table.grid, table.rows, column)
    counts = np.bincount(codes)
    names: dict[str, tuple[int, str]] = {}
    merged = np.empty(len(texts), np.intp)
    spellings = [unicodedata.normalize("NFC", " ".join(clean(text).split())) for text in texts]
    keys = [unicodedata.normalize("NFKC", name).casefold().removesuffix(".") for name in spellings]
    firsts = np.full(len(texts), len(codes))
    np.minimum.at(firsts, codes, np.arange(len(codes)))
    for k in np.argsort(firsts).tolist():
        if not spellings[k]:
            raise table.error(int(firsts[k]), column, "the row does not say which asset it is for")
        merged[k] = names.setdefault(keys[k], (len(names), ""))[0]
    for k in np.argsort(-counts, kind="stable").tolist():
        number, name = names[keys[k]]
        names[keys[k]] = number, name or spellings[k]
        if name and name != spellings[k]:
            table.record.notes.append(f"{quoted(spellings[k])} was taken to be {quoted(name)}")
    return Tickers(column, merged[codes], [name for _, name in names.values()])
