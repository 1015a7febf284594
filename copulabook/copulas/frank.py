"""The Frank copula."""

import math
from typing import Any

import numpy as np

from .._kernels.frailties import log_geometric_variates
from .._kernels.generators import frank
from .._kernels.jit import Array
from .._kernels.logs import log_eulerian
from .archimedean import ArchimedeanFamily
from .domains import Interval
from .unit import Unit


class Frank(ArchimedeanFamily):
    r"""An Archimedean copula with no dependence in either tail.

    .. math::
        C(u) = -\frac1\theta \log\Bigl(1 + \frac{\prod_i (e^{-\theta u_i} - 1)}{(e^{-\theta} - 1)^{d-1}}\Bigr)

    The generator is :math:`-\log((e^{-\theta u} - 1)/(e^{-\theta} - 1))`. A pair is radially symmetric.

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
        return frank.log_phi(u.p, u.q, self.theta)

    def _psi(self, s: Array) -> Unit:
        return Unit.from_rows(frank.psi(s, self.theta))

    def _log_slope(self, s: Array, order: int) -> Array:
        return frank.log_slope(s, self.theta, order, log_eulerian(order - 1))

    def _next(self, s: Array, known: int, level: Unit) -> Unit:
        if known > 1:
            return super()._next(s, known, level)
        return Unit.from_rows(frank.second_of_pair(level.logit() + self.theta * self._psi(s).p, self.theta))

    @property
    def _conditioning(self) -> float:
        return 1 + max(-self.theta, 0) / 10

    def _has_frailty(self) -> bool:
        return self.theta >= 0

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        return log_geometric_variates(stream, -self.theta * stream.random(count))

    def _tails(self) -> tuple[float, float]:
        return 0.0, 0.0
