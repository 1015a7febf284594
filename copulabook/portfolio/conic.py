"""Risks that depend on mean and covariance alone: quadratic and second-order cone programmes."""

import math
from functools import cached_property
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from .._kernels.jit import Array
from .models import covariance_root
from .region import Polytope, Region
from .search import Clock, Solution, Unbounded, breakdown


def _sparse(matrix: Array) -> Any:
    """Compressed columns, by a quicker way than SciPy's for small matrices."""
    columns, rows = np.nonzero(matrix.T)
    starts = np.searchsorted(columns, np.arange(matrix.shape[1] + 1))
    return sparse.csc_matrix((matrix[rows, columns], rows, starts), shape=matrix.shape)


def _solve(hessian: Array, cost: Array, polytope: Polytope, cone: Array) -> Array | None:
    """Minimise x'Hx/2 + cost'x on the polytope, where y = cone @ x has y[0] ≥ ‖y[1:]‖."""
    size, inequalities = len(cost), len(polytope.values) - polytope.equalities
    quadratic, matrix = np.zeros((size, size)), np.zeros((len(polytope.values), size))
    quadratic[: len(hessian), : len(hessian)] = np.triu(hessian)
    matrix[:, : polytope.matrix.shape[1]] = polytope.matrix
    cones = [clarabel.ZeroConeT(polytope.equalities), clarabel.NonnegativeConeT(inequalities)]
    cones += [clarabel.SecondOrderConeT(len(cone))] if len(cone) else []
    values = np.append(polytope.values, np.zeros(len(cone)))
    problem = _sparse(quadratic), cost, _sparse(np.vstack([matrix, -cone])), values, cones
    # Ask for nearly every digit, and for fewer only where the solver stalls on the way there.
    for tolerance, step in ((1e-13, 0.99), (1e-11, 0.9), (1e-9, 0.8)):
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.max_step_fraction = False, 1, step
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = 100 * tolerance
        settings.reduced_tol_feas = 100 * tolerance
        settings.static_regularization_constant = 1e-10
        solution = clarabel.DefaultSolver(*problem, settings).solve()
        status = str(solution.status).removeprefix("Almost")
        if status == "Solved":
            return np.array(solution.x)
        if status == "PrimalInfeasible":
            return None
        if status == "DualInfeasible":
            raise Unbounded(np.array(solution.x[: len(hessian)]))
    raise breakdown("Clarabel", status)


class Variance:
    """w'Σw."""

    def __init__(self, cov: Array) -> None:
        self.cov = cov

    def minimize(self, region: Region) -> Solution | None:
        polytope = region.polytope()
        size, best, unit = polytope.matrix.shape[1], None, 1.0
        for _ in range(2):
            x = _solve(self.cov / unit, np.zeros(size), polytope, np.zeros((0, size)))
            if x is None:
                break
            weights = x[: len(self.cov)]
            best = Solution(weights, max(float(weights @ self.cov @ weights), 0.0))
            if best.value > 1e-4:
                break
            unit = max(best.value, 1e-7)  # the tolerances are absolute, so a small minimum needs a small unit
        return best

    @cached_property
    def whitening(self) -> tuple[Array, float]:
        """W with WW' = (Σ + εI)⁻¹, and the ε that keeps a singular Σ invertible."""
        values, vectors = np.linalg.eigh(self.cov)
        ridge = max(1e-8 * max(values[-1], 1.0) - values[0], 0.0)
        return vectors / np.sqrt(values + ridge), ridge

    def floors(self, signs: Array, region: Region, goal: float, clock: Clock) -> Array:
        """The least variance on each plane signs'w = 1, which has a closed form."""
        white, ridge = self.whitening
        normals, base, remainder = signs @ white, 0.0, np.ones(len(signs))
        if len(region.rows):  # the target return, which is the only row that a gross region has
            row = region.rows[0] @ white
            along = normals @ row / (row @ row)
            base, remainder = region.values[0] ** 2 / (row @ row), 1 - along * region.values[0]
            normals = normals - along[:, None] * row
        lengths = np.sum(normals**2, axis=1) + 1e-12
        return base + remainder**2 / lengths - ridge


class MeanDeviation:
    """k √(w'Σw) − μ'w with k ≥ 0: the VaR or the ES of elliptical returns."""

    def __init__(self, mean: Array, cov: Array, factor: float) -> None:
        self.mean, self.factor, self.variance, self.root = mean, factor, Variance(cov), covariance_root(cov)

    def minimize(self, region: Region) -> Solution | None:
        polytope, d = region.polytope(), len(self.mean)
        size = polytope.matrix.shape[1] + 1  # the last variable is k times the standard deviation
        cost, cone = np.zeros(size), np.zeros((d + 1, size))
        cost[:d], cost[-1] = -self.mean, 1.0
        cone[0, -1], cone[1:, :d] = 1.0, self.factor * self.root
        x = _solve(np.zeros((d, d)), cost, polytope, cone)
        if x is None:
            return None
        return Solution(x[:d], float(self.factor * np.linalg.norm(self.root @ x[:d]) - self.mean @ x[:d]))

    def floors(self, signs: Array, region: Region, goal: float, clock: Clock) -> Array:
        """The least risk on each plane signs'w = 1: the largest t with ‖W'(μ + t signs)‖ ≤ k."""
        white, ridge = self.variance.whitening
        normals, mean = signs @ white, self.mean @ white
        lengths = np.sum(normals**2, axis=1)
        along = normals @ mean / lengths
        room = self.factor**2 - np.sum((mean - along[:, None] * normals) ** 2, axis=1)
        floors = np.sqrt(np.maximum(room, 0.0) / lengths) - along - self.factor * math.sqrt(ridge)
        return np.where(room >= 0, floors, -math.inf)
