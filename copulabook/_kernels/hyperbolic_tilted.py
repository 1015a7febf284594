"""Box probabilities of X = Wγ + √W Z for any correlation matrix, by the method of ``tilted_box``."""

import math
from functools import cache

import numpy as np

from .gig import Gig, log_weight, spread
from .hyperbolic_boxes import given_variance, likely_variance, tilted_weights
from .jit import Array
from .mixing_proposal import log_linear, spanning_nodes
from .one_factor import LOG_HIGH, LOG_LOW, LOG_WIDTH
from .sobol import FIRST_POINTS, UNDERFLOW, Sampler, refine, start_run
from .student import table_for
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
    def solve(t: float) -> tuple[float, Array]:
        given_variance(box, t, limits)
        limits[:, [LOG_LOW, LOG_HIGH, LOG_WIDTH]] -= log_sd[:, None]
        tilt = np.zeros(dim)
        bound = minimax_tilt(inverse, precision, limits, 0.0, table, np.zeros(dim), tilt)
        return float(np.fmax(bound + log_weight(t, gig), -1e300)), np.nan_to_num(tilt)

    nodes = spanning_nodes(lambda t: solve(t)[0], start, spread(gig))
    heights = np.array([solve(node)[0] for node in nodes])
    if heights.max() < UNDERFLOW:
        return None
    tilts = np.column_stack([solve(node)[1] for node in nodes])
    draw = log_linear(nodes, heights)

    def sampler(uniforms: Array) -> Array:
        t, place, proposal = draw(uniforms[0])
        return tilted_weights(uniforms[1:], factor, box, log_sd, t, place, tilts, gig, table) - proposal

    return sampler


def tilted_mixture(
    corr: Array, box: Array, gig: Gig, order: float, rtol: float, progress: bool
) -> tuple[float, float]:
    """A result as in ``hyperbolic_boxes``, whose error is at most ``rtol`` unless the budget ends."""
    sampler = _sampler(corr, box, gig, order)
    if sampler is None:
        return -math.inf, 0.0
    # A point costs about four times what it does for the t.
    return refine(start_run(sampler, len(corr) + 1), FIRST_POINTS, 4 * len(corr), rtol, progress)
