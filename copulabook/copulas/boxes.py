"""The probability of a box as the alternating sum of a distribution function over its corners."""

from collections.abc import Callable, Iterator

import numpy as np

from .._kernels.blocks import block_rows
from .._kernels.bounds import rounding_error
from .._kernels.jit import Array
from .unit import Unit

MAX_CORNER_AXES = 24


def corners(axes: np.ndarray, rows: int) -> Iterator[tuple[np.ndarray, Array]]:
    """Batches of a box's corners: where each takes the lower limit, and its sign. Only ``axes`` vary."""
    count = int(axes.sum())
    if count > MAX_CORNER_AXES:
        raise ValueError(
            f"this box needs a sum over 2^{count} corners; at most {MAX_CORNER_AXES} of its lower limits "
            "may be above 0"
        )
    step = max(1, 8 * block_rows(len(axes)) // max(rows, 16))
    for first in range(0, 2**count, step):
        numbers = np.arange(first, min(first + step, 2**count))
        at_lower = np.zeros((len(numbers), len(axes)), dtype=bool)
        at_lower[:, axes] = (numbers[:, None] >> np.arange(count)) & 1
        yield at_lower, 1.0 - 2 * (at_lower.sum(axis=1) % 2)


def corner_sum(cdf: Callable[[Unit], Array], lower: Unit, upper: Unit) -> tuple[Array, Array]:
    """The volume and its rounding error. ``cdf`` is asked only where every coordinate is above 0."""
    total, error = np.zeros(len(lower)), np.zeros(len(lower))
    for at_lower, signs in corners(np.asarray(lower.p.any(axis=0)), len(lower)):
        points = lower[:, None].where(at_lower, upper[:, None])
        live, values = points.p.all(axis=2), np.zeros(points.shape[:2])
        values[live] = cdf(points[live])
        total += (values * signs).sum(axis=1)
        error += rounding_error(values, 1.0).sum(axis=1)
    return total, error
