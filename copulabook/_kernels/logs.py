"""Elementary functions on the log scale, accurate where the obvious formula overflows or cancels."""

import math
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numpy as np

from .jit import Array, kernel

TINY = -37.0  # below exp(−37), log1p and expm1 return their argument


def _any_shape(vector_kernel: Callable[[Array], Array]) -> Callable[[Any], Array]:
    @wraps(vector_kernel, updated=())
    def wrapper(x: Any) -> Array:
        x = np.asarray(x, dtype=float)
        return vector_kernel(x.ravel()).reshape(x.shape)

    return wrapper


@kernel
def _log1mexp(x: float) -> float:
    return math.log(-math.expm1(min(x, 0.0))) if x > -0.693 else math.log1p(-math.exp(x))


@_any_shape
@kernel
def log1mexp(x: Array) -> Array:
    """log(1 − exp x), and −∞ for x ≥ 0."""
    out = np.empty(len(x))
    for i in range(len(x)):
        out[i] = _log1mexp(x[i])
    return out


@_any_shape
@kernel
def log_exprel(x: Array) -> Array:
    """log((exp x − 1) / x)."""
    out = np.empty(len(x))
    for i in range(len(x)):
        size = abs(x[i])
        if size < 1e-5:
            out[i] = x[i] * (0.5 + x[i] / 24)
        else:
            out[i] = max(x[i], 0.0) + math.log(-math.expm1(-size) / min(size, 1e308))
    return out


@_any_shape
@kernel
def log1p_ratio(x: Array) -> Array:
    """log(1 + x) / x."""
    out = np.empty(len(x))
    for i in range(len(x)):
        out[i] = math.log1p(x[i]) / x[i] if x[i] != 0 else 1.0
    return out


@_any_shape
@kernel
def log_log1p(log_x: Array) -> Array:
    """log log(1 + x), from log x."""
    out = np.empty(len(log_x))
    for i, y in enumerate(log_x):
        out[i] = y if y < TINY else math.log(y if y > -TINY else math.log1p(math.exp(y)))
    return out


@_any_shape
@kernel
def log_rise(log_t: Array) -> Array:
    """log(1 − exp(−t)), from log t."""
    out = np.empty(len(log_t))
    for i, s in enumerate(log_t):
        out[i] = s if s < TINY else _log1mexp(-math.exp(s))
    return out


@_any_shape
@kernel
def log_rate(log_y: Array) -> Array:
    """log(−log(1 − y)), from log y: the inverse of ``log_rise``."""
    out = np.empty(len(log_y))
    for i, y in enumerate(log_y):
        out[i] = y if y < TINY else math.log(-_log1mexp(y))
    return out


@kernel
def log_row_sums(logs: Array) -> Array:
    """The logarithm of each row's sum, from the logarithms of its terms."""
    out = np.empty(len(logs))
    for i in range(len(logs)):
        top = 0
        for j in range(1, logs.shape[1]):
            if logs[i, j] > logs[i, top]:
                top = j
        rest = 0.0
        if abs(logs[i, top]) < math.inf:
            for j in range(logs.shape[1]):
                if j != top:
                    rest += math.exp(logs[i, j] - logs[i, top])
        out[i] = logs[i, top] + math.log1p(rest)
    return out


@kernel
def _log_polynomial(log_coefficients: Array, log_x: Array, log_y: Array) -> Array:
    degree = len(log_coefficients) - 1
    terms = np.empty((len(log_x), degree + 1))
    for i in range(len(log_x)):
        for j in range(degree + 1):
            terms[i, j] = log_coefficients[j] + (j * log_x[i] if j else 0.0)
            terms[i, j] += (degree - j) * log_y[i] if j < degree else 0.0
    return log_row_sums(terms)


def log_polynomial(log_coefficients: Array, log_x: Array, log_y: Array | None = None) -> Array:
    """log Σ c_j x^j y^(degree − j), for coefficients that are not negative; y is 1 unless given."""
    if len(log_coefficients) == 1:
        return np.full(log_x.shape, log_coefficients[0])
    second = np.zeros(log_x.size) if log_y is None else log_y.ravel()
    return _log_polynomial(log_coefficients, log_x.ravel(), second).reshape(log_x.shape)


def log_triangle(size: int, stay: Callable[[int, Array], Any], advance: Callable[[int, Array], Any]) -> Array:
    """log T(size, 1..size), where T(1, 1) = 1 and T(n+1, j) = stay · T(n, j) + advance · T(n, j−1).

    Both factors are functions of (n, j). The derivatives of a composed function obey such recurrences.
    """
    row = np.zeros(1)
    for n in range(1, size):
        j = np.arange(1.0, n + 1)
        stayed, advanced = np.log(stay(n, j)) + row, np.log(advance(n, j + 1)) + row
        row = np.logaddexp(np.append(stayed, -np.inf), np.append(-np.inf, advanced))
    return row


@cache
def log_eulerian(n: int) -> Array:
    """The coefficients of the Eulerian polynomial A_n, for which Σ k^n y^k = y A_n(y) / (1 − y)^(n+1)."""
    return log_triangle(n, lambda n, j: j, lambda n, j: n + 2 - j)
