"""Slow, plain solutions of the same problems, which share no code with the package."""

import itertools
import math
from fractions import Fraction

import numpy as np
from scipy import optimize, stats

CONSTRAINTS = ("long-only", "budget", "gross", "gross-at-most")


def market(n, d, seed):
    """Heavy-tailed returns with one common factor."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_t(4, (n, d)) + rng.standard_t(4, (n, 1)) * rng.uniform(0.3, 1.2, d)
    return shocks * rng.uniform(0.01, 0.03, d) + rng.uniform(-0.002, 0.006, d)


def pieces(constraint, lower, upper, mean, target):
    """Convex pieces (lower, upper, rows, least, most) that make up the feasible set."""
    d = len(mean)
    lower, upper = np.broadcast_to(lower, d).astype(float), np.broadcast_to(upper, d).astype(float)
    orthants = {"long-only": [np.ones(d)], "budget": [None]}.get(constraint)
    for signs in orthants or map(np.array, itertools.product((1.0, -1.0), repeat=d)):
        low, high = lower, upper
        if signs is not None:
            low, high = np.maximum(low, np.minimum(signs, 0)), np.minimum(high, np.maximum(signs, 0))
        rows = [np.ones(d) if signs is None else signs]
        least, most = [0.0 if constraint == "gross-at-most" else 1.0], [1.0]
        if target is not None:
            unit = np.abs(mean).max()
            rows, least, most = [*rows, mean / unit], [*least, target / unit], [*most, target / unit]
        if np.all(low <= high):
            yield low, high, np.array(rows), np.array(least), np.array(most)


def _linear(piece, cost, matrix, right, low, high, integrality=None):
    """Minimise over the weights and further variables between low and high, with matrix @ x <= right."""
    lower, upper, rows, least, most = piece
    rows = np.hstack([rows, np.zeros((len(rows), len(low)))])
    result = optimize.milp(
        cost,
        constraints=[(rows, least, most), (matrix, -np.inf, right)],
        bounds=(np.r_[lower, low], np.r_[upper, high]),
        integrality=integrality,
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return {0: result.fun, 2: math.inf, 3: -math.inf}[result.status], result.x


def beyond(n, level):
    return n * (1 - Fraction(str(level)))


def least_es(piece, returns, level):
    """The primal programme of Rockafellar and Uryasev, on all the scenarios."""
    n, d = returns.shape
    cost = np.r_[np.zeros(d), 1, np.full(n, 1 / float(beyond(n, level)))]
    matrix = np.hstack([-100 * returns, -np.ones((n, 1)), -np.eye(n)])
    return _linear(piece, cost, matrix, 0, np.r_[-np.inf, np.zeros(n)], np.full(n + 1, np.inf))[0] / 100


def _least_maximum(piece, returns):
    n, d = returns.shape
    matrix = np.hstack([-100 * returns, -np.ones((n, 1))])
    return _linear(piece, np.r_[np.zeros(d), 1], matrix, 0, [-np.inf], [np.inf])[0] / 100


def least_var(piece, returns, level):
    """Try every set of scenarios that could be the ones beyond the VaR."""
    n = len(returns)
    subsets = itertools.combinations(range(n), n - math.floor(beyond(n, level)))
    return min(_least_maximum(piece, returns[list(kept)]) for kept in subsets)


def least_var_big_m(piece, returns, level):
    """The textbook mixed-integer programme, for weights whose sizes add up to 1 at most."""
    n, d = returns.shape
    big = 200 * np.abs(returns).max()
    matrix = np.hstack([-100 * returns, -np.ones((n, 1)), -big * np.eye(n)])
    matrix = np.vstack([matrix, np.r_[np.zeros(d + 1), np.ones(n)]])
    right = np.r_[np.zeros(n), math.floor(beyond(n, level))]
    low, high = np.r_[-big, np.zeros(n)], np.r_[big, np.ones(n)]
    value, x = _linear(piece, np.eye(d + 1 + n)[d], matrix, right, low, high, np.arange(d + 1 + n) > d)
    return value if x is None else _least_maximum(piece, returns[x[d + 1 :] < 0.5])


def least_variance(piece, cov):
    """Solve the Lagrange equations for every choice of the constraints that hold with equality."""
    lower, upper, rows, least, most = piece
    d, best = len(cov), math.inf
    choices = [[None, *filter(math.isfinite, pair)] for pair in zip(lower, upper, strict=True)]
    choices += [[b] if a == b else [None, b] for a, b in zip(least, most, strict=True)]
    for held in itertools.product(*choices):
        matrix = np.vstack([np.eye(d), rows])[[value is not None for value in held]]
        system = np.block([[cov / cov.max(), matrix.T], [matrix, np.zeros((len(matrix),) * 2)]])
        w = np.linalg.lstsq(system, np.r_[np.zeros(d), [v for v in held if v is not None]])[0][:d]
        if np.r_[w - lower, upper - w, rows @ w - least, most - rows @ w].min() > -1e-11:
            best = min(best, w @ cov @ w)
    return best


def standard_risk(risk, level, df):
    """VaR or ES of a normal or t variable with variance 1, from the textbook formulas."""
    if math.isinf(df):
        z = stats.norm.ppf(level)
        return z if risk == "var" else stats.norm.pdf(z) / (1 - level)
    q = stats.t.ppf(level, df)
    value = q if risk == "var" else stats.t.pdf(q, df) * (df + q * q) / ((df - 1) * (1 - level))
    return value * math.sqrt((df - 2) / df)


def least_mean_deviation(piece, mean, cov, factor):
    """Search along the mean-variance frontier, on which the minimum must lie."""
    lower, upper, rows, least, most = piece
    if (
        least[0] == 0
        and np.all((lower <= 0) & (upper >= 0))
        and np.linalg.eigvalsh(factor**2 * cov - np.outer(mean, mean))[0] > 1e-15
    ):
        return 0.0  # no Sharpe ratio reaches the factor, so holding nothing is best
    d, unit = len(mean), np.abs(mean).max()
    low, high = (
        sign * _linear(piece, sign * mean / unit, np.zeros((1, d)), 0, [], [])[0] for sign in (1, -1)
    )
    if low == math.inf:
        return math.inf

    def risk(m):
        aimed = lower, upper, np.vstack([rows, mean / unit]), np.r_[least, m], np.r_[most, m]
        return factor * math.sqrt(max(least_variance(aimed, cov), 0)) - m * unit

    if high - low < 1e-9:
        return factor * math.sqrt(max(least_variance(piece, cov), 0)) - low * unit
    low, high = max(low, -50), min(high, 50)
    inner = optimize.minimize_scalar(risk, bounds=(low, high), options={"xatol": 1e-9}).fun
    return min(inner, risk(low), risk(high), risk(0.0))


def assert_feasible(weights, constraint, lower, upper, mean, target):
    assert np.all((weights >= lower) & (weights <= upper))
    total = np.abs(weights).sum() if constraint.startswith("gross") else weights.sum()
    size = max(np.abs(weights).sum(), 1)
    assert total <= 1 + 1e-12 * size
    assert constraint == "gross-at-most" or total >= 1 - 1e-12 * size
    assert constraint != "long-only" or weights.min() >= 0
    assert target is None or abs(weights @ mean - target) <= 1e-12 * np.abs(mean).max() * size
