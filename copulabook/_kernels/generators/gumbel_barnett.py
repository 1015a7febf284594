"""The Gumbel–Barnett generator log(1 − θ log u)/θ."""

import math

import numpy as np

from ..elementary import exp, exp_and_expm1, log, log_of
from ..jit import Array, any_shape, formula, kernel
from ..logs import log1p_ratio, log_exprel


@formula
def _log_psi(s: float, theta: float) -> float:
    return -exp(s + (log_exprel(theta * exp(s)) if theta > 0 else 0.0))


@any_shape
@kernel
def log_phi(p: Array, q: Array, theta: float) -> Array:
    out = np.empty(len(p))
    for i in range(len(p)):
        depth = -log_of(p[i], q[i])
        out[i] = log(depth * log1p_ratio(theta * depth)) if p[i] > 0 else math.inf
    return out


@any_shape
@kernel
def psi(s: Array, theta: float) -> Array:
    out = np.empty((2, len(s)))
    p, q = out[0], out[1]
    for i in range(len(s)):
        p[i], less_one = exp_and_expm1(_log_psi(s[i], theta))
        q[i] = -less_one
    return out


@any_shape
@kernel
def log_slope(s: Array, theta: float, roots: Array) -> Array:
    """|ψ⁽ᵏ⁾| is ψ Π(exp(θt) − θr) over the k roots r, and exp(θt) is 1 − θ log ψ."""
    out, log_psi = np.empty(len(s)), np.empty(len(s))
    for i in range(len(s)):
        log_psi[i] = _log_psi(s[i], theta)
        out[i] = log_psi[i] + len(roots) * s[i]
    for root in roots:
        for i in range(len(s)):
            out[i] += log(max(1 - theta * root, 0.0) - theta * log_psi[i])
    return out
