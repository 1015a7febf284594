import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulabook as cb


def test_all_64_cells_of_the_published_tables():
    cells = pd.read_csv(Path(__file__).parents[1] / "data" / "joint_tail_tables.csv")
    table = cb.tail_factor_table(
        [0.5, 0.7], levels=[0.95, 0.99, 0.995, 0.999], dims=[2, 3, 4, 5], dfs=[8, 4, 3]
    )
    ours = [table[cell.dim, cell.level].to_dict()[cell.rho, cell.df] for cell in cells.itertuples()]
    assert len(ours) == 64
    np.testing.assert_allclose(ours, cells["exact"], rtol=1e-8)


def test_a_tail_too_small_for_one_minus_q():
    value, _ = cb.joint_tail_probability(cb.Independence(3), [1e-30, 0.1], tail="upper")
    np.testing.assert_allclose(value, [1e-90, 1e-3], rtol=1e-14)


def test_return_period():
    assert cb.return_period(0.01, periods_per_year=12) == pytest.approx(100 / 12)
    assert cb.return_period([0, 1 / 520]).tolist() == [math.inf, 2]
    assert cb.return_period(cb.Estimate(1 / 260, 1e-9)) == pytest.approx(1)


def test_tail_concentration_of_a_copula_and_of_its_sample():
    copula, q = cb.Clayton(2), np.array([0.05, 0.5, 0.9])
    diagonal = (2 * q**-2 - 1) ** -0.5
    exact = np.where(q <= 0.5, diagonal / q, (1 - 2 * q + diagonal) / (1 - q))
    np.testing.assert_allclose(cb.tail_concentration(copula, q), exact, rtol=1e-12)
    sample = copula.rvs(100_000, rng=0)
    np.testing.assert_allclose(cb.tail_concentration(sample, q), exact, atol=0.02)
    for source, tolerance in [(copula, 1e-12), (sample, 0.02)]:
        assert cb.tail_concentration(source, 0.1, tail="upper") == pytest.approx(exact[2], abs=tolerance)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cb.tail_factor_table(0.5, levels=[99]), "levels.*for 99% write 0.99"),
        (lambda: cb.tail_factor_table(0.5, levels=[0.01]), "try 0.99"),
        (lambda: cb.tail_factor_table(np.eye(2)), "corr must be a number or a list"),
        (lambda: cb.tail_factor_table(0.5, dfs=[0]), "df must lie in"),
        (lambda: cb.joint_tail_probability(cb.Gaussian(0.5), 99), "q must lie strictly between 0 and 1"),
        (lambda: cb.joint_tail_probability(cb.Gaussian(0.5), math.nan), "NaN"),
        (lambda: cb.joint_tail_probability(cb.Gaussian(0.5), 0.1, tail="left"), "'lower', 'upper'"),
        (lambda: cb.joint_tail_probability(cb.Gaussian, 0.1), "the class Gaussian"),
        (lambda: cb.return_period(1.5), "probability"),
        (lambda: cb.return_period(0.1, 0), "periods_per_year"),
        (lambda: cb.tail_concentration(np.arange(8.0).reshape(4, 2), 0.01), "none of the 4 observations"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
