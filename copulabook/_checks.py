"""Checks of input at the public edge. Each error names the argument, its value and what is allowed."""

import math
import numbers
import sys
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np

from ._kernels.bounds import all_within
from ._kernels.jit import Array

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


class AccuracyWarning(UserWarning):
    """A result is less accurate, or rests on less data, than the call asked for.

    Examples
    --------
    >>> import warnings
    >>> import copulabook as cb
    >>> with warnings.catch_warnings(action="ignore", category=cb.AccuracyWarning):
    ...     cb.expected_shortfall([1, 2, 3], 0.99)
    3.0
    """


def is_frame(value: object) -> bool:
    """Whether this is a DataFrame, found out without importing pandas."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_series(value: object) -> bool:
    """Whether this is a Series, found out without importing pandas."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))


def labelled_like(values: Array, source: Any) -> Any:
    """Give values with one row, or one number, for each row of ``source`` the labels that it has."""
    if not (is_frame(source) or is_series(source)):
        return values
    import pandas as pd

    if values.ndim == 2:
        return pd.DataFrame(values, index=source.index, columns=source.columns)
    return pd.Series(values, index=source.index, name=source.name if is_series(source) else None)


def shaped_like(values: Array, source: Any) -> Any:
    """One value for each entry of ``source``: a float for a number, and otherwise its shape and labels."""
    return labelled_like(values.reshape(np.shape(source)), source) if np.ndim(source) else values.item()


def labelled_square(matrix: Array, source: Any) -> Any:
    """Label both axes of a matrix with the columns of ``source``, if it has any."""
    if not is_frame(source):
        return matrix
    import pandas as pd

    return pd.DataFrame(matrix, index=source.columns, columns=source.columns)


def as_number(value: Any, name: str) -> float:
    """One real number, which may be infinite but not NaN."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    if math.isnan(value):
        raise ValueError(f"{name} must be a number, got NaN")
    return float(value)


def as_count(value: Any, name: str, minimum: int = 0) -> int:
    """A whole number of at least ``minimum``; 1e6 is one."""
    number = as_number(value, name)
    if not number.is_integer() or number < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, got {value}")
    return int(value)


def as_level(value: Any, name: str = "level") -> float:
    """A probability strictly between 0 and 1."""
    level = as_number(value, name)
    if not 0 < level < 1:
        hint = f"; for {level:g}% write {level / 100:.12g}" if 1 < level < 100 else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value}{hint}")
    return level


def as_choice(value: Any, name: str, choices: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
    return value


def as_generator(rng: Any) -> np.random.Generator:
    """A generator from a seed, from a generator, or from fresh entropy for None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed of at least 0, a Generator or None, got {rng!r}") from None


def locate(flagged: np.ndarray, source: Any = None) -> str:
    """Where the first flagged entry stands, in the labels of ``source`` if it has any."""
    if flagged.ndim == 0:
        return ""
    index = np.argwhere(flagged)[0].tolist()
    if is_frame(source):
        return f" in row {source.index[index[0]]}, column {source.columns[index[1]]!r}"
    if is_series(source):
        return f" in row {source.index[index[0]]}"
    return f" in row {index[0]}, column {index[1]}" if len(index) == 2 else f" at position {index[0]}"


def as_floats(values: Any, name: str) -> Array:
    """An array of doubles, NaN allowed. Text, dates and complex numbers are refused, not converted."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    plain = type(values) is list  # asked first, to keep a call on one point quick
    if not plain and (is_frame(values) or is_series(values)):
        dtypes = values.dtypes.items() if is_frame(values) else [(values.name, values.dtype)]
        for label, dtype in dtypes:
            if dtype.kind not in "biuf":
                raise TypeError(f"{name} must hold real numbers, but column {label!r} has type {dtype}")
        return values.to_numpy(dtype=np.float64, na_value=np.nan)
    if not plain and isinstance(values, np.ma.MaskedArray):
        return as_floats(values.data, name) + np.where(np.ma.getmaskarray(values), np.nan, 0.0)
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, but its rows differ in length") from None
    if array.dtype.kind not in "biuf":
        for entry in array.flat:
            if array.dtype.kind != "O" or not isinstance(entry, numbers.Real):
                raise TypeError(f"{name} must hold real numbers, got {entry!r}")
    return array.astype(np.float64, copy=not plain)


def as_finite(values: Any, name: str) -> Array:
    """An array of doubles with no NaN and no infinity."""
    array = as_floats(values, name)
    bad = ~np.isfinite(array)
    if bad.any():
        first = array[bad][0]
        raise ValueError(
            f"{name} must be finite, but has {'NaN' if np.isnan(first) else first}{locate(bad, values)}"
        )
    return array


def as_probabilities(values: Any, name: str) -> Array:
    """An array with every entry in [0, 1]."""
    array = as_floats(values, name)
    if not all_within(array.ravel("K"), 0.0, 1.0):
        as_finite(values, name)
        bad = (array < 0) | (array > 1)
        raise ValueError(f"{name} must lie in [0, 1], but has {array[bad][0]}{locate(bad, values)}")
    return array


def as_rows(array: Array, name: str, dim: int) -> Array:
    """One point of shape (dim,) or many of shape (n, dim), as a C-ordered (n, dim) array."""
    if array.ndim not in (1, 2) or array.shape[-1] != dim:
        raise ValueError(f"{name} must have shape ({dim},) or (n, {dim}), got shape {array.shape}")
    return np.ascontiguousarray(array[None] if array.ndim == 1 else array)


def as_table(data: Any, name: str = "data", min_rows: int = 2, min_columns: int = 1) -> Array:
    """Finite observations of shape (n, d)."""
    table = as_finite(data, name)
    if table.ndim != 2 or table.shape[0] < min_rows or table.shape[1] < min_columns:
        raise ValueError(
            f"{name} must have shape (n, d), one observation a row, with n >= {min_rows} and "
            f"d >= {min_columns}; got shape {table.shape}"
        )
    return table
