import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import copulabook as cb

pytestmark = pytest.mark.filterwarnings("ignore:the data cannot pin down df")


def brute_force(copula, data):
    u = stats.rankdata(data, "max", axis=0) / (len(data) + 1)
    return (((u[None] <= u[:, None]).all(axis=2).mean(axis=1) - copula.cdf(u)) ** 2).sum()


def test_the_statistic_against_its_definition():
    data = np.floor(15 * cb.Clayton(2, dim=3).rvs(150, rng=0))
    exact = cb.goodness_of_fit(cb.Clayton, data, n_boot=9, rng=0)
    assert exact.statistic == pytest.approx(brute_force(exact.fit.copula, data), rel=1e-12)
    assert exact.pvalue == (1 + (exact.replicates >= exact.statistic).sum()) / 10
    simulated = cb.goodness_of_fit(cb.Gaussian, data, n_boot=9, rng=0)
    assert simulated.n_simulated == 5000
    assert simulated.statistic == pytest.approx(brute_force(simulated.fit.copula, data), rel=0.2)


@pytest.mark.parametrize("values", [10**9, 6])
def test_p_values_are_uniform_under_the_hypothesis_with_and_without_ties(values):
    samples = (np.floor(values * cb.Gumbel(2).rvs(100, rng=seed)) for seed in range(240))
    p = [
        cb.goodness_of_fit(cb.Gumbel, x, n_boot=9, rng=k, method="itau").pvalue for k, x in enumerate(samples)
    ]
    assert np.mean(p) == pytest.approx(0.55, abs=0.065)  # 3.5 standard errors


@pytest.mark.parametrize("dim", [2, 4])
def test_the_t_copula_is_told_from_clayton(dim):
    assert (
        cb.goodness_of_fit(cb.StudentT, cb.Clayton(3, dim).rvs(300, rng=0), n_boot=19, rng=0).pvalue == 0.05
    )
    own = cb.StudentT(0.5, 13.378, dim).rvs(300, rng=0)
    assert cb.goodness_of_fit(cb.StudentT, own, n_boot=19, rng=0, df=13.378).pvalue > 0.05


def test_a_reflection_is_tested_in_its_own_orientation():
    data = cb.Clayton(3).reflect([0]).rvs(200, rng=1)
    p = [cb.goodness_of_fit(cb.Clayton, data, reflect=[axis], n_boot=19, rng=0).pvalue for axis in (0, 1)]
    assert p[0] > p[1] == 0.05


def test_any_executor_gives_the_same_bits():
    data = cb.StudentT(0.5, 4, dim=3).rvs(150, rng=0)
    local = cb.goodness_of_fit(cb.StudentT, data, n_boot=25, rng=1)
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))):
        with executor:
            remote = cb.goodness_of_fit(cb.StudentT, data, n_boot=25, rng=1, executor=executor)
        np.testing.assert_array_equal(remote.replicates, local.replicates)
