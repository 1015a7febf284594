"""Ranks, and Kendall's count of concordant less discordant pairs in n log n steps."""

import numpy as np

from .jit import Array, kernel


@kernel
def rank_range(values: Array, order: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> int:
    """Fill the first and last rank, from 0, of each value's group of ties; return the number of tied pairs."""
    start, tied = 0, 0
    for stop in range(1, len(order) + 1):
        if stop == len(order) or values[order[stop]] != values[order[start]]:
            for k in range(start, stop):
                lowest[order[k]], highest[order[k]] = start, stop - 1
            tied += (stop - start) * (stop - start - 1) // 2
            start = stop
    return tied


@kernel
def concordance(order: np.ndarray, first: np.ndarray, others: np.ndarray, out: Array) -> None:
    """Fill concordant less discordant pairs between the ranks ``first`` and each row of ``others``.

    Observations enter in the order of the first variable, and a Fenwick tree counts how many of those
    already in have a lower second rank. A group of ties is counted before any of it enters.
    """
    n = len(order)
    tree, equal = np.empty(n + 1, np.int32), np.empty(n, np.int32)
    for row in range(len(others)):
        second = others[row]
        tree[:], equal[:] = 0, 0
        total, entered = 0, 0
        for k in range(n):
            if first[order[k]] == k:
                while entered < k:
                    rank = second[order[entered]]
                    equal[rank] += 1
                    node = rank + 1
                    while node <= n:
                        tree[node] += 1
                        node += node & -node
                    entered += 1
            rank = second[order[k]]
            below, node = 0, rank
            while node > 0:
                below += tree[node]
                node &= node - 1
            total += 2 * below + equal[rank] - entered
        out[row] = total
