"""Average importance weights over shifted Sobol points, until a tolerance is met.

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

SHIFTS = 16
STANDARD_ERRORS = 5.0  # exceeded by one t variable on 15 degrees of freedom in 6,000
FIRST_POINTS = 256
LARGEST_BATCH = 4096
BUDGET = 2**31  # coordinates drawn: a minute or two of one core
BITS = 30
UNDERFLOW = -800.0

# Maps uniforms of shape (rows, n) to n log-weights.
Sampler = Callable[[Array], Array]
# Extends a run to so many points a shift, and gives the logarithm of the mean weight and its relative error.
Run = Callable[[int], tuple[float, float]]


@lru_cache(maxsize=16)
def _sobol(rows: int) -> tuple[Any, np.ndarray]:
    from scipy.stats import qmc

    rng = np.random.default_rng(rows)
    return qmc.Sobol(rows, bits=BITS, rng=rng), rng.integers(0, 2**BITS, (SHIFTS, rows, 1))


def start_run(sampler: Sampler, rows: int) -> Run:
    engine, shifts = _sobol(rows)
    engine, sums = copy.deepcopy(engine), np.full(SHIFTS, -np.inf)

    def extend(points: int) -> tuple[float, float]:
        while engine.num_generated < points:
            batch = min(points - engine.num_generated, LARGEST_BATCH)
            digits = np.ascontiguousarray((engine.random(batch).T * 2**BITS).astype(np.int64))

            def add(_: int, group: slice, digits: np.ndarray = digits) -> None:
                uniforms = (np.hstack(list(digits ^ shifts[group])) + 0.5) / 2**BITS
                logs = sampler(uniforms).reshape(group.stop - group.start, -1)
                top = logs.max(axis=1)
                sums[group] = np.logaddexp(sums[group], top + np.log(np.exp(logs - top[:, None]).sum(axis=1)))

            run_blocks(add, SHIFTS, max(1, 2**16 // digits.size))
        return _summary(sums - math.log(points))

    return extend


def _summary(log_means: Array) -> tuple[float, float]:
    means = np.exp(log_means - log_means.max())
    error = STANDARD_ERRORS * means.std(ddof=1) / math.sqrt(SHIFTS) / means.mean()
    return log_means.max() + math.log(means.mean()), error + 1e-9


def refine(run: Run, points: int, cost: int, rtol: float, progress: bool) -> tuple[float, float]:
    """Double the points until the error is within ``rtol``, or the budget ends; a point costs ``cost``."""
    value, error = run(points)
    with progress_bar(None, progress, " points") as bar:
        while error > rtol and value > UNDERFLOW and 2 * points * SHIFTS * cost <= BUDGET:
            batch = min(points, LARGEST_BATCH)
            for reached in range(points + batch, 2 * points + 1, batch):
                value, error = run(reached)
                bar.update(SHIFTS * batch)
            points *= 2
    return value, error
