"""A Clayton generator raised to a power δ ≥ 1: what the Clayton, Gumbel and BB1 copulas share."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from .._kernels.frailties import log_gamma_variates, log_stable_variates
from .._kernels.generators import clayton
from .._kernels.jit import Array
from .._kernels.logs import log_triangle
from .._kernels.variates import uniforms
from .archimedean import ArchimedeanFamily
from .unit import Unit


@lru_cache(maxsize=512)
def _log_coefficients(order: int, theta: float, delta: float) -> Array:
    """Of the polynomial in ``clayton.log_slope``. None is negative, so it never cancels."""
    shortfall = (delta - 1) / delta
    row = log_triangle(order, lambda n, j: n - j + j * shortfall, lambda n, j: (1 + (j - 1) * theta) / delta)
    return row - math.log(delta)


class OuterPower(ArchimedeanFamily):
    @property
    def _shape(self) -> tuple[float, float]:
        """Clayton's θ, and the power δ."""
        raise NotImplementedError

    def _generator(self, u: Any) -> Any:
        theta, delta = self._shape
        return (np.expm1(-theta * np.log(u)) / theta if theta else -np.log(u)) ** delta

    def _log_phi(self, u: Unit) -> Array:
        return clayton.log_phi(u.p, u.q, *self._shape)

    def _psi(self, s: Array) -> Unit:
        return Unit.from_rows(clayton.psi(s, *self._shape))

    def _log_slope(self, s: Array, order: int) -> Array:
        return clayton.log_slope(s, *self._shape, _log_coefficients(order, *self._shape))

    def _has_frailty(self) -> bool:
        return self._shape[0] >= 0

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        theta, delta = self._shape
        if theta < 1e-40:
            return log_stable_variates(stream, delta, count)
        if delta == 1:
            return log_gamma_variates(stream, 1 / theta, count, theta)
        stable = log_stable_variates(stream, delta, count)
        return stable + delta * log_gamma_variates(stream, 1 / theta, count, theta)

    def _sample(self, stream: np.random.Generator, count: int) -> Array:
        theta, delta = self._shape
        if theta > 10 or 0 < theta < 1e-40:  # the gamma frailty could leave the range of a double
            return super()._sample(stream, count)
        log_frailty, u = self._log_frailty(stream, count), uniforms(stream, (self.dim, count))
        clayton.marshall_olkin(u, log_frailty, theta, delta)
        return u.T

    def _tau(self) -> float:
        theta, delta = self._shape
        return (delta - 1 + theta / (theta + 2)) / delta

    def _tails(self) -> tuple[float, float] | None:
        theta, delta = self._shape
        lower = 2 ** (-1 / (theta * delta)) if theta > 0 else 0.0
        return None if theta == -1 else (lower, -2 * math.expm1(math.log(2) * (1 - delta) / delta))
