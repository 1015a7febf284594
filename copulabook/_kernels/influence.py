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


@kernel
def add_earlier_concordance(order: np.ndarray, first: np.ndarray, second: np.ndarray, out: Array) -> None:
    """Add to each observation its concordant less discordant pairs among those of lower first rank.

    The ranks are each group of ties' lowest. A Fenwick tree counts the second ranks that have entered.
    """
    n, entered = len(order), 0
    tree, equal = np.zeros(n + 1, np.int32), np.zeros(n, np.int32)
    for k in range(n):
        while entered < first[order[k]]:
            node = second[order[entered]] + 1
            equal[node - 1] += 1
            while node <= n:
                tree[node] += 1
                node += node & -node
            entered += 1
        below, node = 0, second[order[k]]
        while node > 0:
            below += tree[node]
            node &= node - 1
        out[order[k]] += 2 * below + equal[second[order[k]]] - entered
