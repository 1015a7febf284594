"""Ranks, and Kendall's count of concordant less discordant pairs in n log n steps."""

import numpy as np
from numpy import uint64  # an unsigned index spares the check for a negative one

from .elementary import count_ones
from .jit import Array, kernel


@kernel
def rank_range(values: Array, order: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> int:
    """Fill the first and last rank, from 0, of each value's group of ties; count the tied pairs."""
    start, tied = 0, 0
    for stop in range(1, len(order) + 1):
        if stop == len(order) or values[order[stop]] != values[order[start]]:
            for k in range(start, stop):
                lowest[order[k]], highest[order[k]] = start, stop - 1
            tied += (stop - start) * (stop - start - 1) // 2
            start = stop
    return tied


@kernel
def add_earlier_concordance(order: np.ndarray, first: np.ndarray, second: np.ndarray, out: Array) -> None:
    """Add to each observation its concordant less discordant pairs among those of lower first rank.

    Ranks are each group of ties' lowest. Observations enter in the order of the first, a whole group of ties
    at a time, and set the bit of their second rank. A binary tree counts the bits of each run of words, so
    the number of lower ranks is one walk to its root, of a fixed length that the processor can predict.
    """
    n, levels, entered = len(order), 0, 0
    while 64 << levels < n:
        levels += 1
    words, tree, equal = (
        np.zeros(1 << levels, np.int64),
        np.zeros(2 << levels, np.int32),
        np.zeros(n, np.int32),
    )
    for k in range(n):
        here = uint64(order[k])
        while entered < first[here]:
            rank = uint64(second[uint64(order[uint64(entered)])])
            place = np.int64(rank) + equal[rank]  # ties take the free places above their lowest rank
            equal[rank] += 1
            words[uint64(place >> 6)] |= 1 << (place & 63)
            for level in range(levels):
                tree[uint64(((place >> 6) + len(words)) >> level)] += 1
            entered += 1
        place = np.int64(second[here])
        below = count_ones(words[uint64(place >> 6)] & ((1 << (place & 63)) - 1))
        for level in range(levels):
            node = ((place >> 6) + len(words)) >> level
            below += tree[uint64(node - 1)] * (node & 1)
        out[here] += 2 * below + equal[uint64(place)] - entered


@kernel
def concordance(order: np.ndarray, first: np.ndarray, others: np.ndarray, out: Array) -> None:
    """Fill concordant less discordant pairs between the ranks ``first`` and each row of ``others``."""
    for row in range(len(others)):
        each, total = np.zeros(len(order)), 0
        add_earlier_concordance(order, first, others[row], each)
        for count in each:
            total += int(count)
        out[row] = total
