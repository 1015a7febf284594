"""The Ali–Mikhail–Haq copula."""

import math
from typing import Any

import numpy as np

from .._kernels.frailties import log_geometric_variates
from .._kernels.jit import Array
from .._kernels.logs import log_eulerian, log_exprel, log_log1p, log_polynomial, log_rate, log_rise
from .archimedean import ArchimedeanFamily
from .domains import Interval
from .unit import Unit


class AliMikhailHaq(ArchimedeanFamily):
    """For a pair, C(u, v) = uv / (1 − θ(1 − u)(1 − v)): weak dependence, with tau from −0.18 to 1/3.

    The generator is log((1 − θ(1 − u))/u), and at θ = 1, where the copula is ``Clayton(1)``, it is 1/u − 1.

    Parameters
    ----------
    theta : float
        In [0, 1], where 0 is independence. A pair may go down to −1.
    dim : int

    Examples
    --------
    >>> import copulabook as cb
    >>> round(cb.AliMikhailHaq(-1).cdf([0.5, 0.5]), 12)
    0.2
    """

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return {"theta": Interval(-1 if dim == 2 else 0, 1, "[]")}

    def _generator(self, u: Any) -> Any:
        return np.log1p((1 - self.theta) * (1 - u) / u) if self.theta < 1 else (1 - u) / u

    @property
    def _log_gap(self) -> float:
        """log(1 − θ). At θ = 1 any gap far below the smallest double gives the limit."""
        return math.log1p(-self.theta) if self.theta < 1 else -800.0

    @property
    def _log_scale(self) -> float:
        return 0.0 if self.theta < 1 else -self._log_gap

    def _log_phi(self, u: Unit) -> Array:
        return log_log1p(self._log_gap - u.logit())

    def _psi(self, s: Array) -> Unit:
        return Unit.from_logit(self._log_gap - s - log_exprel(np.exp(s)))

    def _log_slope(self, s: Array, order: int) -> Array:
        t, log_theta = np.exp(s), np.log(abs(self.theta))
        pole = np.logaddexp(log_exprel(-t), self._log_gap - t - s)  # log((1 − θ e^−t) / t)
        if self.theta < 0 and order == 2:
            eulerian = np.logaddexp(np.log1p(self.theta), log_theta + log_rise(s))
        else:
            eulerian = log_polynomial(log_eulerian(order), log_theta - t)
        return eulerian - order * pole - np.logaddexp(0, s - self._log_gap + log_exprel(t))

    def _has_frailty(self) -> bool:
        return self.theta >= 0

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        return log_geometric_variates(stream, np.full(count, log_rate(self._log_gap)))

    def _tails(self) -> tuple[float, float]:
        return 0.5 * (self.theta == 1), 0.0
