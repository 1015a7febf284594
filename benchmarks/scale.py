"""Time ``simulate_risk`` on ten risks at two sizes, and report the whole process's peak memory."""

import time

import numpy as np
from scipy import stats

import copulabook as cb

from .libraries import CORR, DF, DIM
from .measure import peak_megabytes

if __name__ == "__main__":
    model = cb.JointDistribution(cb.StudentT(CORR, DF), [stats.norm()] * DIM)
    cb.simulate_risk(model, np.ones(DIM), 0.99, 10**5, rng=0)
    print("| Scenarios | Time | Peak memory |\n|---|---|---|")
    for n in (10**7, 10**8):
        start = time.perf_counter()
        cb.simulate_risk(model, np.ones(DIM), 0.99, n, rng=0, progress=False)
        print(f"| {n:,} | {time.perf_counter() - start:.1f} s | {peak_megabytes():.0f} MB |")
