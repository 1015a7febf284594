"""The Clayton copula."""

import math
from typing import Any

import numpy as np

from .._kernels.frailties import log_gamma_variates
from .._kernels.jit import Array
from .._kernels.logs import log1mexp, log1p_ratio, log_exprel, log_rise
from .archimedean import ArchimedeanFamily
from .countermonotone import Countermonotone
from .domains import Interval
from .unit import Unit


class Clayton(ArchimedeanFamily):
    """C(u) = max(u₁^−θ + … + u_d^−θ − d + 1, 0)^(−1/θ), dependent in the lower tail.

    The generator is (u^−θ − 1)/θ. Kendall's tau is θ/(θ + 2), and λ_L = 2^(−1/θ) for θ > 0.

    Parameters
    ----------
    theta : float
        At least 0, which is independence. A pair may go down to −1, which is countermonotonicity.
    dim : int

    Examples
    --------
    >>> import copulabook as cb
    >>> round(cb.Clayton(1).cdf([0.5, 0.5]), 12), cb.Clayton(2).kendall_tau()
    (0.333333333333, 0.5)
    """

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return {"theta": Interval(-1 if dim == 2 else 0, ends="[)")}

    def _generator(self, u: Any) -> Any:
        return np.expm1(-self.theta * np.log(u)) / self.theta if self.theta else -np.log(u)

    @property
    def _log_scale(self) -> float:
        return -math.log(-self.theta) if self.theta < 0 else 0.0

    def _log_phi(self, u: Unit) -> Array:
        depth = -u.log()
        if self.theta < 0:  # scaled to φ(0) = 1
            return log_rise(math.log(-self.theta) + np.log(depth))
        return np.log(depth) + (log_exprel(self.theta * depth) if self.theta else 0.0)

    def _log_psi(self, s: Array) -> Array:
        if self.theta < 0:
            return -log1mexp(s) / self.theta
        if self.theta == 0:
            return -np.exp(s)
        log_x = s + math.log(self.theta)
        return -np.where(
            log_x > 0, np.logaddexp(0, log_x) / self.theta, np.exp(s) * log1p_ratio(np.exp(log_x))
        )

    def _psi(self, s: Array) -> Unit:
        return Unit.from_log(self._log_psi(s))

    def _log_growth(self, s: Array) -> Array:
        """log(t |ψ′| / ψ). Each derivative of ψ is the one before times a multiple of this."""
        if self.theta < 0:
            return np.where(s < 0, s - log1mexp(s) - math.log(-self.theta), -np.inf)
        return -np.logaddexp(-s, math.log(self.theta)) if self.theta else s

    def _log_slope(self, s: Array, order: int) -> Array:
        return self._log_psi(s) + order * self._log_growth(s) + np.log1p(self.theta * np.arange(order)).sum()

    def _next(self, s: Array, known: int, level: Unit) -> Unit:
        # The next coordinate is the first one of a Clayton copula with this parameter, rescaled.
        steeper = 1 + known * self.theta
        if self.theta == -1:
            return ~self._psi(s)
        if self.theta < 0:
            return self._psi(log1mexp(s) + log_rise(np.log(self.theta / steeper * level.log())))
        depth = -level.log() / steeper
        return self._psi(s - self._log_growth(s) + np.log(depth) + log_exprel(self.theta * depth))

    def _box(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        return (Countermonotone() if self.theta == -1 else super())._box(lower, upper, rtol, progress)

    def _why_no_density(self) -> str | None:
        return "at theta = -1 all its mass lies on the line u + v = 1" if self.theta == -1 else None

    def _has_frailty(self) -> bool:
        return self.theta >= 0

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        if self.theta < 1e-40:
            return np.zeros(count)
        return log_gamma_variates(stream, 1 / self.theta, count) + math.log(self.theta)

    def _tau(self) -> float:
        return self.theta / (self.theta + 2)

    def _tails(self) -> tuple[float, float] | None:
        return None if self.theta == -1 else (2 ** (-1 / self.theta) if self.theta > 0 else 0.0, 0.0)
