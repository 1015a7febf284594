import numpy as np
import pandas as pd
import pytest

import copulabook as cb
from tests.portfolio.oracles import CONSTRAINTS, market

RETURNS = pd.DataFrame(market(60, 3, 0) + np.array([0.02, 0, 0]), columns=["x", "y", "z"])


def test_budget_frontier_is_the_parabola():
    mean, cov = RETURNS.mean().to_numpy(), RETURNS.cov().to_numpy()
    basis = np.column_stack([np.ones(3), mean])
    (a, b), (_, c) = basis.T @ np.linalg.solve(cov, basis)
    frontier = cb.efficient_frontier(RETURNS, risk="variance", constraint="budget", points=6)
    m = np.linspace(b / a, mean.max(), 6)
    np.testing.assert_allclose(frontier.expected_return, m, rtol=1e-9)
    np.testing.assert_allclose(frontier.risk, (a * m * m - 2 * b * m + c) / (a * c - b * b), rtol=1e-9)


@pytest.mark.parametrize("risk", ["variance", "es", "var"])
@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_rows_are_optimal_portfolios(risk, constraint):
    options = {"risk": risk, "level": 0.96, "constraint": constraint, "bounds": (-0.5, 0.8)}
    frontier = cb.efficient_frontier(RETURNS, points=3, **options)
    assert frontier.columns.tolist() == ["expected_return", "risk", "optimal", "gap", "x", "y", "z"]
    assert len(frontier) == 3 and frontier.optimal.all() and frontier.risk.idxmin() == 0
    middle = cb.optimize_portfolio(RETURNS, target_return=frontier.expected_return[1], **options)
    np.testing.assert_allclose(frontier[RETURNS.columns].iloc[1], middle.weights, atol=1e-9)
    with pytest.raises(ValueError, match="cannot be reached"):
        cb.efficient_frontier(RETURNS, target_returns=[frontier.expected_return[2] + 1e-6], **options)


def test_given_targets_keep_their_order():
    frontier = cb.efficient_frontier(
        RETURNS.values, risk="es", constraint="budget", target_returns=[1, -1, 0]
    )
    assert frontier.expected_return.tolist() == pytest.approx([1, -1, 0])


def test_bad_input():
    with pytest.raises(ValueError, match="points must be"):
        cb.efficient_frontier(RETURNS, risk="es", points=1)
    with pytest.raises(ValueError, match="target_returns must have shape"):
        cb.efficient_frontier(RETURNS, risk="es", target_returns=[])
    with pytest.raises(ValueError, match="asset called 'risk'"):
        cb.efficient_frontier(RETURNS.rename(columns={"x": "risk"}), risk="es")
