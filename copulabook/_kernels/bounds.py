"""The Fréchet bounds on the probability of a box, and other passes over a block of boxes or points."""

import numpy as np

from .elementary import log
from .jit import Array, any_shape, kernel


@any_shape
@kernel
def rounding_error(value: Array, conditioning: float) -> Array:
    """A bound for probabilities from a closed form that goes through logarithms."""
    out = np.empty(len(value))
    for i in range(len(value)):
        out[i] = value[i] * conditioning * 2.0**-52 * (32 - 16 * log(value[i] + 1e-320))
    return out


@kernel
def all_filled(low_p: Array, low_q: Array, high_p: Array, high_q: Array) -> bool:
    """Whether no box is empty."""
    filled = True
    for i in range(low_p.shape[0]):
        for j in range(low_p.shape[1]):
            filled &= (low_p[i, j] < high_p[i, j]) | (low_q[i, j] > high_q[i, j])
    return filled


@kernel
def reflect_boxes(low_p: Array, low_q: Array, high_p: Array, high_q: Array, mask: np.ndarray) -> Array:
    """The same four tables, with U replaced by 1 − U on the axes of the mask."""
    out = np.empty((4, *low_p.shape))
    for i in range(low_p.shape[0]):
        for j in range(low_p.shape[1]):
            ends = low_p[i, j], low_q[i, j], high_p[i, j], high_q[i, j]
            for k in range(4):
                out[k, i, j] = ends[3 - k] if mask[j] else ends[k]
    return out


@kernel
def all_within(values: Array, low: float, high: float) -> bool:
    """Whether every entry of a vector lies in [low, high]; NaN does not."""
    outside = 0
    for i in range(len(values)):
        outside += not ((values[i] >= low) & (values[i] <= high))
    return outside == 0


@kernel
def all_positive(p: Array, q: Array) -> bool:
    """Whether both vectors are above 0 throughout."""
    outside = 0
    for i in range(len(p)):
        outside += not ((p[i] > 0) & (q[i] > 0))
    return outside == 0


@kernel
def first_miss(value: Array, error: Array, rtol: float) -> int:
    """The first row whose error is beyond the tolerance, or −1."""
    for i in range(len(value)):
        if not error[i] <= rtol * value[i] + 1e-300:
            return i
    return -1


@kernel
def confine(low_p: Array, low_q: Array, high_p: Array, high_q: Array, value: Array, error: Array) -> None:
    """Keep rounding from carrying a probability past its bounds. Where they meet, the value is exact."""
    for i in range(len(value)):
        narrowest, where = 2.0, 0
        for j in range(low_p.shape[1]):
            width = high_p[i, j] - low_p[i, j] if high_p[i, j] <= low_q[i, j] else low_q[i, j] - high_q[i, j]
            if width < narrowest:
                narrowest, where = width, j
        outside = 0.0
        for j in range(low_p.shape[1]):
            if j != where:
                outside += low_p[i, j] + high_q[i, j]
        if value[i] > narrowest:
            value[i] = narrowest
        # The subtraction may have rounded up, so a bound is enforced only by as much as is certain.
        least = max(narrowest - outside * (1 + 1e-15), 0.0)
        if value[i] < least or outside == 0:
            value[i] = least
        if outside == 0:
            error[i] = 2e-16 * narrowest


@kernel
def copy_within(sample: Array, low: float, high: float, out: Array) -> None:
    """Copy a table of either memory order, keeping its values within [low, high]."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            value = sample[i, j]
            out[i, j] = low if value < low else high if value > high else value
