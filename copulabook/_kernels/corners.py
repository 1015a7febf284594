"""The sum over a box's corners for an Archimedean copula, from the generator at each side alone."""

import numpy as np

from .instructions import count_ones
from .jit import Array, kernel
from .logs import log_sum


@kernel
def log_corner_totals(at_lower: Array, at_upper: Array, lower: Array, most: int) -> Array:
    """log Σφ at every corner (row) of every box (column); no rows if more than ``most`` axes vary.

    The set bits of a corner's number are the axes on which it takes the lower limit. An axis whose lower
    limits are all 0 adds no corners.
    """
    count, dim = lower.shape
    varies, axes = np.zeros(dim, np.bool_), 0
    for j in range(dim):
        for i in range(count):
            varies[j] |= lower[i, j] > 0
        axes += varies[j]
    if axes > most:
        return np.empty((0, count))
    totals, filled = np.full((1 << axes, count), -np.inf), 1
    for j in range(dim):
        for corner in range(filled):
            if varies[j]:
                for i in range(count):
                    totals[filled + corner, i] = log_sum(totals[corner, i], at_lower[i, j])
            for i in range(count):
                totals[corner, i] = log_sum(totals[corner, i], at_upper[i, j])
        filled <<= varies[j]
    return totals


@kernel
def alternating_sums(values: Array, errors: Array) -> tuple[Array, Array]:
    """Each box's volume and its error, from those at its corners."""
    total, error = np.zeros(values.shape[1]), np.zeros(values.shape[1])
    for corner in range(len(values)):
        sign = 1 - 2 * (count_ones(corner) & 1)
        for i in range(len(total)):
            total[i] += sign * values[corner, i]
            error[i] += errors[corner, i]
    return total, error
