"""The distribution of a sample's ranks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_table
from .._kernels.counting import share_below, sort_chunks
from .._kernels.jit import Array
from .._ranking import Ranking, column_names, rank_varying
from .base import Copula
from .unit import Unit


class EmpiricalCopula(Copula):
    """Cₙ(u) = the share of the n pseudo-observations that are at or below u in every coordinate.

    It is a step function, so its margins are uniform only to within 1/n, or less closely with ties. It has
    no density, conditional distributions or tail coefficients. ``rvs`` resamples the pseudo-observations,
    and the rank correlations are those of the data.

    Parameters
    ----------
    data : array_like of shape (n, d)
        Finite observations on any scale, with n ≥ 2 and d ≥ 2. Each column is replaced by its ranks over
        n + 1, and ties share their average rank.

    Attributes
    ----------
    points : ndarray of shape (n, d)
        The pseudo-observations.

    Examples
    --------
    >>> import copulabook as cb
    >>> copula = cb.EmpiricalCopula([[1.5, 10], [0.2, 30], [4.0, 40], [-3.0, 20]])
    >>> copula.cdf([0.5, 0.5]), copula.sf([0.3, 0.5])
    (0.25, 0.5)
    """

    data: Array
    points: Array
    _ordered: Array
    _places: np.ndarray
    _ranking: Ranking
    _uniform_margins = False

    def __init__(self, data: ArrayLike) -> None:
        table = as_table(data, min_columns=2)
        ranking = rank_varying(table, column_names(data, table.shape[1]))
        points = ranking.pseudo_observations()
        ordered, places = sort_chunks(points)
        self._set(
            data=table, dim=table.shape[1], points=points, _ordered=ordered, _places=places, _ranking=ranking
        )

    def _key(self) -> Any:
        return self._frozen({"points": self.points})

    def _box_rows(self) -> int:
        return 2048

    def _box(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        return share_below((self._ordered, self._places), upper.p, lower.p), np.zeros(len(lower))

    def _why_no_density(self) -> str | None:
        return f"its mass sits on {len(self.points)} points"

    def _no_conditionals(self) -> ValueError:
        return ValueError(
            f"EmpiricalCopula has no conditional distributions: {self._why_no_density()}, and almost every "
            "value that could be given matches none of them; fit a family to the data first"
        )

    def _rosenblatt(self, u: Unit) -> Unit:
        raise self._no_conditionals()

    def _extend(self, given: Unit, levels: Unit) -> Unit:
        raise self._no_conditionals()

    def _corner(self, first_high: bool, second_high: bool) -> float:
        raise ValueError(
            f"EmpiricalCopula has no tail coefficients: they are limits, and {len(self.points)} "
            "points say nothing beyond the last of them; use tail_concentration at a finite level"
        )

    def _methods(self) -> tuple[str, ...]:
        return ("direct",)

    def _sample(self, stream: np.random.Generator, count: int) -> Array:
        return self.points[stream.integers(len(self.points), size=count)]

    def _tau(self) -> float:
        return float(self._ranking.kendall_tau()[0, 1])

    def _rho(self) -> float:
        return float(self._ranking.spearman_rho()[0, 1])

    def _marginal(self, axes: tuple[int, ...]) -> Copula:
        return EmpiricalCopula(self.data[:, axes])

    def _reflect(self, mask: np.ndarray) -> Copula:
        return EmpiricalCopula(np.where(mask, -self.data, self.data))
