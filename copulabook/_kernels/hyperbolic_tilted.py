"""Box probabilities of X = Wγ + √W Z for any correlation matrix, by the method of ``tilted_box``."""

import math
from functools import cache

import numpy as np

from .blocks import progress_bar
from .gig import Gig, log_weight
from .hyperbolic_boxes import given_variance, likely_variance, tilted_weights
from .jit import Array
from .one_factor import LOG_HIGH, LOG_LOW, LOG_WIDTH
from .student import table_for
from .tilted_box import FIRST_POINTS, MAX_COORDINATES, SHIFTS, Sampler, _averages, _scale_nodes, _summary
from .tilting import minimax_tilt, ordered_cholesky


def _sampler(corr: Array, box: Array, gig: Gig, order: float) -> Sampler | None:
    """Draw t from a log-linear copy of Botev's bound, and then Z; None if the bound underflows."""
    table, dim = table_for(math.inf), len(corr)
    start, limits = likely_variance(box, gig, order, table), np.empty((dim, 5))
    given_variance(box, start, limits)
    sequence, lower = ordered_cholesky(corr, limits, 0.0, 0, table)
    lower, box = lower[sequence], box[sequence]
    factor, log_sd = lower / np.diag(lower)[:, None], np.log(np.diag(lower))
    inverse = np.linalg.inv(factor)
    precision = inverse.T @ inverse

    @cache
    def solve(offset: float) -> tuple[float, Array]:
        given_variance(box, start + offset, limits)
        limits[:, [LOG_LOW, LOG_HIGH, LOG_WIDTH]] -= log_sd[:, None]
        tilt = np.zeros(dim)
        bound = minimax_tilt(inverse, precision, limits, 0.0, table, np.zeros(dim), tilt)
        return float(np.fmax(bound + log_weight(start + offset, gig), -1e300)), np.nan_to_num(tilt)

    nodes = _scale_nodes(lambda offset, _: solve(offset)[0], limits[:0], gig[2] + gig[3])
    heights = np.array([solve(node)[0] for node in nodes])
    if heights.max() < -800:
        return None
    tilts = np.column_stack([solve(node)[1] for node in nodes])
    heights = np.maximum(heights - heights.max(), -50)
    rises, widths = np.diff(heights), np.diff(nodes)
    rises[rises == 0] = 1e-12
    masses = np.exp(heights[:-1]) * widths * np.expm1(rises) / rises
    shares = np.r_[0, np.cumsum(masses)] / masses.sum()

    def sampler(uniforms: Array) -> Array:
        piece = np.minimum(np.searchsorted(shares, uniforms[0], "right") - 1, len(masses) - 1)
        within = (uniforms[0] - shares[piece]) / (shares[piece + 1] - shares[piece])
        along = np.log1p(within * np.expm1(rises[piece])) / rises[piece]
        t = start + nodes[piece] + along * widths[piece]
        proposal = heights[piece] + along * rises[piece] - math.log(masses.sum())
        return (
            tilted_weights(uniforms[1:], factor, box, log_sd, t, piece + along, tilts, gig, table) - proposal
        )

    return sampler


def tilted_mixture(
    corr: Array, box: Array, gig: Gig, order: float, rtol: float, progress: bool
) -> tuple[float, float]:
    """A result as in ``hyperbolic_boxes``, whose error is at most ``rtol`` unless the budget ends."""
    sampler = _sampler(corr, box, gig, order)
    if sampler is None:
        return -math.inf, 0.0
    extend, points = _averages(sampler, len(corr) + 1), FIRST_POINTS
    value, error = _summary(extend(points))
    with progress_bar(None, progress, " points") as bar:
        # A point costs about four times what it does there.
        while error > rtol and value > -800 and 8 * points * SHIFTS * len(corr) <= MAX_COORDINATES:
            value, error = _summary(extend(2 * points))
            bar.update(SHIFTS * points)
            points *= 2
    return value, error
