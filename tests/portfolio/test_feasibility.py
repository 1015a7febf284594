"""Bounds and targets: the ways to write them, and the errors when they cannot be met."""

import numpy as np
import pandas as pd
import pytest

import copulabook as cb
from tests.portfolio.oracles import assert_feasible, market

MEAN = np.array([0.08, 0.05, 0.03])
MODEL = cb.EllipticalReturns(MEAN, np.diag([0.04, 0.04, 0.0001]), labels=["a", "b", "c"])
SCENARIOS = market(40, 3, 0) - market(40, 3, 0).mean(axis=0) + MEAN


@pytest.mark.parametrize(
    "bounds",
    [
        (None, 0.5),
        [0, 0.5],
        (0, [1, None, 0.5]),
        [(0, 1), (None, None), (0, 0.5)],
        np.array([[0, 1], [0, 1], [0, 0.5]]),
        {"c": (0.5, 0.5)},
        (None, {"c": 0.5}),
        (0, pd.Series({"c": 0.5, "a": 1, "b": 1})),
    ],
)
def test_forms_of_bounds(bounds):
    weights = cb.optimize_portfolio(MODEL, risk="variance", bounds=bounds).weights
    assert weights["c"] == 0.5 and weights["a"] == pytest.approx(0.25)


def test_two_assets_are_never_guessed():
    model = cb.EllipticalReturns([0, 0], np.diag([1, 0.01]))
    assert cb.optimize_portfolio(model, risk="variance", bounds=[(0.1, 0.2), (0.8, 0.85)]).weights[1] == 0.85
    assert cb.optimize_portfolio(model, risk="variance", bounds=([0.1, 0.2], [0.8, 0.7])).weights[1] == 0.7
    for bounds in ([[0.1, 0.2], [0.8, 0.9]], ((0.1, 0.2), (0.8, 0.9)), np.eye(2)):
        with pytest.raises(ValueError, match="two ways"):
            cb.optimize_portfolio(model, risk="variance", bounds=bounds)


@pytest.mark.parametrize(
    ("constraint", "bounds", "message"),
    [
        ("long-only", (0, 0.2), r"caps add up to 0\.6,"),
        ("budget", (None, 0.2), r"caps add up to 0\.6,"),
        ("gross", (-0.2, 0.2), r"caps add up to 0\.6 "),
        ("long-only", (0.4, 1), r"floors add up to 1\.2,"),
        ("gross-at-most", (None, -0.4), r"smallest positions add up to 1\.2,"),
        ("long-only", {"b": (None, -0.1)}, r"'b' is capped at -0\.1"),
        ("budget", (0.5, 0.4), "no weight for asset 'a'"),
        ("budget", (0, np.nan), "NaN"),
        ("budget", (0, [1, 1]), "each of 3 assets"),
        ("budget", (0, 1, 2), "3 entries"),
        ("budget", {"z": (0, 1)}, "names 'z'"),
        ("budget", {"a": 0.5}, "bounds must be"),
        ("budget", (0, pd.Series([1, 1, 1])), "labelled with the assets"),
        ("budget", (-1e9, 1), "None for no bound"),
    ],
)
def test_impossible_bounds(constraint, bounds, message):
    with pytest.raises(ValueError, match=message):
        cb.optimize_portfolio(MODEL, risk="es", constraint=constraint, bounds=bounds)


@pytest.mark.parametrize("risk", ["variance", "es", "var"])
@pytest.mark.parametrize("constraint", ["long-only", "budget", "gross"])
def test_caps_that_leave_one_portfolio(risk, constraint):
    best = cb.optimize_portfolio(market(40, 10, 1), risk=risk, constraint=constraint, bounds=(0, 0.1))
    assert best.weights.tolist() == [0.1] * 10


@pytest.mark.parametrize("risk", ["variance", "es", "var"])
@pytest.mark.parametrize(
    ("constraint", "bounds", "low", "high"),
    [
        ("long-only", (0, 1), 0.03, 0.08),
        ("long-only", (0, 0.5), 0.04, 0.065),
        ("budget", (-1, 1), 0.0, 0.1),
        ("gross", (-1, 1), -0.08, 0.08),
        ("gross", (-0.1, 1), 0.011, 0.08),
        ("gross-at-most", (-0.1, 1), -0.016, 0.08),
    ],
)
def test_range_of_targets(risk, constraint, bounds, low, high):
    options = {"risk": risk, "constraint": constraint, "bounds": bounds}
    for target in (low - 1e-4, high + 1e-9):
        with pytest.raises(ValueError, match="cannot be reached") as caught:
            cb.optimize_portfolio(SCENARIOS, target_return=target, **options)
        stated = str(caught.value).split("range from ")[1].split(" to ")
        assert list(map(float, stated)) == pytest.approx([low, high], abs=1e-12)
    for target in (low, high):
        best = cb.optimize_portfolio(SCENARIOS, target_return=target, **options)
        assert_feasible(best.weights, constraint, *bounds, MEAN, target)


def test_hole_in_the_range_of_gross_portfolios():
    model = cb.EllipticalReturns([0.08, 0.03], np.eye(2))
    options = {"risk": "variance", "constraint": "gross", "bounds": (-0.5, 0.5)}
    with pytest.raises(ValueError, match=r"from -0\.055 to 0\.055, but not all"):
        cb.optimize_portfolio(model, target_return=0.04, **options)
    assert cb.efficient_frontier(model, **options).expected_return.tolist() == pytest.approx([0.055])


@pytest.mark.parametrize("constraint", ["long-only", "budget", "gross"])
def test_means_that_differ_only_by_rounding_are_equal(constraint):
    returns = SCENARIOS - SCENARIOS.mean(axis=0)
    free = cb.optimize_portfolio(returns, risk="es", constraint=constraint)
    assert cb.optimize_portfolio(returns, risk="es", constraint=constraint, target_return=0).risk == free.risk
    with pytest.raises(ValueError, match="cannot be reached"):
        cb.optimize_portfolio(returns, risk="es", constraint=constraint, target_return=0.01)
