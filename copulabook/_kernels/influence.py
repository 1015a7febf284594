"""Each observation's share in a statistic of ranks, from which standard errors follow."""

import numpy as np

from .jit import Array, kernel


@kernel
def add_means_above(order: np.ndarray, lowest: np.ndarray, weights: Array, values: Array, out: Array) -> None:
    """To row i of ``out`` add (1/n) Σ weights[k] · values[k], over the k that rank with i or above it."""
    n, width = values.shape
    running, top = np.zeros(width), n
    while top > 0:
        bottom = lowest[order[top - 1]]
        for k in order[bottom:top]:
            row, weight = values[k], weights[k] / n
            for j in range(width):
                running[j] += weight * row[j]
        for k in order[bottom:top]:
            row = out[k]
            for j in range(width):
                row[j] += running[j]
        top = bottom
