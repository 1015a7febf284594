"""Box probabilities for any correlation matrix: tilted weights, averaged over shifted Sobol points.

The shifts are fixed, so a call always returns the same bits. Their spread gives the error.
"""

import copy
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .blocks import progress_bar, run_blocks
from .jit import Array
from .one_factor import LOG_HIGH, LOG_LOW, LOG_WIDTH, log_scale_density, scale_search
from .student import table_for
from .tilting import log_weights, minimax_tilt, ordered_cholesky
from .unimodal import find_peak

SHIFTS = 16
STANDARD_ERRORS = 5.0  # exceeded by one t variable on 15 degrees of freedom in 6,000
FIRST_POINTS = 256
LARGEST_BATCH = 4096
MAX_COORDINATES = 2**31  # about a minute and a half of one core
MAX_FACTORS = 4
BITS = 30

# Maps uniforms of shape (rows, n) to n log-weights.
Sampler = Callable[[Array], Array]


@lru_cache(maxsize=16)
def _sobol(rows: int) -> tuple[Any, np.ndarray]:
    from scipy.stats import qmc

    rng = np.random.default_rng(rows)
    return qmc.Sobol(rows, bits=BITS, rng=rng), rng.integers(0, 2**BITS, (SHIFTS, rows, 1))


def _scale_nodes(height: Callable[[float, None], float], limits: Array, df: float) -> Array:
    """Values of log S that span the bulk of ``height``, close enough for straight lines to follow it."""
    top, peak, *reaches = find_peak(height, None, *scale_search(limits, df), math.inf)
    nodes = [top]
    for side, reach in zip((-1, 1), reaches, strict=True):
        here, level, step = top, peak, reach / 3
        while level > peak - 32 and len(nodes) < 400:
            there = height(here + side * step, None)
            fall = level - there
            if fall > 1 + (peak - level) and step > 1e-9 * reach:
                step /= 2
                continue
            here, level = here + side * step, there
            nodes.append(here)
            step *= 1.6 if fall < 0.3 + (peak - level) / 2 else 1.0
    return np.sort(nodes)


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

    @lru_cache(maxsize=None)
    def solve(log_s: float) -> tuple[float, Array]:
        tilt = np.zeros(dim)
        return minimax_tilt(inverse, precision, limits, log_s, table, np.zeros(dim), tilt), tilt

    if df == math.inf:
        tilts = solve(0.0)[1][:, None].copy()

        def normal(uniforms: Array) -> Array:
            out = np.zeros(uniforms.shape[1])
            log_weights(uniforms, factor, limits, out, out, tilts, table, out)
            return out

        return normal, dim

    def height(log_s: float, _: None) -> float:
        return solve(log_s)[0] + log_scale_density(log_s, df)

    # log S is drawn from a density that is log-linear between the nodes, and follows Botev's bound.
    nodes = _scale_nodes(height, limits, df)
    tilts = np.column_stack([solve(node)[1] for node in nodes])
    heights = np.array([height(node, None) for node in nodes])
    rises, widths = np.clip(np.diff(heights), -50, 50), np.diff(nodes)
    rises[rises == 0] = 1e-12
    starts = np.exp(heights[:-1] - heights.max())
    masses = starts * widths * np.expm1(rises) / rises
    shares = np.r_[0, np.cumsum(masses)] / masses.sum()
    at_zero = log_scale_density(0.0, df)

    def student(uniforms: Array) -> Array:
        piece = np.minimum(np.searchsorted(shares, uniforms[0], "right") - 1, len(masses) - 1)
        within = (uniforms[0] - shares[piece]) / (shares[piece + 1] - shares[piece])
        along = np.log1p(within * np.expm1(rises[piece])) / rises[piece]
        log_s = nodes[piece] + along * widths[piece]
        proposal = np.log(starts[piece] / masses.sum()) + along * rises[piece]
        out = at_zero - df / 2 * (np.expm1(2 * log_s) - 2 * log_s) - proposal
        log_weights(uniforms[1:], factor, limits, log_s, piece + along, tilts, table, out)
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


def _averages(sampler: Sampler, rows: int) -> Callable[[int], Array]:
    """A function that extends the run to so many points a shift, and gives each shift's log-mean weight."""
    engine, shifts = _sobol(rows)
    engine, sums = copy.deepcopy(engine), np.full(SHIFTS, -np.inf)

    def extend(points: int) -> Array:
        while engine.num_generated < points:
            batch = min(points - engine.num_generated, LARGEST_BATCH)
            digits = np.ascontiguousarray((engine.random(batch).T * 2**BITS).astype(np.int64))

            def add(_: int, group: slice, digits: np.ndarray = digits) -> None:
                uniforms = (np.hstack(list(digits ^ shifts[group])) + 0.5) / 2**BITS
                logs = sampler(uniforms).reshape(group.stop - group.start, -1)
                top = logs.max(axis=1)
                sums[group] = np.logaddexp(sums[group], top + np.log(np.exp(logs - top[:, None]).sum(axis=1)))

            run_blocks(add, SHIFTS, max(1, 2**16 // digits.size))
        return sums - math.log(points)

    return extend


def _summary(log_means: Array) -> tuple[float, float]:
    means = np.exp(log_means - log_means.max())
    error = STANDARD_ERRORS * means.std(ddof=1) / math.sqrt(SHIFTS) / means.mean()
    return log_means.max() + math.log(means.mean()), error + 1e-9


def tilted_box(corr: Array, limits: Array, df: float, rtol: float, progress: bool) -> tuple[float, float]:
    """The log-probability of the box and its relative error, which is at most ``rtol`` unless the budget ends."""
    dim, points = len(corr), FIRST_POINTS
    extend = _averages(*_sampler(corr, limits, np.empty((dim, 0)), df))
    value, error = _summary(extend(points))
    if error > 8 * rtol and value > -800 and dim > 4:
        # A long run lies ahead. If a few factors drive the matrix, drawing them first shortens it greatly.
        points *= 8
        rivals = [extend] + [
            _averages(*_sampler(corr, limits, _common_factors(corr, count), df))
            for count in range(1, min(MAX_FACTORS, dim // 3) + 1)
        ]
        extend = min(rivals, key=lambda rival: _summary(rival(points))[1])
        points *= 2  # so that the winner's error is not just its luck
        value, error = _summary(extend(points))
    with progress_bar(None, progress, " points") as bar:
        while error > rtol and value > -800 and 2 * points * SHIFTS * dim <= MAX_COORDINATES:
            for reached in range(points, 2 * points, LARGEST_BATCH):
                extend(min(reached + LARGEST_BATCH, 2 * points))
                bar.update(SHIFTS * min(points, LARGEST_BATCH))
            points *= 2
            value, error = _summary(extend(points))
    return value, error
