"""The lower Fréchet bound of a pair."""

from .._checks import as_count
from .extremal import Extremal


class Countermonotone(Extremal):
    """W(u, v) = max(u + v − 1, 0), the copula of (U, 1 − U) and the smallest copula of a pair.

    Parameters
    ----------
    dim : int
        Only 2. In more dimensions W is still a bound, which ``frechet_bounds`` gives, but not a copula.

    Examples
    --------
    >>> import copulabook as cb
    >>> cb.Countermonotone().cdf([0.5, 0.75])
    0.25
    """

    def __init__(self, dim: int = 2) -> None:
        if (count := as_count(dim, "dim", 2)) > 2:
            raise ValueError(
                f"dim must be 2 for Countermonotone, got {dim}: there W is not a copula, as it gives the box "
                f"[1/2, 1]^{count} the volume {1 - count / 2:g}; Extremal opposes two groups of coordinates"
            )
        super().__init__([1, -1])

    def __repr__(self) -> str:
        return "Countermonotone()"
