"""Functions on the log scale, accurate where the obvious formula overflows or cancels."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .elementary import exp, exp_and_expm1, expm1, log, log1p, log_of, plain_exp
from .jit import Array, any_shape, formula, kernel, subroutine

TINY = -37.0  # below exp(−37), log1p and expm1 return their argument


@formula
def log_complement(x: float) -> float:
    """log(1 − exp x), and −∞ for x ≥ 0."""
    value, less_one = exp_and_expm1(0.0 if x > 0 else x)
    return log_of(-less_one, value)


@formula
def log_sum(a: float, b: float) -> float:
    """log(exp a + exp b)."""
    top = a if a > b else b
    return top + log1p(exp(0.0 if a == b else -abs(a - b)))


@formula
def log_exprel(x: float) -> float:
    """log((exp x − 1) / x)."""
    size = abs(x)
    value = max(x, 0.0) + log(-expm1(-size) / min(size, 1e308))
    return x * (0.5 + x / 24) if size < 1e-5 else value


@formula
def log1p_ratio(x: float) -> float:
    """log(1 + x) / x."""
    return log1p(x) / x if x != 0 else 1.0


@formula
def log_log1p(log_x: float) -> float:
    """log log(1 + x), from log x."""
    return log_x if log_x < TINY else log(log_sum(0.0, log_x))


@formula
def log_rise(log_t: float) -> float:
    """log(1 − exp(−t)), from log t."""
    return log_t if log_t < TINY else log_complement(-exp(log_t))


@formula
def log_rate(log_y: float) -> float:
    """log(−log(1 − y)), from log y: the inverse of ``log_rise``."""
    return log_y if log_y < TINY else log(-log_complement(log_y))


@any_shape
@kernel
def log1mexp(x: Array) -> Array:
    """``log_complement`` of an array."""
    out = np.empty(len(x))
    for i in range(len(x)):
        out[i] = log_complement(x[i])
    return out


@kernel
def log_row_sums(logs: Array) -> Array:
    """The logarithm of each row's sum, from the logarithms of its terms."""
    count, width = logs.shape
    tops, rests, gaps, shares = np.empty(count), np.empty(count), np.empty(logs.size), np.empty(logs.size)
    for i in range(count):
        top = logs[i, 0]
        for j in range(1, width):
            top = logs[i, j] if logs[i, j] > top else top
        for j in range(width):
            gaps[i * width + j] = logs[i, j] - top
        tops[i] = top
    for k in range(len(gaps)):
        shares[k] = exp(gaps[k]) if gaps[k] != 0 else 0.0
    for i in range(count):
        rest, equal = 0.0, -1  # the largest term is the 1 of log1p
        for j in range(width):
            rest, equal = rest + shares[i * width + j], equal + (gaps[i * width + j] == 0)
        rests[i] = rest + equal if abs(tops[i]) < math.inf else 0.0
    for i in range(count):
        tops[i] += log1p(rests[i])
    return tops


@subroutine
def _log_polynomial(log_coefficients: Array, log_x: float, log_y: float) -> float:
    """One value, term by term on the log scale."""
    degree, total = len(log_coefficients) - 1, -math.inf
    for j in range(degree + 1):
        term = log_coefficients[j] + (j * log_x if j else 0.0) + ((degree - j) * log_y if j < degree else 0.0)
        total = log_sum(total, term)
    return total


@kernel
def add_log_polynomial(log_coefficients: Array, log_x: Array, log_y: Array, out: Array) -> None:
    """Add log Σ c_j x^j y^(degree − j), for coefficients that are not negative. An empty y stands for 1.

    Horner's rule in x/y serves wherever no term can leave the range of a double.
    """
    degree, count = len(log_coefficients) - 1, len(out)
    if degree == 0:
        for i in range(count):
            out[i] += log_coefficients[0]
        return
    ratio, total, room = np.empty(count), np.empty(count), 650.0
    for i in range(count):
        ratio[i], total[i] = plain_exp(log_x[i] - log_y[i] if len(log_y) else log_x[i]), 0.0
    for j in range(degree, -1, -1):
        coefficient = math.exp(log_coefficients[j])
        if log_coefficients[j] > -math.inf:
            room = min(room, 650 - abs(log_coefficients[j]))
        for i in range(count):
            total[i] = total[i] * ratio[i] + coefficient
    for i in range(count):
        total[i] = log(total[i])
    for i in range(count):
        y = log_y[i] if len(log_y) else 0.0
        if degree * abs(log_x[i] - y) < room:
            out[i] += total[i] + degree * y
        else:
            out[i] += _log_polynomial(log_coefficients, log_x[i], y)


def log_triangle(size: int, stay: Callable[[int, Array], Any], advance: Callable[[int, Array], Any]) -> Array:
    """log T(size, 1..size), where T(1, 1) = 1 and T(n+1, j) = stay · T(n, j) + advance · T(n, j−1).

    Both factors are functions of (n, j). The derivatives of a composed function obey such recurrences.
    """
    row = np.full(max(size, 1) + 1, -np.inf)
    row[1] = 0.0
    for n in range(1, size):
        j = np.arange(1.0, n + 1)
        advanced = np.log(advance(n, j + 1)) + row[1 : n + 1]
        row[1 : n + 1] += np.log(stay(n, j))
        row[2 : n + 2] = np.logaddexp(row[2 : n + 2], advanced)
    return row[1:]


@cache
def log_eulerian(n: int) -> Array:
    """The coefficients of the Eulerian polynomial A_n, for which Σ k^n y^k = y A_n(y) / (1 − y)^(n+1)."""
    return log_triangle(n, lambda n, j: j, lambda n, j: n + 2 - j)
