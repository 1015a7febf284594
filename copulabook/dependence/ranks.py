"""Statistics of data that depend on its ranks alone."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_finite, as_table, is_frame, is_series, labelled_like, labelled_square
from .._kernels.blocks import BLOCK_VALUES, run_blocks
from .._kernels.jit import Array
from .._kernels.ranks import concordance, rank_range


class Ranking(NamedTuple):
    """A table's ranks, counted from 0, with one row for each of its columns."""

    order: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    tied_pairs: Array

    def pseudo_observations(self) -> Array:
        return np.ascontiguousarray((self.lowest / 2 + self.highest / 2 + 1).T / (self.order.shape[1] + 1))

    def kendall_tau(self, progress: bool = False) -> Array:
        dim, n = self.order.shape
        counts = np.zeros((dim, dim))

        def work(_: int, columns: slice) -> None:
            for j in range(columns.start, columns.stop):
                concordance(self.order[j], self.lowest[j], self.lowest[j + 1 :], counts[j, j + 1 :])

        run_blocks(work, dim - 1, max(1, BLOCK_VALUES // (n * dim)), progress)
        untied = n * (n - 1) / 2 - self.tied_pairs
        return np.clip((counts + counts.T) / np.sqrt(np.outer(untied, untied)), -1, 1) + np.eye(dim)

    def spearman_rho(self) -> Array:
        matrix = np.corrcoef(self.lowest + self.highest.astype(float))
        return np.where(np.eye(len(matrix), dtype=bool), 1.0, (matrix + matrix.T) / 2)


def rank(table: Array) -> Ranking:
    n, dim = table.shape
    order, lowest, highest = np.empty((3, dim, n), np.int32)
    ranking = Ranking(order, lowest, highest, np.empty(dim))

    def work(_: int, columns: slice) -> None:
        for j in range(columns.start, columns.stop):
            values = table[:, j].copy()
            ranking.order[j] = np.argsort(values)
            ranking.tied_pairs[j] = rank_range(
                values, ranking.order[j], ranking.lowest[j], ranking.highest[j]
            )

    run_blocks(work, dim, max(1, BLOCK_VALUES // n))
    return ranking


def rank_varying(table: Array, names: list[str]) -> Ranking:
    """The ranks of a table in which every column varies."""
    if (constant := (table == table[0]).all(axis=0)).any():
        j = int(constant.argmax())
        raise ValueError(f"{names[j]} is constant at {table[0, j]:g}, so it has no dependence to measure")
    return rank(table)


def column_names(data: Any, dim: int) -> list[str]:
    return [f"column {label!r} of data" for label in (data.columns if is_frame(data) else range(dim))]


def _ranked(data: Any, other: Any) -> Ranking:
    if other is None:
        table = as_table(data, min_columns=2)
        return rank_varying(table, column_names(data, table.shape[1]))
    x, y = as_finite(data, "data"), as_finite(other, "other")
    if x.ndim != 1 or x.shape != y.shape or len(x) < 2:
        raise ValueError(
            f"data and other must be vectors of one length, at least 2; got shapes {x.shape} and {y.shape}"
        )
    if is_series(data) and is_series(other) and not data.index.equals(other.index):
        raise ValueError("data and other have different indexes; align them, or pass their values")
    return rank_varying(np.column_stack([x, y]), ["data", "other"])


def pseudo_observations(data: ArrayLike) -> Any:
    """Each column's ranks divided by n + 1: a sample from the copula, as nearly as data can give one.

    Parameters
    ----------
    data : array_like of shape (n, d) or (n,)
        Finite observations. Ties share their average rank, and labels are kept.

    Examples
    --------
    >>> import copulabook as cb
    >>> cb.pseudo_observations([[0.3, 10], [-1.2, 10], [2.5, 40]])
    array([[0.5  , 0.375],
           [0.25 , 0.375],
           [0.75 , 0.75 ]])
    """
    values = as_finite(data, "data")
    table = as_table(values[:, None] if values.ndim == 1 else values, min_rows=1)
    return labelled_like(rank(table).pseudo_observations().reshape(values.shape), data)


def kendall_tau(data: ArrayLike, other: ArrayLike | None = None, *, progress: bool = True) -> Any:
    """Kendall's tau of a sample, in n log n steps for each pair of columns.

    It is (concordant − discordant pairs) / √(pairs untied in x · pairs untied in y), which is SciPy's tau-b.

    Parameters
    ----------
    data : array_like of shape (n, d), or (n,) with ``other``
        A table gives a matrix, labelled like it. Two vectors give a float.

    Examples
    --------
    >>> import copulabook as cb
    >>> cb.kendall_tau([1, 2, 3, 4, 5], [1, 3, 2, 5, 4])
    0.6
    """
    matrix = _ranked(data, other).kendall_tau(progress)
    return labelled_square(matrix, data) if other is None else float(matrix[0, 1])


def spearman_rho(data: ArrayLike, other: ArrayLike | None = None) -> Any:
    """Spearman's rho of a sample: the linear correlation of its ranks, with ties averaged as in SciPy.

    Parameters
    ----------
    data : array_like of shape (n, d), or (n,) with ``other``
        A table gives a matrix, labelled like it. Two vectors give a float.

    Examples
    --------
    >>> import copulabook as cb
    >>> round(cb.spearman_rho([1, 2, 3, 4, 5], [1, 3, 2, 5, 4]), 12)
    0.8
    """
    matrix = _ranked(data, other).spearman_rho()
    return labelled_square(matrix, data) if other is None else float(matrix[0, 1])
