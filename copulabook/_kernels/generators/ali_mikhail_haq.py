"""The Ali–Mikhail–Haq generator log(1 + (1 − θ)(1 − u)/u); ``log_gap`` is log(1 − θ)."""

import math

import numpy as np

from ..elementary import exp, log
from ..jit import Array, any_shape, kernel
from ..logs import add_log_polynomial, log_exprel, log_log1p, log_rise, log_sum


@any_shape
@kernel
def log_phi(p: Array, q: Array, log_gap: float) -> Array:
    out = np.empty(len(p))
    for i in range(len(p)):
        out[i] = log_log1p(log_gap + (log(q[i]) - log(p[i])))
    return out


@any_shape
@kernel
def psi(s: Array, log_gap: float) -> Array:
    out = np.empty((2, len(s)))
    p, q = out[0], out[1]
    for i in range(len(s)):
        logit = log_gap - s[i] - log_exprel(exp(s[i]))
        odds = exp(-abs(logit))
        less, more = odds / (1 + odds), 1 / (1 + odds)
        p[i], q[i] = (less, more) if logit < 0 else (more, less)
    return out


@any_shape
@kernel
def log_slope(s: Array, theta: float, log_gap: float, order: int, log_eulerian: Array) -> Array:
    """|ψ⁽ᵏ⁾| is ψ A_k(y) / (1 − y)^k, with y = θ e^−t."""
    out, log_y, log_size = np.empty(len(s)), np.empty(len(s)), math.log(abs(theta))
    for i in range(len(s)):
        t = exp(s[i])
        log_psi = -log_sum(0.0, s[i] - log_gap + log_exprel(t))
        out[i], log_y[i] = log_psi - order * log_sum(log_exprel(-t), log_gap - t - s[i]), log_size - t
    if theta < 0 and order == 2:  # 1 + y, written as a sum of positive terms
        for i in range(len(s)):
            out[i] += log_sum(math.log1p(theta), log_size + log_rise(s[i]))
    else:
        add_log_polynomial(log_eulerian, log_y, log_y[:0], out)
    return out
