"""The Joe copula."""

from functools import lru_cache
from typing import Any

import numpy as np

from .._kernels.frailties import log_gamma_variates, log_geometric_variates
from .._kernels.generators import joe
from .._kernels.jit import Array
from .._kernels.logs import log_triangle
from .archimedean import ArchimedeanFamily
from .domains import Interval
from .unit import Unit


@lru_cache(maxsize=512)
def _log_coefficients(order: int, theta: float) -> Array:
    return log_triangle(order, lambda n, j: j, lambda n, j: j - 2 + (theta - 1) / theta) - np.log(theta)


class Joe(ArchimedeanFamily):
    r"""An Archimedean copula that is dependent in the upper tail, and barely in the lower.

    .. math:: C(u) = 1 - \Bigl(1 - \textstyle\prod_i \bigl(1 - (1 - u_i)^\theta\bigr)\Bigr)^{1/\theta}

    The generator is :math:`-\log(1 - (1 - u)^\theta)`, and :math:`\lambda_U = 2 - 2^{1/\theta}`.

    Parameters
    ----------
    theta : float
        At least 1, which is independence.
    dim : int

    Examples
    --------
    >>> import copulabook as cb
    >>> round(cb.Joe(2).kendall_tau(), 9)  # 2 − π²/6
    0.355065933
    """

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return {"theta": Interval(1, ends="[)")}

    def _generator(self, u: Any) -> Any:
        return -np.log1p(-((1 - u) ** self.theta))

    def _log_phi(self, u: Unit) -> Array:
        return joe.log_phi(u.p, u.q, self.theta)

    def _psi(self, s: Array) -> Unit:
        return Unit.from_rows(joe.psi(s, self.theta))

    def _log_slope(self, s: Array, order: int) -> Array:
        return joe.log_slope(s, self.theta, _log_coefficients(order, self.theta))

    def _has_frailty(self) -> bool:
        return True

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        # Sibuya's law is geometric with a Beta(1/θ, 1 − 1/θ) chance of stopping.
        stop, go = (log_gamma_variates(stream, x / self.theta, count) for x in (1, self.theta - 1))
        return log_geometric_variates(stream, stop - go, is_odds=True)

    def _tails(self) -> tuple[float, float]:
        return 0.0, -2 * np.expm1(np.log(2) * (1 - self.theta) / self.theta)
