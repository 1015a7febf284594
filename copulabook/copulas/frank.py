"""The Frank copula."""

import math
from typing import Any

import numpy as np

from .._kernels.frailties import log_geometric_variates
from .._kernels.jit import Array
from .._kernels.logs import log1p_ratio, log_eulerian, log_exprel, log_polynomial, log_rate, log_rise
from .archimedean import ArchimedeanFamily
from .domains import Interval
from .unit import Unit


def _log_mix(theta: float, log_y: Array, log_rest: Array) -> Array:
    """log(rest + y · exp θ) / θ, where rest = 1 − y."""
    ratio = np.exp(log_exprel(theta) + log_y)
    small = ratio * log1p_ratio(theta * ratio)
    return np.where(np.abs(theta * ratio) < 0.5, small, np.logaddexp(log_rest, theta + log_y) / theta)


class Frank(ArchimedeanFamily):
    """C(u) = −log(1 + Π(e^(−θu_i) − 1) / (e^−θ − 1)^(d−1)) / θ, with no dependence in either tail.

    The generator is −log((e^(−θu) − 1)/(e^−θ − 1)). A pair is radially symmetric.

    Parameters
    ----------
    theta : float
        Positive for positive dependence, and 0 for independence. Only a pair can have θ < 0.
    dim : int

    Examples
    --------
    >>> import copulabook as cb
    >>> round(cb.Frank(-5).kendall_tau(), 10)
    -0.4567009582
    """

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return {"theta": Interval(-math.inf) if dim == 2 else Interval(0, ends="[)")}

    def _generator(self, u: Any) -> Any:
        return -np.log(np.expm1(-self.theta * u) / np.expm1(-self.theta) if self.theta else u)

    def _log_phi(self, u: Unit) -> Array:
        size = abs(self.theta)  # exp(−φ) is the share of an exponential density on [0, 1] that lies below u
        below, above = (np.log(x) + log_exprel(-size * x) - log_exprel(-size) for x in (u.p, u.q))
        below, above = below + min(self.theta, 0) * u.q, above - max(self.theta, 0) * u.p
        return np.where(below < above, np.log(-below), log_rate(above))

    def _psi(self, s: Array) -> Unit:
        below, above = -np.exp(s), log_rise(s)
        return Unit(_log_mix(-self.theta, below, above), _log_mix(self.theta, above, below))

    def _log_slope(self, s: Array, order: int) -> Array:
        t = np.exp(s)
        first = log_exprel(-self.theta) - t
        pole = np.logaddexp(log_exprel(-t), -self.theta - t - s)  # log((1 − (1 − e^−θ) e^−t) / t)
        return first - order * pole + log_polynomial(log_eulerian(order - 1), first + np.log(abs(self.theta)))

    def _next(self, s: Array, known: int, level: Unit) -> Unit:
        if known > 1:
            return super()._next(s, known, level)
        logit = level.logit() + self.theta * self._psi(s).p
        below, above = -np.logaddexp(0, -logit), -np.logaddexp(0, logit)
        return Unit(_log_mix(-self.theta, below, above), _log_mix(self.theta, above, below))

    @property
    def _conditioning(self) -> float:
        return 1 + max(-self.theta, 0) / 10

    def _has_frailty(self) -> bool:
        return self.theta >= 0

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        return log_geometric_variates(stream, log_rate(-self.theta * stream.random(count)))

    def _tails(self) -> tuple[float, float]:
        return 0.0, 0.0
