"""The independence copula."""

import numpy as np

from .._kernels.jit import Array
from .._kernels.quadrature import EPSILON
from .base import Copula
from .unit import Unit


class Independence(Copula):
    r"""The copula of independent variables.

    .. math:: \Pi(u) = u_1 u_2 \cdots u_d

    Parameters
    ----------
    dim : int
        At least 2.

    Examples
    --------
    >>> import copulabook as cb
    >>> cb.Independence(dim=3).cdf([0.5, 0.5, 0.5])
    0.125
    """

    _exchangeable = True

    def __init__(self, dim: int = 2) -> None:
        self._set_parameters(dim)

    def _box(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        value = upper.minus(lower).prod(axis=1)
        return value, 2 * self.dim * EPSILON * value

    def _logpdf(self, u: Unit) -> Array:
        return np.zeros(len(u))

    def _rosenblatt(self, u: Unit) -> Unit:
        return u

    def _extend(self, given: Unit, levels: Unit) -> Unit:
        return levels

    def _tau(self) -> float:
        return 0.0

    def _rho(self) -> float:
        return 0.0

    def _corner(self, first_high: bool, second_high: bool) -> float:
        return 0.0

    def _reflect(self, mask: np.ndarray) -> Copula:
        return self
