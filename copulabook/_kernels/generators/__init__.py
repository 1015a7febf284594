"""The closed forms of the Archimedean families, one file each, in terms of s = log t.

``log_phi`` takes u = p = 1 − q and gives s. ``psi`` takes s, and gives u and 1 − u as the rows of one array.
``log_slope`` gives log(t^k |ψ⁽ᵏ⁾(t)|).
"""

from ..jit import Array, kernel


@kernel
def log_density(s: Array, total: Array, first_slopes: Array, last_slope: Array) -> Array:
    """c = |ψ⁽ᵈ⁾(Σt)| / Π|ψ′(t_j)|, from the slope of order 1 at each t and of order d at their sum."""
    for i in range(len(total)):
        terms = 0.0
        for j in range(s.shape[1]):
            terms += (s[i, j] - total[i]) - first_slopes[i, j]
        last_slope[i] += terms
    return last_slope
