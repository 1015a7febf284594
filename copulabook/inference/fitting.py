"""Fit a copula to the ranks of data."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import AccuracyWarning
from .._ranking import Ranking, rank
from ..copulas.correlation import from_pairs
from ..copulas.elliptical import Elliptical
from .diagnostics import Sample, checked_data, estimate_notes
from .elliptical import EllipticalEstimator
from .general import GeneralEstimator
from .result import FitResult
from .specification import Solution, Specification, specify

MAX_INFLUENCES = 1_500_000  # observations times parameters held at once
MIN_INFLUENCE_ROWS = 1000


def estimator(spec: Specification, ranking: Ranking) -> EllipticalEstimator | GeneralEstimator:
    fast = issubclass(spec.family, Elliptical) and "corr" in spec.free
    return (EllipticalEstimator if fast else GeneralEstimator)(spec, ranking)


def _std_errors(spec: Specification, ranking: Ranking, solution: Solution) -> dict[str, Any]:
    n = ranking.order.shape[1]
    rows = max(MIN_INFLUENCE_ROWS, MAX_INFLUENCES * 2 // spec.dim**2)
    if n > rows and ("corr" in spec.free or spec.measure):
        # A part of the rows shows how much the influence varies.
        ranking = rank(ranking.lowest.T[np.linspace(0, n - 1, rows).astype(int)].astype(float))
    errors: dict[str, Any] = {}
    for name, influence in estimator(spec, ranking).influence(solution).items():
        values = influence.std(axis=0, ddof=1) / math.sqrt(n)
        errors[name] = (
            values.item() if values.size == 1 else from_pairs(values, 0.0) if name == "corr" else values
        )
    return errors


def fitted(spec: Specification, sample: Sample) -> tuple[FitResult, Solution]:
    """The result, with its notes recorded and not yet given as warnings, and the solution behind it."""
    ranking = sample.ranking.reflected(spec.axes)
    solution = estimator(spec, ranking).solve()
    copula, errors = solution.copula, _std_errors(spec, ranking, solution)
    loglik = math.nan if copula._why_no_density() else copula.logpdf(ranking.pseudo_observations()).sum()
    notes = sample.notes + estimate_notes(spec, sample, solution, errors)
    turned = copula.reflect(spec.axes)
    return FitResult(turned, spec.method, len(sample.table), loglik, errors, sample.columns, notes), solution


def warn_of(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, AccuracyWarning, stacklevel=3)


def fit(
    family: Any, data: ArrayLike, *, method: str = "mpl", reflect: Iterable[int] = (), **fixed: Any
) -> FitResult:
    """Estimate a copula from the ranks of data, with standard errors that allow for the ranking.

    Parameters
    ----------
    family : class or Copula
        A parametric family, such as ``cb.StudentT``. A copula stands for its family in its orientation.
    data : array_like of shape (n, d)
        Raw observations, independent and identically distributed, with n ≥ 5 and 2 ≤ d ≤ 300.
    method : {"mpl", "itau", "irho", "itau-mpl"}
        Maximum pseudo-likelihood; inversion of Kendall's tau or of Spearman's rho (their mean over the pairs,
        for an exchangeable family), which give the first parameter only; or tau for the first parameter and
        pseudo-likelihood for the others.
    reflect : iterable of int
        The axes on which the family is reflected; ``range(d)`` gives its survival copula.
    **fixed
        Parameters to hold at given values, such as ``df=4``.

    Warns
    -----
    AccuracyWarning
        For an estimate on a bound, a df that the data cannot pin down, heavy ties, or negative dependence
        that the family lacks. The result keeps the same text in ``notes``.

    Examples
    --------
    >>> import copulabook as cb
    >>> returns = cb.to_returns(cb.load_exchange_rates()[["AUD", "NZD"]])
    >>> result = cb.fit(cb.StudentT, returns)
    >>> round(result.params["corr"], 2), round(result.params["df"], 1)
    (0.77, 4.6)
    """
    sample = checked_data(data)
    result, _ = fitted(specify(family, sample.table.shape[1], method, reflect, fixed), sample)
    warn_of(result.notes)
    return result
