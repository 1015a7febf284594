"""Clayton's generator (u^−θ − 1)/θ, raised to a power δ: Gumbel's is θ = 0, and BB1's is the general case.

For θ < 0 the generator is scaled to φ(0) = 1, and δ is 1.
"""

import math

import numpy as np

from ..elementary import exp, exp_and_expm1, log, log1p, log_of, plain_exp, plain_log, plain_log1p
from ..jit import Array, any_shape, formula, kernel
from ..logs import add_log_polynomial, log_complement, log_exprel, log_rise


@formula
def _positive_case(s: float, log_theta: float, theta: float) -> tuple[float, float]:
    """log ψ = −log(1 + θt)/θ, and the logarithm of the growth t|ψ′|/ψ = t/(1 + θt)."""
    log_x = s + log_theta
    small = exp(-abs(log_x))
    rest = log1p(small)
    log_psi = -(log_x + rest) / theta if log_x > 0 else -exp(s) * (rest / small if small > 0 else 1.0)
    return log_psi, (-log_theta if log_x > 0 else s) - rest


@any_shape
@kernel
def log_phi(p: Array, q: Array, theta: float, delta: float) -> Array:
    out = np.empty(len(p))
    for i in range(len(p)):
        out[i] = -log_of(p[i], q[i])
    if theta < 0:
        log_size = math.log(-theta)
        for i in range(len(p)):
            out[i] = log_rise(log_size + log(out[i]))
    elif theta == 0:
        for i in range(len(p)):
            out[i] = delta * log(out[i])
    else:
        for i in range(len(p)):
            out[i] = delta * (log(out[i]) + log_exprel(theta * out[i]))
    return out


@kernel
def _log_psi_and_growth(s: Array, theta: float, delta: float) -> tuple[Array, Array]:
    log_psi, growth, log_size = np.empty(len(s)), np.empty(len(s)), math.log(abs(theta))
    if theta < 0:
        for i in range(len(s)):
            rest = log_complement(s[i])
            log_psi[i], growth[i] = -rest / theta, s[i] - rest - log_size if s[i] < 0 else -math.inf
    elif theta == 0:
        for i in range(len(s)):
            growth[i] = s[i] / delta
            log_psi[i] = -exp(growth[i])
    else:
        for i in range(len(s)):
            log_psi[i], growth[i] = _positive_case(s[i] / delta, log_size, theta)
    return log_psi, growth


@any_shape
@kernel
def psi(s: Array, theta: float, delta: float) -> Array:
    out, log_psi = np.empty((2, len(s))), _log_psi_and_growth(s, theta, delta)[0]
    p, q = out[0], out[1]
    for i in range(len(s)):
        p[i], less_one = exp_and_expm1(log_psi[i])
        q[i] = -less_one
    return out


@any_shape
@kernel
def log_slope(s: Array, theta: float, delta: float, log_coefficients: Array) -> Array:
    """t^k |ψ⁽ᵏ⁾| / ψ is a polynomial in the growth, with no constant term."""
    out, growth = _log_psi_and_growth(s, theta, delta)
    for i in range(len(s)):
        out[i] += growth[i]
    add_log_polynomial(log_coefficients, growth, growth[:0], out)
    return out


@kernel
def next_log_phi(s: Array, p: Array, q: Array, theta: float, steeper: float) -> Array:
    """s of the next coordinate at the conditional level p, where ``steeper`` is 1 + kθ for k known ones."""
    out, growth = np.empty(len(s)), _log_psi_and_growth(s, theta, 1.0)[1]
    if theta < 0:
        for i in range(len(s)):
            out[i] = log_complement(s[i]) + log_rise(log(theta / steeper * log_of(p[i], q[i])))
    else:
        for i in range(len(s)):
            depth = -log_of(p[i], q[i]) / steeper
            out[i] = s[i] - growth[i] + log(depth) + log_exprel(theta * depth)
    return out


@kernel
def marshall_olkin(u: Array, log_frailty: Array, theta: float, delta: float) -> None:
    """Replace uniforms, one row a coordinate, by ψ(−log(1 − u) / frailty).

    Unless θ is extreme this can stay off the log scale, which saves half the work.
    """
    rates = np.empty(len(log_frailty))
    for i in range(len(rates)):
        rates[i] = exp(-log_frailty[i] / delta)
    for k in range(len(u)):
        row = u[k]
        for i in range(len(row)):
            row[i] = -plain_log(1 - row[i])
        if delta != 1:
            for i in range(len(row)):
                row[i] = plain_exp(plain_log(abs(row[i])) * (1 / delta))
        if theta == 0:
            for i in range(len(row)):
                row[i] = plain_exp(-row[i] * rates[i])
        else:
            for i in range(len(row)):
                row[i] = plain_log1p(theta * row[i] * rates[i])
            for i in range(len(row)):
                row[i] = plain_exp(row[i] * (-1 / theta))
