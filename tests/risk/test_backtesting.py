import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulabook as cb


def test_against_scipys_g_tests():
    hits = np.repeat(np.random.default_rng(3).random(400) < 0.04, 2)[:777]
    result, count = cb.backtest(hits * 2.0, np.ones(777), 0.95), hits.sum()
    kupiec = stats.power_divergence([count, 777 - count], [777 * 0.05, 777 * 0.95], lambda_=0)
    runs = stats.chi2_contingency(pd.crosstab(hits[:-1], hits[1:]), correction=False, lambda_=0)
    total = kupiec.statistic + runs.statistic
    assert (result.n, result.exceedances, result.expected) == (777, count, pytest.approx(38.85))
    assert result.kupiec == pytest.approx(tuple(kupiec), rel=1e-10, abs=0)
    assert result.independence == pytest.approx(runs[:2], rel=1e-10, abs=0)
    assert result.conditional_coverage == pytest.approx((total, math.exp(-total / 2)), rel=1e-10, abs=0)
    assert result.binomial_pvalue == pytest.approx(stats.binom.sf(count - 1, 777, 0.05))


@pytest.mark.parametrize(("loss", "probability"), [(1.0, 0.99), (1.5, 0.01)])
def test_no_exceedances_and_nothing_else(loss, probability):
    result = cb.backtest([loss] * 250, 1.0, 0.99)  # a loss equal to the VaR does not exceed it
    assert result.kupiec.statistic == pytest.approx(-500 * math.log(probability))
    assert result.independence == (0, 1)


def test_one_exceedance_on_the_last_day_keeps_its_date():
    losses = pd.Series([0.0] * 99 + [2.0], pd.date_range("2020-01-01", periods=100))
    result = cb.backtest(losses, 1, 0.99)
    assert (result.kupiec.statistic, result.independence.statistic) == pytest.approx((0, 0), abs=1e-12)
    assert result.hits.idxmax() == losses.index[-1]


@pytest.mark.parametrize(
    ("losses", "forecasts", "message"),
    [
        ([1], [1], "n >= 2"),
        ([1, 2], [1], "var_forecasts"),
        ([1, 2], [np.nan, 1], "var_forecasts must be finite"),
        (pd.Series([1, 2]), pd.Series([1, 2], index=[1, 2]), "same index"),
    ],
)
def test_bad_input_is_named(losses, forecasts, message):
    with pytest.raises(ValueError, match=message):
        cb.backtest(losses, forecasts, 0.99)
