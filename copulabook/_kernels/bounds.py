"""The Fréchet bounds on the probability of a box."""

from .jit import Array, kernel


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
