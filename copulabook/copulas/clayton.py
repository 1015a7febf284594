"""The Clayton copula."""

import math

from .._kernels.generators.clayton import next_log_phi
from .._kernels.jit import Array
from .countermonotone import Countermonotone
from .domains import Interval
from .outer_power import OuterPower
from .unit import Unit


class Clayton(OuterPower):
    r"""An Archimedean copula that is dependent in the lower tail.

    .. math:: C(u) = \max(u_1^{-\theta} + \dots + u_d^{-\theta} - d + 1, 0)^{-1/\theta}

    The generator is :math:`(u^{-\theta} - 1)/\theta`. Kendall's tau is θ/(θ + 2), and
    :math:`\lambda_L = 2^{-1/\theta}` for θ > 0.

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

    @property
    def _shape(self) -> tuple[float, float]:
        return self.theta, 1.0

    @property
    def _log_scale(self) -> float:
        return -math.log(-self.theta) if self.theta < 0 else 0.0

    def _next(self, s: Array, known: int, level: Unit) -> Unit:
        if self.theta == -1:
            return ~self._psi(s)
        return self._psi(
            next_log_phi(s, level.p.ravel(), level.q.ravel(), self.theta, 1 + known * self.theta)
        )

    def _box(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        box = Countermonotone()._box if self.theta == -1 else super()._box
        return box(lower, upper, rtol, progress)

    def _why_no_density(self) -> str | None:
        return "at theta = -1 all its mass lies on the line u + v = 1" if self.theta == -1 else None
