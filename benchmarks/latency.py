"""Time the small things: one point, the import, and the first tail table."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial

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
    families = [cb.Clayton(2), cb.Gumbel(2), cb.Frank(2), cb.Joe(2), cb.Clayton(2).reflect()]
    for copula in [cb.Gaussian(0.5), cb.StudentT(0.5, 4.5), *families]:
        calls = (partial(method, [0.3, 0.6]) for method in (copula.cdf, copula.logpdf))
        cdf, logpdf = (1e4 * min(timeit.repeat(call, number=100, repeat=10)) for call in calls)
        print(f"| `{copula}` | {cdf:.0f} µs | {logpdf:.0f} µs |")
    print("\n| In a new process | Seconds |\n|---|---|")
    print(f"| `import copulabook` | {in_a_new_process('import copulabook'):.2f} |")
    with tempfile.TemporaryDirectory() as cache:
        for state in ("an empty cache", "the cache filled"):
            print(f"| A tail table, {state} | {in_a_new_process(TABLE, NUMBA_CACHE_DIR=cache):.1f} |")
