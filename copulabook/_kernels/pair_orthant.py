"""The distribution function of a normal or t pair, as one integral of a positive function.

With a = (x + y)/2, b = (x − y)/2 and the correlation written tanh s, Plackett's identity reads

    dP/ds = k(a²(1 + exp(−2s)) + b²(1 + exp(2s))) / (2π cosh s),

where k(Q) is exp(−Q/2) for the normal and (1 + Q/df)^(−df/2) for the t. At s = −∞ the pair is
countermonotone and P = max(u + v − 1, 0). Integrating upward from there adds and never subtracts.
"""

import math

from .jit import Array, kernel, subroutine
from .unimodal import log_integral


@kernel
def log_radial(square: float, log_scale: float, df: float) -> float:
    """−2 log k(Q) at Q = square · exp(2 log_scale)."""
    if df == math.inf:
        return square
    if log_scale == 0:
        return df * math.log1p(square / df)
    return df * (2 * log_scale + math.log(square / df + math.exp(-2 * log_scale)))


@subroutine
def _log_slope(s: float, args: tuple[float, float, float, float]) -> float:
    a_squared, b_squared, log_scale, df = args
    grow = math.exp(max(s, -300.0))
    square = a_squared * (1 + 1 / (grow * grow)) + b_squared * (1 + grow * grow)
    return s - math.log(math.pi * (1 + grow * grow)) - 0.5 * log_radial(square, log_scale, df)


@kernel
def orthant_excess(x: Array, log_scale: Array, rho: Array, df: float, out: Array, error: Array) -> None:
    """Fill P(X ≤ x, Y ≤ y) − max(u + v − 1, 0), for each row of scaled quantiles and its correlation."""
    for i in range(len(x)):
        a, b = (x[i, 0] + x[i, 1]) / 2, (x[i, 0] - x[i, 1]) / 2
        args = (a * a, b * b, log_scale[i], df)
        log_value, relative = log_integral(_log_slope, args, 0.0, 1.0, math.atanh(rho[i]), 1e-11)
        out[i] = math.exp(log_value)
        error[i] = relative * out[i]
