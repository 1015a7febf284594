"""Boxes under an Archimedean copula: the sum over corners where that keeps its digits, else an integral."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._kernels.blocks import with_progress
from .._kernels.bounds import first_miss, rounding_error
from .._kernels.corners import alternating_sums, log_corner_totals
from .._kernels.differences import difference, smooth
from .._kernels.jit import Array
from .._kernels.logs import log1mexp, log_row_sums
from .._kernels.quadrature import EPSILON
from .unit import Unit

if TYPE_CHECKING:
    from .archimedean import ArchimedeanFamily

TARGET = 1e-10  # the relative error at which a corner sum is given up
MOST_CORNER_AXES = 10
NARROW = 1e-5  # a relative width below which the midpoint rule beats subtracting two values of φ
FLOOR = 1e-320


def _log_widths(copula: "ArchimedeanFamily", lower: Unit, upper: Unit) -> tuple[Array, Array]:
    """log(φ(lower) − φ(upper)), infinite where lower is 0, and the relative error of each row's product."""
    far, near, width = copula._log_phi(lower), copula._log_phi(upper), upper.minus(lower)
    middle = copula._log_phi(Unit(lower.p + width / 2, upper.q + width / 2))
    narrow = (width < NARROW * np.minimum(lower.p, upper.q)) & (far - near < NARROW)
    logs = np.where(narrow, np.log(width) + middle - copula._log_slope(middle, 1), far + log1mexp(near - far))
    error = np.where(narrow, NARROW**2, 8 * EPSILON * (1 + np.abs(far)) * np.exp(np.minimum(far - logs, 20)))
    return np.where(lower.p > 0, logs, np.inf), np.where(lower.p > 0, error, 0).sum(axis=1)


def _differenced(
    copula: "ArchimedeanFamily", s: Array, log_widths: Array, progress: bool
) -> tuple[Array, Array]:
    """ψ at exp(s), differenced over the increasing widths in each row, and the error."""
    order = log_widths.shape[1]
    if order == 0 or len(s) == 0:
        value = copula._psi(s).p
        return value, rounding_error(value, copula._conditioning)
    s_zero, s_limit = copula._log_phi(Unit(np.array([0.0, FLOOR])))
    value, error = np.zeros((2, len(s)))
    # Where ψ reaches zero within the box it has a kink, so there the widest difference is taken as it is.
    across = np.logaddexp(s, log_row_sums(np.ascontiguousarray(log_widths))) >= s_zero
    rows = across & (s < s_zero)
    for sign, start in ((1, s[rows]), (-1, np.logaddexp(s[rows], log_widths[rows, -1]))):
        part, doubt = _differenced(copula, start, log_widths[rows, :-1], progress)
        value[rows] += sign * part
        error[rows] += doubt
    rows, derivative = np.flatnonzero(~across), partial(copula._log_slope, order=order)
    if np.isneginf(derivative(s[rows])).all():  # ψ is a polynomial of lower degree, or there are no rows
        return value, error
    if order <= 2:
        logs, relative = smooth(derivative, order, s[rows], np.ascontiguousarray(log_widths[rows]))
    else:
        each = [
            difference(derivative, s[i], log_widths[i], s_limit)
            for i in with_progress(rows, len(rows), progress)
        ]
        logs, relative = np.reshape(each, (-1, 2)).T
    value[rows] = np.exp(logs)
    error[rows] = value[rows] * relative + rounding_error(value[rows], order * copula._conditioning)
    return value, error


def _by_integral(
    copula: "ArchimedeanFamily", lower: Unit, upper: Unit, progress: bool
) -> tuple[Array, Array]:
    log_widths, relative = _log_widths(copula, lower, upper)
    log_widths.sort(axis=1)
    # ψ's derivatives can be infinite at 0, so stay away from it by a probability that cannot matter.
    margin = np.maximum(1e-18 * upper.minus(lower).prod(axis=1) ** 2, FLOOR)
    s = np.maximum(log_row_sums(np.ascontiguousarray(copula._log_phi(upper))), copula._log_phi(~Unit(margin)))
    orders, (value, error) = (lower.p > 0).sum(axis=1), np.empty((2, len(s)))
    for order in np.unique(orders):
        rows = orders == order
        value[rows], error[rows] = _differenced(copula, s[rows], log_widths[rows, :order], progress)
    return value, error + value * relative


def boxes(copula: "ArchimedeanFamily", lower: Unit, upper: Unit, progress: bool) -> tuple[Array, Array]:
    if not np.count_nonzero(lower.p):
        value = copula._cdf(upper)
        return value, rounding_error(value, copula._conditioning)
    totals = log_corner_totals(copula._log_phi(lower), copula._log_phi(upper), lower.p, MOST_CORNER_AXES)
    if not len(totals):
        return _by_integral(copula, lower, upper, progress)
    corners = copula._psi(totals).p
    value, error = alternating_sums(corners, rounding_error(corners, copula._conditioning))
    if first_miss(value, error, TARGET) >= 0:
        cancelled = error > TARGET * value
        value[cancelled], error[cancelled] = _by_integral(
            copula, lower[cancelled], upper[cancelled], progress
        )
    return value, error
