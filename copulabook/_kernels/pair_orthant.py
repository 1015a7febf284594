"""The distribution function of a normal or t pair, as one integral of a positive function.

With a = (x + y)/2, b = (x − y)/2 and the correlation written tanh s, Plackett's identity reads

    dP/ds = k(a²(1 + exp(−2s)) + b²(1 + exp(2s))) / (2π cosh s),

where k(Q) is exp(−Q/2) for the normal and (1 + Q/df)^(−df/2) for the t. At s = −∞ the pair is
countermonotone and P = max(u + v − 1, 0). Integrating upward from there adds and never subtracts.

For the normal, s = 0 is independence. The short integral from there, by a fixed rule, is much quicker, and
serves wherever a second rule confirms it and nothing has cancelled.
"""

import math

import numpy as np

from .elementary import exp
from .jit import Array, kernel, subroutine
from .student import CONSTANTS, DF, quantiles
from .unimodal import log_integral

QUANTILE_ERROR = 1e-12  # what rounding in the quantiles can add to a probability's relative error
FINE, COARSE = np.polynomial.legendre.leggauss(20), np.polynomial.legendre.leggauss(12)
NODES = (1 + np.r_[FINE[0], COARSE[0]]) / 2
WEIGHTS, ERROR_WEIGHTS = np.r_[FINE[1], 0 * COARSE[1]] / 2, np.r_[FINE[1], -COARSE[1]] / 2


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
def _from_independence(x: Array, opposed: np.ndarray, rho: float, out: Array, error: Array) -> None:
    """Fill P − uv for a normal pair, and the gap between the two rules."""
    mean_square, product, reach = np.empty(len(x)), np.empty(len(x)), math.atanh(rho)
    for i in range(len(x)):
        mean_square[i] = (x[i, 0] ** 2 + x[i, 1] ** 2) / 2
        product[i] = -x[i, 0] * x[i, 1] if opposed[i] else x[i, 0] * x[i, 1]
        out[i] = error[i] = 0.0
    for k in range(len(NODES)):
        sinh, cosh = math.sinh(reach * NODES[k]), math.cosh(reach * NODES[k])
        weight, doubt = (
            WEIGHTS[k] * reach / (2 * math.pi * cosh),
            ERROR_WEIGHTS[k] * reach / (2 * math.pi * cosh),
        )
        for i in range(len(x)):
            height = exp(cosh * (sinh * product[i] - cosh * mean_square[i]))
            out[i] += weight * height
            error[i] += doubt * height


@kernel
def orthants(p: Array, q: Array, opposed: np.ndarray, rho: float, table: Array) -> tuple[Array, Array]:
    """The copula at each row of p = 1 − q, and its error. Where ``opposed``, the correlation is −rho."""
    count, df = len(p), table[CONSTANTS, DF]
    x, log_scale, value, error = np.empty(p.shape), np.empty(count), np.empty(count), np.empty(count)
    quantiles(p, q, table, x, log_scale, value)
    quick = df == math.inf and abs(rho) < 0.93
    if quick:
        _from_independence(x, opposed, rho, value, error)
    for i in range(count):
        if min(p[i, 0], p[i, 1], q[i, 0], q[i, 1]) == 0:
            value[i], error[i] = min(p[i, 0], p[i, 1]), 0.0
            continue
        product = p[i, 0] * p[i, 1]
        value[i] = product - value[i] if opposed[i] else product + value[i]
        error[i] = abs(error[i]) + 1e-13 * product
        # Far out the integrand is a spike, which both rules could miss.
        if not (quick and error[i] < 1e-11 * value[i] and max(abs(x[i, 0]), abs(x[i, 1])) < 5):
            a, b = (x[i, 0] + x[i, 1]) / 2, (x[i, 0] - x[i, 1]) / 2
            end = math.atanh(-rho if opposed[i] else rho)
            log_excess, relative = log_integral(
                _log_slope, (a * a, b * b, log_scale[i], df), 0.0, 1.0, end, 1e-11
            )
            floor = p[i, 0] - q[i, 1] if p[i, 0] <= p[i, 1] else p[i, 1] - q[i, 0]
            value[i], error[i] = math.exp(log_excess) + max(floor, 0.0), relative * math.exp(log_excess)
        error[i] += QUANTILE_ERROR * value[i]
    return value, error
