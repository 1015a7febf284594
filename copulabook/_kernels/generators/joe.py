"""Joe's generator −log(1 − (1 − u)^θ)."""

import numpy as np

from ..elementary import exp, exp_and_expm1, log_of
from ..jit import Array, any_shape, kernel
from ..logs import add_log_polynomial, log_exprel, log_rate, log_rise


@any_shape
@kernel
def log_phi(p: Array, q: Array, theta: float) -> Array:
    out = np.empty(len(p))
    for i in range(len(p)):
        out[i] = log_rate(theta * log_of(q[i], p[i]))
    return out


@any_shape
@kernel
def psi(s: Array, theta: float) -> Array:
    out = np.empty((2, len(s)))
    p, q = out[0], out[1]
    for i in range(len(s)):
        q[i], less_one = exp_and_expm1(log_rise(s[i]) / theta)
        p[i] = -less_one
    return out


@any_shape
@kernel
def log_slope(s: Array, theta: float, log_coefficients: Array) -> Array:
    """t^k |ψ⁽ᵏ⁾| / (1 − ψ) is a homogeneous polynomial in t and t/(e^t − 1)."""
    out, odds = np.empty(len(s)), np.empty(len(s))
    for i in range(len(s)):
        odds[i] = -log_exprel(exp(s[i]))
        out[i] = log_rise(s[i]) / theta + odds[i]
    add_log_polynomial(log_coefficients, odds, s, out)
    return out
