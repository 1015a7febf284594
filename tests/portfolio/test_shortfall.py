"""Minimum ES from a band of scenarios equals the minimum over all of them."""

import numpy as np
import pytest

import copulabook as cb
from copulabook.portfolio import shortfall
from tests.portfolio import oracles
from tests.portfolio.oracles import market


@pytest.mark.parametrize("constraint", ["long-only", "budget"])
@pytest.mark.parametrize("level", [0.3, 0.8, 0.9513, 0.999])
@pytest.mark.parametrize("decimals", [2, 12])
def test_band_and_subsample_lose_nothing(monkeypatch, constraint, level, decimals):
    monkeypatch.setattr(shortfall, "SUBSAMPLE_ABOVE", 200)
    returns = market(1000, 6, 0).round(decimals)
    returns = returns[np.argsort(returns[:, 0])]
    (piece,) = oracles.pieces(constraint, -np.inf, np.inf, returns[0], None)
    best = cb.optimize_portfolio(returns, risk="es", level=level, constraint=constraint)
    assert best.risk == pytest.approx(oracles.least_es(piece, returns, level), rel=1e-9)


def test_unbounded_subsample_does_not_make_the_problem_unbounded(monkeypatch):
    monkeypatch.setattr(shortfall, "SUBSAMPLE_ABOVE", 200)
    returns = market(800, 3, 1)
    returns[::4, 0] = returns[::4, 1] + 0.01
    (piece,) = oracles.pieces("budget", -np.inf, np.inf, returns[0], None)
    best = cb.optimize_portfolio(returns, risk="es", constraint="budget")
    assert best.risk == pytest.approx(oracles.least_es(piece, returns, 0.95), rel=1e-9)


def test_large_problem_meets_the_conditions_for_a_minimum():
    """Some weights in [0, 1] on the scenarios at the VaR must make every asset's tail loss equal the ES."""
    returns = market(20_000, 30, 2)
    best = cb.optimize_portfolio(returns, risk="es", constraint="budget")
    losses = -(returns @ best.weights)
    excess = losses - cb.value_at_risk(losses, 0.95)
    features = np.column_stack([-returns, np.ones(len(returns))])
    missing = 1000 * np.append(np.full(30, best.risk), 1) - features[excess > 1e-10].sum(axis=0)
    edge = features[np.abs(excess) <= 1e-10].T
    shares = np.linalg.lstsq(edge, missing)[0]
    np.testing.assert_allclose(edge @ shares, missing, atol=1e-8)
    assert shares.min() > -1e-7 and shares.max() < 1 + 1e-7
