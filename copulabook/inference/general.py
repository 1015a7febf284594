"""The estimator for any family, built on its log-density and its rank correlations alone.

A position holds the sample's rank correlations, if the method uses them, and then the coordinates over
which the pseudo-likelihood is maximised.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from .._kernels.jit import Array
from .._ranking import Ranking
from ..copulas.base import Copula
from ..copulas.correlation import from_pairs, nearest_correlation, repair
from ..copulas.elliptical import Correlated
from ..copulas.formulas import quietly
from ..copulas.unit import Unit
from .coordinates import axes_for, completed
from .influence import rank_correlation_influence, rank_correlations, rank_term
from .search import maximize
from .specification import Solution, Specification

MAX_COORDINATES = 40
STEP = 1e-4  # of finite differences


class GeneralEstimator:
    def __init__(self, spec: Specification, ranking: Ranking) -> None:
        self.spec, self.ranking, self.u = spec, ranking, Unit(ranking.pseudo_observations())
        self.axes = axes_for(
            spec, lambda: nearest_correlation(np.sin(np.pi / 2 * ranking.kendall_tau()), min_eigenvalue=1e-3)
        )
        if (count := sum(len(axis.start) for axis in self.axes.values())) > MAX_COORDINATES:
            raise ValueError(
                f"{spec.family.__name__} has {count} parameters in dimension {spec.dim}, and at most "
                f"{MAX_COORDINATES} can be fitted; use fewer columns, or StudentT, which has no such limit"
            )
        self.first = spec.free[0] if spec.measure else None
        self.searched = {name: axis for name, axis in self.axes.items() if name != self.first}
        self.known = len(self.axes[self.first].start) if self.first else 0
        bounds = [(axis.low, axis.high) for axis in self.searched.values() for _ in axis.start]
        self.low, self.high = np.reshape([(-1.0, 1.0)] * self.known + bounds, (-1, 2)).T
        self.names = np.array([name for name, axis in self.axes.items() for _ in axis.start])
        self.build = cache(self._build)

    def _build(self, position: tuple[float, ...]) -> Solution:
        spec, z = self.spec, np.array(position)
        values = {name: axis.value(z[self.names == name]) for name, axis in self.searched.items()}
        others, name = completed(spec, values), self.first
        if name is None or spec.measure is None:
            return Solution(spec.family(**others), z)
        if issubclass(spec.family, Correlated):
            corr = spec.family._matrix_for(spec.measure, from_pairs(z[: self.known]), others)
            corr, notes = repair(corr, f"the values of {spec.measure}", spec.eigenvalue_floor)
            return Solution(spec.family(**others | {"corr": corr}), z, notes=notes)
        try:
            return Solution(spec.family._calibrated(spec.measure, z[0], (), others), z)
        except ValueError:  # out of the family's reach: take the nearer end, and say so
            return Solution(
                min(self._ends(others), key=lambda end: abs(self._measure(end) - z[0])), z, (name,)
            )

    def _ends(self, others: dict[str, Any]) -> list[Copula]:
        name, axis = next(iter(self.axes.items()))
        return [
            self.spec.family(**{name: axis.value(np.array([end]))}, **others) for end in (axis.low, axis.high)
        ]

    def _measure(self, copula: Copula) -> float:
        return copula.kendall_tau() if self.spec.measure == "tau" else copula.spearman_rho()

    def _logs(self, z: Array, u: Unit | None = None) -> Array:
        return self.build(tuple(z)).copula._log_density(u or self.u, False)

    def _on_bound(self, z: Array) -> np.ndarray:
        return (z < self.low + 2 * STEP) | (z > self.high - 2 * STEP)

    def solve(self, start: Array | None = None) -> Solution:
        spec, known = self.spec, self.known
        moments = rank_correlations(self.ranking, spec.measure) if spec.measure else np.empty(0)
        moments = moments.mean(keepdims=True) if known == 1 else moments
        guess = np.concatenate([np.empty(0), *(axis.start for axis in self.searched.values())])
        if (len(guess) or not spec.measure) and (
            reason := self.build((*moments, *guess)).copula._why_no_density()
        ):
            raise ValueError(
                f"method={spec.method!r} needs a density, and {spec.family.__name__} has none: {reason}; "
                "use method='itau' or 'irho', with every parameter but the first held fixed"
            )

        def mean_log(searched: Array) -> float:
            copula = self.build((*moments, *searched)).copula
            return -math.inf if copula._why_no_density() else float(copula._log_density(self.u, False).mean())

        step = 0.2 if start is None else 1.5 / math.sqrt(len(self.u))
        with quietly():
            found, converged = maximize(
                mean_log, guess if start is None else start[known:], step, self.low[known:], self.high[known:]
            )
        z = np.r_[moments, found]
        solution = self.build(tuple(z))
        bounded = tuple(dict.fromkeys([*solution.bounded, *self.names[self._on_bound(z)].tolist()]))
        stopped = () if converged else ("the search stopped before it converged; hold a parameter fixed",)
        return solution._replace(bounded=bounded, notes=solution.notes + stopped)

    def _natural(self, z: Array) -> Array:
        copula = self.build(tuple(z)).copula
        parts = [getattr(copula, name) for name in self.axes]
        return np.concatenate(
            [np.empty(0), *(x[np.triu_indices(len(x), 1)] if np.ndim(x) == 2 else np.ravel(x) for x in parts)]
        )

    def influence(self, solution: Solution) -> dict[str, Array]:
        """For each estimated parameter, the observations' influence on each of its entries."""
        z, n, known = solution.position, len(self.u), self.known
        inside = ~self._on_bound(z) & ~np.isin(self.names, solution.bounded)
        steps = STEP * np.eye(len(z))[inside]
        effect = np.zeros((n, len(steps)))
        fixed = int(inside[:known].sum())
        if fixed and self.spec.measure:
            each = rank_correlation_influence(self.ranking, self.spec.measure)
            effect[:, :fixed] = each.mean(axis=1, keepdims=True) if known == 1 else each[:, inside[:known]]

        def scores(at: Array, u: Unit | None = None) -> Array:
            return np.column_stack([self._logs(at + h, u) - self._logs(at - h, u) for h in steps[fixed:]]) / (
                2 * STEP
            )

        with quietly():
            if len(steps) > fixed:
                plain = scores(z)
                total = plain.copy()
                for column in range(self.spec.dim):
                    nudge = STEP * self.u.p * self.u.q * (np.arange(self.spec.dim) == column)
                    slopes = (scores(z, Unit(self.u.p + nudge)) - plain) / nudge[:, [column]]
                    total += rank_term(self.ranking, column, slopes)
                hessian = np.array([(scores(z + h) - scores(z - h)).mean(axis=0) / (2 * STEP) for h in steps])
                own = hessian[fixed:]
                peaked = np.isfinite(hessian).all() and np.linalg.eigvalsh(own + own.T)[-1] < 0
                total += effect[:, :fixed] @ hessian[:fixed]
                effect[:, fixed:] = -total @ np.linalg.inv(own) if peaked else np.nan
            slopes = np.reshape(
                [self._natural(z + h) - self._natural(z - h) for h in steps], (len(steps), len(z))
            )
            natural = effect @ np.nan_to_num(slopes / (2 * STEP))
        natural[:, np.isin(self.names, solution.bounded)] = np.nan
        return {name: natural[:, self.names == name] for name in self.axes}
