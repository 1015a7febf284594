import numpy as np
from scipy import stats

import copulabook as cb


def uniform_and_exponential(points):
    """Its copula is Clayton(1)."""
    x, y = points.T
    return (x + 1) * np.expm1(y) / (x + 1 + 2 * np.expm1(y))


def farlie_gumbel_morgenstern(points):
    u, v = -np.expm1(-points.T)
    return u * v * (1 - 0.8 * (1 - u) * (1 - v))


EXAMPLES = [
    cb.ImplicitCopula(uniform_and_exponential, [stats.uniform(-1, 2), stats.expon()]),
    cb.ImplicitCopula(farlie_gumbel_morgenstern, [stats.expon(), stats.expon()]),
]
