"""The Ali–Mikhail–Haq copula."""

import math
from typing import Any

import numpy as np

from .._kernels.frailties import log_geometric_variates
from .._kernels.generators import ali_mikhail_haq
from .._kernels.jit import Array
from .._kernels.logs import log_eulerian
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
        return ali_mikhail_haq.log_phi(u.p, u.q, self._log_gap)

    def _psi(self, s: Array) -> Unit:
        return Unit.from_rows(ali_mikhail_haq.psi(s, self._log_gap))

    def _log_slope(self, s: Array, order: int) -> Array:
        return ali_mikhail_haq.log_slope(s, self.theta, self._log_gap, order, log_eulerian(order))

    def _has_frailty(self) -> bool:
        return self.theta >= 0

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        return log_geometric_variates(stream, np.full(count, self._log_gap))

    def _tails(self) -> tuple[float, float]:
        return 0.5 * (self.theta == 1), 0.0
