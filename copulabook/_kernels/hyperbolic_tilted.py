"""Box probabilities of X = Wγ + √W Z for any correlation matrix, by the method of ``tilted_box``."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .blocks import progress_bar
from .gig import Gig, log_weight, spread
from .hyperbolic_boxes import given_variance, likely_variance, tilted_weights
from .jit import Array
from .one_factor import LOG_HIGH, LOG_LOW, LOG_WIDTH
from .student import table_for
from .tilted_box import FIRST_POINTS, MAX_COORDINATES, SHIFTS, Sampler, _averages, _summary
from .tilting import minimax_tilt, ordered_cholesky
from .unimodal import find_peak


def _nodes(height: Callable[[float], float], start: float, step: float) -> Array:
    """Values of t that span the bulk of ``height``, close enough for straight lines to follow it."""
    top, peak, *reaches = find_peak(lambda t, _: height(t), None, start, step, math.inf)
    nodes, finest = {top}, 1e-9 * sum(reaches)
    for side, reach in zip((-1, 1), reaches, strict=True):
        here, step = top, max(reach / 3, finest)
        while peak > -1e4 and (depth := peak - height(here)) < 32:
            change = abs(height(here + side * step) - height(here))
            if change > 1 + depth and step > finest:
                step /= 2
                continue
            here += side * step
            nodes.add(here)
            peak = max(peak, height(here))
            step *= 1.6 if change < 0.3 + depth / 2 else 1.0
    return np.sort(list(nodes))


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
    def solve(t: float) -> tuple[float, Array]:
        given_variance(box, t, limits)
        limits[:, [LOG_LOW, LOG_HIGH, LOG_WIDTH]] -= log_sd[:, None]
        tilt = np.zeros(dim)
        bound = minimax_tilt(inverse, precision, limits, 0.0, table, np.zeros(dim), tilt)
        return float(np.fmax(bound + log_weight(t, gig), -1e300)), np.nan_to_num(tilt)

    nodes = _nodes(lambda t: solve(t)[0], start, spread(gig))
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
        t = nodes[piece] + along * widths[piece]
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
