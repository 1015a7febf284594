"""The Gumbel–Barnett copula."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from .._kernels.generators import gumbel_barnett
from .._kernels.jit import Array
from .archimedean import ArchimedeanFamily
from .domains import Interval
from .unit import Unit

MAX_DIM = 20


@cache
def _roots(order: int) -> Array:
    """The r with |ψ⁽ᵏ⁾| = ψ Π(exp(θt) − θr): minus the zeros of a Touchard polynomial, which are real."""
    if order > MAX_DIM:
        raise ValueError(f"dim must be at most {MAX_DIM} for GumbelBarnett, got {order}")
    powers = [1]
    for _ in range(order):
        powers = [
            lower - j * same for j, (lower, same) in enumerate(zip([0, *powers], [*powers, 0], strict=True))
        ]
    roots = np.roots(np.array(powers[::-1], dtype=float)).real.astype(float)
    for _ in range(3):  # Newton's method in exact arithmetic mends the eigenvalue solver's digits
        for i, x in enumerate(map(Fraction, roots)):
            slope = sum(j * c * x ** (j - 1) for j, c in enumerate(powers) if j)
            roots[i] = x - sum(c * x**j for j, c in enumerate(powers)) / slope
    return roots


class GumbelBarnett(ArchimedeanFamily):
    """For a pair, C(u, v) = uv · exp(−θ log u log v), the copula behind Gumbel's bivariate exponential.

    The generator is log(1 − θ log u)/θ. The dependence is negative, with tau down to −0.361.

    Parameters
    ----------
    theta : float
        From 0, which is independence, up to 1 for a pair and 0.382 for a triple; see ``domains(dim)``.
    dim : int
        At most 20.

    Examples
    --------
    >>> import copulabook as cb
    >>> round(cb.GumbelBarnett(1).cdf([0.5, 0.5]), 6)
    0.154626
    """

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return {"theta": Interval(0, float(1 / _roots(dim).max()), "[]")}

    def _generator(self, u: Any) -> Any:
        return np.log1p(-self.theta * np.log(u)) / self.theta if self.theta else -np.log(u)

    def _log_phi(self, u: Unit) -> Array:
        return gumbel_barnett.log_phi(u.p, u.q, self.theta)

    def _psi(self, s: Array) -> Unit:
        return Unit.from_rows(gumbel_barnett.psi(s, self.theta))

    def _log_slope(self, s: Array, order: int) -> Array:
        return gumbel_barnett.log_slope(s, self.theta, _roots(order))

    def _tails(self) -> tuple[float, float]:
        return 0.0, 0.0
