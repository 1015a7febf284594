"""Time the small things: one point, the import, and the first tail table."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial

import numpy as np

import copulabook as cb

TABLE = "import copulabook as cb; cb.tail_factor_table([0.5, 0.7], dims=[2, 3, 4, 5], levels=0.99)"


def in_a_new_process(code: str, **settings: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"TQDM_DISABLE": "1"} | settings, check=True
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    print("| One point of a pair | `cdf` | `logpdf` |\n|---|---|---|")
    archimedean = [cb.Clayton(2), cb.Gumbel(2), cb.Frank(2), cb.Joe(2), cb.BB1(1, 2), cb.AliMikhailHaq(0.5)]
    reflected = [cb.Clayton(2).reflect(), cb.Clayton(2).reflect([0])]
    copulas = [cb.Gaussian(0.5), cb.StudentT(0.5, 4.5), *archimedean, *reflected]
    calls = [partial(method, [0.3, 0.6]) for copula in copulas for method in (copula.cdf, copula.logpdf)]
    # Taken in turns, so that a slow moment of the machine falls on all alike.
    rounds = [[2e4 * timeit.timeit(call, number=50) for call in calls] for _ in range(200)]
    for copula, best, usual in zip(
        copulas, *np.quantile(rounds, [0, 0.5], axis=0).reshape(2, -1, 2), strict=True
    ):
        print(f"| `{copula}` |", *(f"{a:.0f} µs ({b:.0f}) |" for a, b in zip(best, usual, strict=True)))
    print("\n| In a new process | Seconds |\n|---|---|")
    print(f"| `import copulabook` | {in_a_new_process('import copulabook'):.2f} |")
    runs = []
    for _ in range(5):
        with tempfile.TemporaryDirectory() as cache:
            runs.append([in_a_new_process(TABLE, NUMBA_CACHE_DIR=cache) for _ in range(2)])
    for state, times in zip(("an empty cache", "the cache filled"), np.transpose(runs), strict=True):
        print(f"| A tail table, {state} | {times.min():.1f} to {times.max():.1f} |")
