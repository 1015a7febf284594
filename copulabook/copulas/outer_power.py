"""A Clayton generator raised to a power δ ≥ 1: what the Gumbel and BB1 copulas share."""

from functools import lru_cache
from typing import Any

import numpy as np

from .._kernels.frailties import log_stable_variates
from .._kernels.jit import Array
from .._kernels.logs import log_polynomial, log_triangle
from .archimedean import ArchimedeanFamily
from .clayton import Clayton
from .unit import Unit


@lru_cache(maxsize=512)
def log_coefficients(order: int, theta: float, delta: float) -> Array:
    """t^k |ψ⁽ᵏ⁾| / ψ is a polynomial in the inner generator's growth, with these coefficients, all positive."""
    shortfall = (delta - 1) / delta
    row = log_triangle(order, lambda n, j: n - j + j * shortfall, lambda n, j: (1 + (j - 1) * theta) / delta)
    return row - np.log(delta)


class OuterPower(ArchimedeanFamily):
    _inner: Clayton
    _power: float

    def _generator(self, u: Any) -> Any:
        return self._inner._generator(u) ** self._power

    def _log_phi(self, u: Unit) -> Array:
        return self._power * self._inner._log_phi(u)

    def _psi(self, s: Array) -> Unit:
        return self._inner._psi(s / self._power)

    def _log_slope(self, s: Array, order: int) -> Array:
        growth = self._inner._log_growth(s / self._power)
        polynomial = log_polynomial(log_coefficients(order, self._inner.theta, self._power), growth)
        return self._inner._log_psi(s / self._power) + growth + polynomial

    def _has_frailty(self) -> bool:
        return True

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        stable = log_stable_variates(stream, self._power, count)
        return stable + self._power * self._inner._log_frailty(stream, count)

    def _tau(self) -> float:
        return (self._power - 1 + self._inner._tau()) / self._power

    def _tails(self) -> tuple[float, float]:
        lower = 2 ** (-1 / (self._inner.theta * self._power)) if self._inner.theta else 0.0
        return lower, -2 * np.expm1(np.log(2) * (1 - self._power) / self._power)
