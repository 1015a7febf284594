"""Box probabilities of a normal or t vector with any correlation matrix, by tilted importance sampling."""

import math
from functools import cache

import numpy as np

from .jit import Array
from .mixing_proposal import log_linear, spanning_nodes
from .one_factor import LOG_HIGH, LOG_LOW, LOG_WIDTH, log_scale_density, scale_search
from .sobol import FIRST_POINTS, UNDERFLOW, Sampler, refine, start_run
from .student import table_for
from .tilting import log_weights, minimax_tilt, ordered_cholesky

MAX_FACTORS = 4


def _sampler(corr: Array, limits: Array, factors: Array, df: float) -> tuple[Sampler, int]:
    """A sampler that draws the given common factors first, and the number of uniforms that it needs."""
    table, extra = table_for(math.inf), factors.shape[1]
    corr = np.block([[np.eye(extra), factors.T], [factors, corr]])
    limits = np.vstack([np.tile([-1, np.inf, 1, np.inf, np.inf], (extra, 1)), limits])
    order, lower = ordered_cholesky(
        corr, limits, 0.0 if df == math.inf else scale_search(limits, df)[0], extra, table
    )
    lower, limits = lower[order], limits[order]
    limits[:, [LOG_LOW, LOG_HIGH, LOG_WIDTH]] -= np.log(np.diag(lower))[:, None]
    factor = lower / np.diag(lower)[:, None]
    inverse = np.linalg.inv(factor)
    precision, dim = inverse.T @ inverse, len(corr)

    @cache
    def solve(log_s: float) -> tuple[float, Array]:
        tilt = np.zeros(dim)
        return minimax_tilt(inverse, precision, limits, log_s, table, np.zeros(dim), tilt), tilt

    if df == math.inf:
        tilts = np.column_stack([solve(0.0)[1]] * 2)

        def normal(uniforms: Array) -> Array:
            zeros, out = np.zeros((2, uniforms.shape[1]))
            log_weights(uniforms, factor, limits, zeros, zeros, tilts, table, out)
            return out

        return normal, dim

    def height(log_s: float) -> float:
        return solve(log_s)[0] + log_scale_density(log_s, df)

    # log S is drawn from a density that follows Botev's bound.
    nodes = spanning_nodes(height, *scale_search(limits, df))
    if len(nodes) < 2:  # the bound has underflowed
        return lambda uniforms: np.full(uniforms.shape[1], 2 * UNDERFLOW), 1
    tilts = np.column_stack([solve(node)[1] for node in nodes])
    draw, at_zero = log_linear(nodes, np.array([height(node) for node in nodes])), log_scale_density(0.0, df)

    def student(uniforms: Array) -> Array:
        log_s, place, proposal = draw(uniforms[0])
        out = at_zero - df / 2 * (np.expm1(2 * log_s) - 2 * log_s) - proposal
        log_weights(uniforms[1:], factor, limits, log_s, place, tilts, table, out)
        return out

    return student, dim + 1


def _common_factors(corr: Array, count: int) -> Array:
    """Loadings that explain much of the correlation and leave a positive definite remainder."""
    own = 1 / np.diag(np.linalg.inv(corr))
    for _ in range(20):
        sd = np.sqrt(own)
        values, vectors = np.linalg.eigh(corr / np.outer(sd, sd))
        loadings = sd[:, None] * vectors[:, -count:] * np.sqrt(np.maximum(values[-count:] - 1, 0))
        own = np.maximum(1 - (loadings**2).sum(axis=1), 1e-6)
    return np.ascontiguousarray(loadings[:, ::-1])


def tilted_box(corr: Array, limits: Array, df: float, rtol: float, progress: bool) -> tuple[float, float]:
    """The box's log-probability, and a relative error that is at most ``rtol`` unless the budget ends."""
    dim, points = len(corr), FIRST_POINTS
    run = start_run(*_sampler(corr, limits, np.empty((dim, 0)), df))
    value, error = run(points)
    if error > 8 * rtol and value > UNDERFLOW and dim > 4:
        # A long run lies ahead. If a few factors drive the matrix, drawing them first shortens it greatly.
        counts = range(1, min(MAX_FACTORS, dim // 3) + 1)
        rivals = [run, *(start_run(*_sampler(corr, limits, _common_factors(corr, k), df)) for k in counts)]
        run = min(rivals, key=lambda rival: rival(8 * points)[1])
        points *= 16  # twice the trial, so that the winner's error is not just its luck
    return refine(run, points, dim, rtol, progress)
