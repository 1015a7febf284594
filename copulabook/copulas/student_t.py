"""The t copula."""

import math

from numpy.typing import ArrayLike

from .domains import Interval
from .elliptical import Elliptical


class StudentT(Elliptical):
    r"""The copula of a multivariate t distribution with ν degrees of freedom.

    .. math:: C(u) = t_{\nu,R}(t_\nu^{-1}(u_1), \dots, t_\nu^{-1}(u_d))

    Parameters
    ----------
    corr : float or array_like of shape (d, d)
        As for ``Gaussian``.
    df : float
        The degrees of freedom: any real number above 0. Infinity gives the Gaussian copula.
    dim : int, optional
        The dimension, when ``corr`` is one number; 2 by default.

    Examples
    --------
    >>> import copulabook as cb
    >>> f"{cb.StudentT(0.5, df=4, dim=5).cdf([0.01] * 5):.8e}"
    '5.74418029e-04'
    """

    def __init__(self, corr: ArrayLike, df: float, dim: int | None = None) -> None:
        self._set_correlation(corr, dim, df=df)

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return super().domains(dim) | {"df": Interval(0, math.inf, "(]")}
