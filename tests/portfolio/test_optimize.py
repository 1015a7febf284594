"""Every risk, constraint and kind of model against an independent solution."""

import math
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulabook as cb
from tests.portfolio import oracles
from tests.portfolio.oracles import CONSTRAINTS, market

RISKS = ("variance", "es", "var")
FREE = (-np.inf, np.inf)
BOUNDED = (np.array([-0.3, 0.1, -0.6]), np.array([0.45, 0.5, np.inf]))

every_risk = pytest.mark.parametrize("risk", RISKS)
every_constraint = pytest.mark.parametrize("constraint", CONSTRAINTS)


@every_risk
@every_constraint
@pytest.mark.parametrize("aimed", [False, True], ids=["free", "target"])
@pytest.mark.parametrize("bounds", [FREE, BOUNDED], ids=["open", "bounds"])
@pytest.mark.parametrize("elliptical", [False, True], ids=["scenarios", "elliptical"])
def test_matches_independent_solution(risk, constraint, aimed, bounds, elliptical):
    seed = 4 * CONSTRAINTS.index(constraint) + 2 * aimed + (bounds is FREE)
    n, level = (8, 0.8) if risk == "var" and not elliptical else (61, 0.9)
    table = market(n, 3, seed)
    mean, cov = table.mean(axis=0), np.cov(table.T)
    target = float(mean @ [0.2, 0.3, 0.5]) if aimed else None
    df = 5 if seed % 3 else math.inf
    factor = None if risk == "variance" else oracles.standard_risk(risk, level, df)

    def reference(piece):
        if risk == "variance":
            return oracles.least_variance(piece, cov)
        if elliptical and aimed:
            return factor * math.sqrt(oracles.least_variance(piece, cov)) - target
        if elliptical:
            return oracles.least_mean_deviation(piece, mean, cov, factor)
        return (oracles.least_es if risk == "es" else oracles.least_var)(piece, table, level)

    expected = min(map(reference, oracles.pieces(constraint, *bounds, mean, target)))
    returns = cb.EllipticalReturns(mean, cov, df) if elliptical else table
    options = {"level": level, "constraint": constraint, "bounds": bounds, "target_return": target}
    if expected == -math.inf:
        with pytest.raises(ValueError, match="unbounded"):
            cb.optimize_portfolio(returns, risk=risk, **options)
        return
    best = cb.optimize_portfolio(returns, risk=risk, **options)
    oracles.assert_feasible(best.weights, constraint, *bounds, mean, target)
    assert best.risk == pytest.approx(expected, rel=1e-8, abs=1e-12)
    assert best.expected_return == pytest.approx(mean @ best.weights, rel=1e-12)
    assert (best.optimal, best.gap, best.lower_bound) == (True, 0, best.risk)


@every_constraint
@pytest.mark.parametrize(("risk", "measure"), [("es", cb.expected_shortfall), ("var", cb.value_at_risk)])
def test_reported_risk_is_that_of_the_weights(constraint, risk, measure):
    returns = market(100, 3, 1).round(2)  # ties, and a level at which 100 × level is not whole in floats
    best = cb.optimize_portfolio(returns, risk=risk, level=0.93, constraint=constraint)
    assert best.risk == measure(-(returns @ best.weights), 0.93)
    assert type(best.risk) is type(best.gap) is type(best.expected_return) is float
    assert best.optimal is True


def test_reported_elliptical_risk_is_that_of_the_distribution():
    table = market(50, 4, 2)
    model = cb.EllipticalReturns(table.mean(axis=0), np.cov(table.T), df=4)
    best = cb.optimize_portfolio(model, risk="es", level=0.99)
    loss = stats.t(4, -best.expected_return, math.sqrt(best.weights @ model.cov @ best.weights / 2))
    assert best.risk == pytest.approx(cb.expected_shortfall(loss, 0.99), rel=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_elliptical_weights_match_the_closed_form(seed):
    table = market(50, 6, seed)
    mean, cov, k = table.mean(axis=0), np.cov(table.T), stats.norm.ppf(0.9)
    ones, tilt = np.linalg.solve(cov, np.ones(6)), np.linalg.solve(cov, mean)
    least = max(np.roots([ones.sum(), 2 * tilt.sum(), mean @ tilt - k * k]))
    best = cb.optimize_portfolio(cb.EllipticalReturns(mean, cov), risk="var", level=0.9, constraint="budget")
    np.testing.assert_allclose(best.weights, (tilt + least * ones) / np.sum(tilt + least * ones), atol=1e-9)
    assert best.risk == pytest.approx(least, rel=1e-12)


@every_risk
@every_constraint
@pytest.mark.parametrize("factor", [100, 0.01, 1e-9])
def test_unit_of_returns_does_not_matter(risk, constraint, factor):
    returns = market(60, 3, 3)
    target = returns.mean()
    plain, scaled = (
        cb.optimize_portfolio(returns * k, risk=risk, constraint=constraint, target_return=target * k)
        for k in (1, factor)
    )
    np.testing.assert_allclose(scaled.weights, plain.weights, atol=1e-9)
    assert scaled.risk == pytest.approx(plain.risk * factor ** (2 if risk == "variance" else 1), 1e-9, 0)


@every_risk
def test_labels_are_kept_and_input_is_untouched(risk):
    frame = pd.DataFrame(market(40, 3, 4), columns=pd.Index(["c", "a", "b"], name="asset"))
    before = frame.copy()
    best = cb.optimize_portfolio(frame, risk=risk)
    pd.testing.assert_index_equal(best.weights.index, frame.columns)
    np.testing.assert_allclose(best.weights, cb.optimize_portfolio(frame.values.tolist(), risk=risk).weights)
    pd.testing.assert_frame_equal(frame, before)
    model = cb.EllipticalReturns(frame.mean(), frame.cov())
    assert cb.optimize_portfolio(model, risk=risk).weights.index.tolist() == ["c", "a", "b"]


@every_risk
@pytest.mark.parametrize("constraint", ["long-only", "budget", "gross"])
def test_constant_column_is_cash(risk, constraint):
    returns = np.column_stack([market(60, 2, 5), np.full(60, 0.001)])
    for given in (returns, cb.EllipticalReturns(returns.mean(axis=0), np.cov(returns.T))):
        best = cb.optimize_portfolio(given, risk=risk, constraint=constraint)
        np.testing.assert_allclose(best.weights, [0, 0, 1], atol=1e-7)
        assert best.risk == pytest.approx(0 if risk == "variance" else -0.001, abs=1e-12)


@every_risk
@pytest.mark.parametrize("constraint", ["long-only", "budget"])
def test_repeated_column_changes_nothing(risk, constraint):
    returns = market(60, 3, 6)
    single = cb.optimize_portfolio(returns, risk=risk, constraint=constraint)
    double = cb.optimize_portfolio(returns[:, [0, 1, 2, 2]], risk=risk, constraint=constraint)
    assert double.risk == pytest.approx(single.risk, rel=1e-9)


def test_more_assets_than_scenarios():
    returns = market(5, 22, 583)
    for bounds in (None, (-0.3, 0.6)):
        assert (
            cb.optimize_portfolio(returns, risk="variance", constraint="budget", bounds=bounds).risk < 1e-16
        )
    (piece,) = oracles.pieces("long-only", *FREE, returns[0], None)
    best = cb.optimize_portfolio(returns, risk="es", level=0.6)
    assert best.risk == pytest.approx(oracles.least_es(piece, returns, 0.6))
    for risk in ("es", "var"):
        with pytest.raises(ValueError, match=r"unbounded.*only 5 scenarios for 22 assets"):
            cb.optimize_portfolio(returns, risk=risk, level=0.6, constraint="budget")


@pytest.mark.parametrize("risk", ["es", "var"])
def test_arbitrage_is_named(risk):
    frame = pd.DataFrame(market(80, 1, 7), columns=["fund"]).assign(better=lambda f: f.fund + 0.001)
    for returns in (frame, cb.EllipticalReturns(frame.mean(), frame.cov())):
        with pytest.raises(ValueError, match=r"unbounded.*\+1 of asset 'better'"):
            cb.optimize_portfolio(returns, risk=risk, constraint="budget")
        capped = cb.optimize_portfolio(returns, risk=risk, constraint="budget", bounds=(-2, None))
        np.testing.assert_allclose(capped.weights, [-2, 3], atol=1e-8)


def test_assets_of_very_different_scale():
    variances = np.array([1e-8, 4e-8, 0.04, 0.09, 1.0])
    best = cb.optimize_portfolio(cb.EllipticalReturns(np.zeros(5), np.diag(variances)), risk="variance")
    assert best.risk == pytest.approx(1 / np.sum(1 / variances), 1e-8, 0)


@every_risk
def test_one_asset(risk):
    returns = market(40, 1, 8)
    assert cb.optimize_portfolio(returns, risk=risk).weights == pytest.approx([1])
    short = cb.optimize_portfolio(returns, risk=risk, constraint="gross", target_return=-returns.mean())
    assert short.weights == pytest.approx([-1])


@pytest.mark.parametrize("risk", ["es", "var"])
def test_thin_tail_warns_once_and_minimises_the_worst_loss(risk):
    returns = market(50, 3, 9)
    with pytest.warns(cb.AccuracyWarning, match="thin") as caught:
        best = cb.optimize_portfolio(returns, risk=risk, level=0.99)
    assert [warning.filename for warning in caught] == [__file__]
    (piece,) = oracles.pieces("long-only", *FREE, returns[0], None)
    assert best.risk == pytest.approx(oracles.least_var(piece, returns, 0.99))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"risk": "cvar"}, ValueError, "risk must be one of"),
        ({"level": 95}, ValueError, "write 0.95"),
        ({"constraint": "short"}, ValueError, "constraint must be one of"),
        ({"target_return": np.nan}, ValueError, "target_return"),
        ({"target_return": np.inf}, ValueError, "target_return must be finite"),
        ({"target_return": "5%"}, TypeError, "target_return"),
        ({"time_limit": 0}, ValueError, "time_limit must be a positive"),
        ({"returns": [[0.1, np.nan], [0.0, 0.1]]}, ValueError, "NaN in row 0, column 1"),
        ({"returns": [0.1, 0.2]}, ValueError, r"shape \(n, d\)"),
        ({"returns": np.zeros((2, 2001))}, ValueError, "at most 2,000 assets"),
        ({"returns": pd.DataFrame(np.eye(2), columns=["a", "a"])}, ValueError, "'a' is repeated"),
        (
            {"returns": cb.EllipticalReturns([0], [[1]]), "risk": "var", "level": 0.05},
            ValueError,
            "least 0.5",
        ),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        cb.optimize_portfolio(**{"returns": market(40, 3, 0), "risk": "es", **options})


def _weights(risk):
    return cb.optimize_portfolio(market(80, 3, 10), risk=risk, progress=False).weights.tolist()


def test_threads_agree():
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(_weights, RISKS * 2)) == list(map(_weights, RISKS * 2))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_child_agrees():
    expected, context = list(map(_weights, RISKS)), multiprocessing.get_context("fork")
    queue = context.Queue()
    child = context.Process(target=lambda: queue.put(list(map(_weights, RISKS))), daemon=True)
    child.start()
    assert queue.get(timeout=60) == expected
    child.join()
