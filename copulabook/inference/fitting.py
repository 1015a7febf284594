"""Fit a copula to the ranks of data."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import AccuracyWarning, is_frame
from .._kernels.jit import Array
from .._ranking import Ranking, rank
from ..copulas.correlation import from_pairs
from ..copulas.elliptical import Elliptical
from .diagnostics import checked_data, estimate_notes
from .elliptical import EllipticalEstimator
from .general import GeneralEstimator
from .result import FitResult
from .specification import Solution, Specification, specify

MAX_INFLUENCES = 1_500_000  # observations times parameters held at once
MIN_INFLUENCE_ROWS = 1000
MAX_DIM = 300


def estimator(spec: Specification, ranking: Ranking) -> EllipticalEstimator | GeneralEstimator:
    fast = issubclass(spec.family, Elliptical) and "corr" in spec.free
    return (EllipticalEstimator if fast else GeneralEstimator)(spec, ranking)


def _std_errors(spec: Specification, table: Array, ranking: Ranking, solution: Solution) -> dict[str, Any]:
    n = len(table)
    rows = max(MIN_INFLUENCE_ROWS, MAX_INFLUENCES * 2 // spec.dim**2)
    if n > rows and (
        "corr" in spec.free or spec.measure
    ):  # a part of the rows shows how much the influence varies
        ranking = rank(table[np.linspace(0, n - 1, rows).astype(int)])
    errors: dict[str, Any] = {}
    for name, influence in estimator(spec, ranking).influence(solution).items():
        values = influence.std(axis=0, ddof=1) / math.sqrt(n)
        errors[name] = (
            values.item() if values.size == 1 else from_pairs(values, 0.0) if name == "corr" else values
        )
    return errors


def fitted(spec: Specification, table: Array, data: Any, notes: list[str]) -> FitResult:
    """The result for checked data, with its notes recorded and not yet given as warnings."""
    if spec.dim > MAX_DIM:
        raise ValueError(f"data may have at most {MAX_DIM} columns, got {spec.dim}; is it transposed?")
    table = spec.oriented(table)
    ranking = rank(table)
    solution = estimator(spec, ranking).solve()
    copula, errors = solution.copula, _std_errors(spec, table, ranking, solution)
    loglik = math.nan if copula._why_no_density() else copula.logpdf(ranking.pseudo_observations()).sum()
    notes = notes + estimate_notes(spec, ranking, solution, errors)
    columns = data.columns.tolist() if is_frame(data) else None
    return FitResult(copula.reflect(spec.axes), spec.method, len(table), loglik, errors, columns, notes)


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
    table, notes = checked_data(data)
    result = fitted(specify(family, table.shape[1], method, reflect, fixed), table, data, notes)
    warn_of(result.notes)
    return result
