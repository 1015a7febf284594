"""The search over signs, and the bounds that let it skip orthants."""

import itertools
import math

import numpy as np
import pytest

import copulabook as cb
from copulabook.portfolio import signs as search
from copulabook.portfolio.conic import MeanDeviation, Variance
from copulabook.portfolio.feasibility import _Linear, as_region
from copulabook.portfolio.search import running_clock
from copulabook.portfolio.shortfall import Shortfall
from tests.portfolio import oracles
from tests.portfolio.oracles import market


def all_signs(d):
    return np.array(list(itertools.product((1.0, -1.0), repeat=d)))


@pytest.mark.parametrize("risk", ["variance", "es", "var"])
def test_relaxing_the_gross_constraint_gives_another_answer(risk):
    volatility = np.array([0.25, 0.15, 0.10])
    cov = np.array([[1, 0.6, 0.3], [0.6, 1, 0.5], [0.3, 0.5, 1]]) * np.outer(volatility, volatility)
    model = cb.EllipticalReturns([0.08, 0.05, 0.03], cov)
    exact, relaxed = (
        cb.optimize_portfolio(model, risk=risk, target_return=0.01, constraint=constraint).weights
        for constraint in ("gross", "gross-at-most")
    )
    np.testing.assert_allclose(exact, [0.151261, -0.344538, 0.504202], atol=5e-7)
    assert exact @ cov @ exact == pytest.approx(0.00283613, abs=5e-9)
    assert relaxed @ cov @ relaxed == pytest.approx(0.00063567, abs=5e-9)


def test_fifteen_assets_against_every_orthant():
    returns = market(300, 15, 0)
    signs = all_signs(15)
    expected = 1 / np.sum(signs @ np.linalg.inv(np.cov(returns.T)) * signs, axis=1).max()
    best = cb.optimize_portfolio(returns, risk="variance", constraint="gross")
    assert best.optimal and best.risk == pytest.approx(expected, 1e-9, 0)
    assert best.expected_return > 0  # of w and −w


@pytest.mark.parametrize("listed", [0, 2, 12])
@pytest.mark.parametrize(("bounds", "target"), [((-1, 1), None), ((-0.15, 0.3), None), ((-0.4, 0.4), 2e-4)])
def test_tree_against_every_orthant(monkeypatch, listed, bounds, target):
    monkeypatch.setattr(search, "LISTED_SIGNS", listed)
    monkeypatch.setattr(search._Search, "descend", lambda self, bound: None)  # leave it all to the tree
    returns = market(40, 5, listed)
    pieces = oracles.pieces("gross", *bounds, returns.mean(axis=0), target)
    best = cb.optimize_portfolio(
        returns, risk="es", level=0.8, constraint="gross", bounds=bounds, target_return=target
    )
    assert best.risk == pytest.approx(min(oracles.least_es(p, returns, 0.8) for p in pieces), rel=1e-8)


@pytest.mark.parametrize(
    ("name", "aimed"),
    [("variance", 0), ("variance", 1), ("deviation", 0), ("es", 0), ("es", 1), ("linear", 0)],
)
@pytest.mark.parametrize("singular", [False, True])
def test_floors_never_exceed_an_orthants_minimum(name, aimed, singular):
    returns = 50 * market(200, 5, 1)[:, [0, 1, 2, 3, 3 if singular else 4]]
    mean, cov, signs = returns.mean(axis=0), np.cov(returns.T), all_signs(5)
    risk = {
        "variance": Variance(cov),
        "deviation": MeanDeviation(mean, cov, 1.5),
        "es": Shortfall(returns, 20.5),
        "linear": _Linear(mean),
    }[name]
    region = as_region("gross", (-0.6, 0.7), range(5))
    region = region.with_row(mean, 0.01) if aimed else region
    found = [risk.minimize(region.with_signs(row)) for row in signs]
    minima = np.array([math.inf if one is None else one.value for one in found])
    with running_clock(math.inf, progress=False) as clock:
        for goal in (np.median(minima[np.isfinite(minima)]), minima.min()):
            floors = risk.floors(signs, region, goal, clock)
            assert np.all(floors <= minima + 1e-9)
    assert singular or np.sum(floors >= minima.min()) >= 12  # and they do rule orthants out


@pytest.mark.parametrize("risk", ["variance", "es", "var"])
def test_out_of_time_gives_a_portfolio_and_a_gap(risk):
    returns = market(200, 30, 2)
    best = cb.optimize_portfolio(returns, risk=risk, constraint="gross", target_return=1e-4, time_limit=1e-9)
    oracles.assert_feasible(best.weights, "gross", -1, 1, returns.mean(axis=0), 1e-4)
    assert not best.optimal and 0 < best.gap < math.inf
    assert best.gap == pytest.approx(1 - best.lower_bound / best.risk)
