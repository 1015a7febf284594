"""The Gumbel copula."""

from .domains import Interval
from .outer_power import OuterPower


class Gumbel(OuterPower):
    """C(u) = exp(−(Σ(−log u_i)^θ)^(1/θ)), an extreme-value copula, dependent in the upper tail.

    The generator is (−log u)^θ. Kendall's tau is 1 − 1/θ, and λ_U = 2 − 2^(1/θ).

    Parameters
    ----------
    theta : float
        At least 1, which is independence.
    dim : int

    Examples
    --------
    >>> import copulabook as cb
    >>> round(cb.Gumbel(20, dim=3).pdf([0.7, 0.7, 0.7]), 6)
    469.150924
    """

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return {"theta": Interval(1, ends="[)")}

    @property
    def _shape(self) -> tuple[float, float]:
        return 0.0, self.theta
