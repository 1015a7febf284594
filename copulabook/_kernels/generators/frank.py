"""Frank's generator: exp(−φ(u)) is the share of the density exp(−θx) on [0, 1] that lies below u."""

import math

import numpy as np

from ..elementary import exp, log
from ..jit import Array, any_shape, kernel
from ..logs import add_log_polynomial, log1p_ratio, log_exprel, log_rate, log_rise, log_sum


@any_shape
@kernel
def log_phi(p: Array, q: Array, theta: float) -> Array:
    out, size = np.empty(len(p)), abs(theta)
    whole = log_exprel(-size)
    for i in range(len(p)):
        below = log(p[i]) + log_exprel(-size * p[i]) - whole + min(theta, 0.0) * q[i]
        above = log(q[i]) + log_exprel(-size * q[i]) - whole - max(theta, 0.0) * p[i]
        out[i] = log(-below) if below < above else log_rate(above)
    return out


@kernel
def _quantiles(log_below: Array, log_above: Array, theta: float) -> Array:
    """The u below which this share of the density lies, and 1 − u."""
    out = np.empty((2, len(log_below)))
    for side in range(2):
        rate, share, rest = (theta, log_above, log_below) if side else (-theta, log_below, log_above)
        row, whole = out[side], log_exprel(rate)
        for i in range(len(row)):  # log(rest + share · exp(rate)) / rate
            ratio = exp(whole + share[i])
            near = ratio * log1p_ratio(rate * ratio)
            row[i] = near if abs(rate * ratio) < 0.5 else log_sum(rest[i], rate + share[i]) / rate
    return out


@any_shape
@kernel
def psi(s: Array, theta: float) -> Array:
    below, above = np.empty(len(s)), np.empty(len(s))
    for i in range(len(s)):
        below[i], above[i] = -exp(s[i]), log_rise(s[i])
    return _quantiles(below, above, theta)


@kernel
def second_of_pair(logits: Array, theta: float) -> Array:
    """The conditional quantile at the level p given u, from logit p + θu."""
    below, above = np.empty(len(logits)), np.empty(len(logits))
    for i in range(len(logits)):
        below[i], above[i] = -log_sum(0.0, -logits[i]), -log_sum(0.0, logits[i])
    return _quantiles(below, above, theta)


@any_shape
@kernel
def log_slope(s: Array, theta: float, order: int, log_eulerian: Array) -> Array:
    """|ψ⁽ᵏ⁾| is y A_(k−1)(y) / (θ (1 − y)^k), with y = (1 − e^−θ) e^−t."""
    out, log_y = np.empty(len(s)), np.empty(len(s))
    whole, log_size = log_exprel(-theta), math.log(abs(theta))
    for i in range(len(s)):
        t = exp(s[i])
        out[i] = whole - t - order * log_sum(log_exprel(-t), -theta - t - s[i])
        log_y[i] = whole - t + log_size
    add_log_polynomial(log_eulerian, log_y, log_y[:0], out)
    return out
