import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulabook as cb

COV = pd.DataFrame([[4.0, 1.0], [1.0, 2.0]], index=["a", "b"], columns=["a", "b"])


def test_is_a_value_and_aligns_labels():
    model = cb.EllipticalReturns(pd.Series({"b": 0.2, "a": 0.1}), COV)
    assert model == cb.EllipticalReturns([0.2, 0.1], [[2, 1], [1, 4]], labels=["b", "a"])
    assert model != cb.EllipticalReturns([0.2, 0.1], [[2, 1], [1, 4]])
    assert model == pickle.loads(pickle.dumps(model)) == eval(f"cb.{model!r}")
    with pytest.raises(AttributeError):
        model.df = 3


@pytest.mark.parametrize("df", [3, np.inf])
def test_every_portfolio_of_a_sample_has_the_stated_distribution(df):
    sample = cb.EllipticalReturns([1, -1], COV, df).rvs(20_000, rng=0)
    assert sample.columns.tolist() == ["a", "b"]
    law = stats.t(df, scale=np.sqrt(1 - 2 / df))
    for w in np.array([[1, 0], [0, 1], [1, -2]]):
        assert stats.kstest((sample @ w - w @ [1, -1]) / np.sqrt(w @ COV @ w), law.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 0], COV, 2), "df must be above 2"),
        (([0, 0, 0], COV), r"shape \(3, 3\)"),
        (([[0, 0]], COV), "mean must have shape"),
        (([0, np.nan], COV), "mean must be finite"),
        (([0, 0], [[1, 0.5], [0.4, 1]]), "symmetric"),
        (([0, 0], [[1e-20, 2e-20], [2e-20, 1e-20]]), "eigenvalue -1e-20"),
        (([0, 0], [[-1, 0], [0, 1]]), "variances of at least 0"),
        ((pd.Series({"a": 0, "c": 0}), COV), "cov must be labelled"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        cb.EllipticalReturns(*arguments)
