"""The upper Fréchet bound."""

from .._checks import as_count
from .extremal import Extremal


class Comonotone(Extremal):
    r"""The copula of (U, …, U), and the largest of all copulas.

    .. math:: M(u) = \min(u_1, \dots, u_d)

    Parameters
    ----------
    dim : int
        At least 2.

    Examples
    --------
    >>> import copulabook as cb
    >>> cb.Comonotone(dim=3).cdf([0.5, 0.2, 0.9])
    0.2
    """

    def __init__(self, dim: int = 2) -> None:
        super().__init__([1] * as_count(dim, "dim", 2))
