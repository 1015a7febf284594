import numpy as np
import pytest
from scipy import stats

import copulabook as cb

TRUTH = cb.JointDistribution(
    cb.Gumbel(2, 3), {"a": stats.t(4, 1e-4, 1e-3), "b": stats.lognorm(0.7, scale=5e6), "c": stats.expon()}
)
DATA = TRUTH.rvs(4000, rng=0)


def test_parametric_empirical_and_given_margins():
    model = cb.fit_joint(DATA, cb.Gumbel, {"c": "empirical", "a": stats.t, "b": stats.lognorm})
    assert model.labels == ("a", "b", "c")
    assert model.copula == cb.fit(cb.Gumbel, DATA).copula
    np.testing.assert_allclose(
        model.margins[0].ppf([0.01, 0.99]), TRUTH.margins[0].ppf([0.01, 0.99]), rtol=0.08
    )
    logs = np.log(DATA["b"])
    assert model.margins[1].median() == pytest.approx(np.exp(logs.mean()), rel=1e-9)
    assert model.margins[2] == cb.EmpiricalMargin(DATA["c"])
    given = cb.fit_joint(DATA.to_numpy(), cb.Gumbel, list(TRUTH.margins))
    assert given.margins == TRUTH.margins


@pytest.mark.parametrize(
    ("margins", "cause"),
    [
        (stats.gamma, "column 'a' of data has the value -.*positive"),
        (stats.expon(), "outside its margin's support"),
        (stats.poisson, "needs its parameters"),
        ("normal", "must be 'empirical'"),
        (["empirical"] * 2, "each of the 3 columns"),
        ({"a": "empirical"}, "keys"),
    ],
)
def test_bad_margins_are_named(margins, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        cb.fit_joint(DATA, cb.Gumbel, margins)
