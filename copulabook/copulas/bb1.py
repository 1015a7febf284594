"""The BB1, or Clayton–Gumbel, copula."""

from .domains import Interval
from .outer_power import OuterPower


class BB1(OuterPower):
    """C(u) = (1 + (Σ(u_i^−θ − 1)^δ)^(1/δ))^(−1/θ), with a parameter for each tail.

    The generator is ((u^−θ − 1)/θ)^δ. Kendall's tau is 1 − 2/(δ(θ + 2)), λ_L = 2^(−1/(θδ)) and
    λ_U = 2 − 2^(1/δ).

    Parameters
    ----------
    theta : float
        At least 0, where the copula is ``Gumbel(delta)``.
    delta : float
        At least 1, where the copula is ``Clayton(theta)``.
    dim : int

    Examples
    --------
    >>> import copulabook as cb
    >>> [round(x, 4) for x in cb.BB1(0.5, 2).tail_dependence()]
    [0.5, 0.5858]
    """

    delta: float

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return {"theta": Interval(0, ends="[)"), "delta": Interval(1, ends="[)")}

    def __init__(self, theta: float, delta: float, dim: int = 2) -> None:
        self._set_parameters(dim, theta=theta, delta=delta)

    @property
    def _shape(self) -> tuple[float, float]:
        return self.theta, self.delta
