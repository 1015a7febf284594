"""What the Gaussian and t copulas share. The Gaussian is the t with infinitely many degrees of freedom."""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._checks import as_count
from .._kernels import normal, piecewise, student
from .._kernels.elliptical import correlate, log_density, log_density_constant
from .._kernels.frailties import log_gamma_variates
from .._kernels.jit import Array
from .._kernels.roots import solve_increasing
from .._kernels.variates import normals
from . import arguments
from .base import Copula
from .correlation import as_coefficients, as_correlation, from_pairs, repaired
from .domains import Interval
from .elliptical_boxes import general_box, pair_boxes, scores
from .unit import Unit


class Correlated(Copula):
    """A family whose first parameter is a correlation matrix, or one correlation for all pairs."""

    corr: Array
    _lower: Array  # the Cholesky factor of corr

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        return {"corr": Interval(-1 / (dim - 1), 1)}

    def _set_correlation(self, corr: Any, dim: int | None, **others: Any) -> None:
        common = not isinstance(corr, list | tuple) and np.ndim(corr) == 0
        if common:
            self._set_parameters(2 if dim is None else dim, corr=corr, **others)
            matrix = np.where(np.eye(self.dim, dtype=bool), 1.0, self.corr)
        else:
            matrix = as_correlation(corr, "corr")
            if dim is not None and as_count(dim, "dim", 2) != len(matrix):
                raise ValueError(f"dim is {dim}, but corr is {len(matrix)} by {len(matrix)}")
            self._set_parameters(len(matrix), **others)
        try:
            lower = np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            raise ValueError(f"corr={corr} is within rounding of a singular matrix") from None
        self._set(corr=matrix, _lower=lower, _exchangeable=common or self.dim == 2)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"corr": float(self.corr[0, 1]) if self._exchangeable else self.corr}

    def _key(self) -> Any:
        return self._frozen(super()._arguments())

    def _with_correlation(self, matrix: Array, **changes: Any) -> Self:
        common = self._exchangeable and np.ptp(matrix[np.triu_indices(len(matrix), 1)]) == 0
        changes |= {"corr": matrix[0, 1] if common else matrix, "dim": len(matrix)}
        known = self._arguments()
        return type(self)(**known | {name: value for name, value in changes.items() if name in known})

    def _marginal(self, axes: tuple[int, ...]) -> Copula:
        return self._with_correlation(self.corr[np.ix_(axes, axes)])

    def _reflect(self, mask: np.ndarray) -> Copula:
        return self._with_correlation(np.where(mask[:, None] != mask, -self.corr, self.corr) + 0.0)

    @classmethod
    def _pair_correlation(cls, name: str, target: float, others: dict[str, Any]) -> float:
        """The correlation that gives a pair this tau or rho."""
        in_a_pair = {key: value for key, value in others.items() if key != "dim"}
        return float(super()._calibrated(name, target, (), in_a_pair).corr[0, 1])

    @classmethod
    def _pair_correlations(cls, name: str, targets: Array, others: dict[str, Any]) -> Array:
        """``_pair_correlation`` of each; for many, from one table of the measure against arcsin(corr)."""
        values, places = np.unique(targets, return_inverse=True)
        if len(values) <= 3:
            return np.array([cls._pair_correlation(name, x, others) for x in values])[places].reshape(
                targets.shape
            )
        in_a_pair = {key: value for key, value in others.items() if key != "dim"}

        def measure(angles: Array) -> Array:
            pairs = [cls(**in_a_pair | {"corr": x}) for x in np.sin(angles)]
            return np.array([pair.kendall_tau() if name == "tau" else pair.spearman_rho() for pair in pairs])

        ends = np.arcsin([cls._pair_correlation(name, x, others) for x in values[[0, -1]]])
        pieces = piecewise.fit(measure, ends, 1e-8)
        angles = solve_increasing(lambda x, _: piecewise.evaluate(pieces, x), targets.ravel(), *ends)
        return np.sin(angles).reshape(targets.shape)

    @classmethod
    def _matrix_for(cls, name: str, targets: Array, others: dict[str, Any]) -> Array:
        """The correlations that give each pair its target, whether or not they fit together."""
        pairs = targets[np.triu_indices(len(targets), 1)]
        if (inner := np.abs(pairs) < 1).any():
            pairs[inner] = cls._pair_correlations(name, pairs[inner], others)
        return from_pairs(pairs)

    @classmethod
    def _calibrated(cls, name: str, target: Any, args: tuple[Any, ...], others: dict[str, Any]) -> Self:
        others = arguments.after_first(cls, args, others)
        if not isinstance(target, list | tuple) and np.ndim(target) == 0:
            corr = cls._pair_correlations(name, np.array([Interval(-1, 1)._check(target, name)]), others)[0]
        else:
            corr = repaired(
                cls._matrix_for(name, as_coefficients(target, name), others), f"the values of {name}"
            )
        return cls(**others | {"corr": corr})


class Elliptical(Correlated):
    df = math.inf

    @property
    def _df(self) -> float:
        return math.inf if self.df >= student.NORMAL_DF else self.df

    def _box_rows(self) -> int:
        return 4096 if self.dim == 2 else 1

    def _box(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        if self.dim == 2:
            return pair_boxes(lower, upper, self.corr[0, 1], self._df)
        boxes = [
            general_box(lower[i], upper[i], self.corr, self._df, rtol, progress) for i in range(len(lower))
        ]
        value, error = np.array(boxes).T
        return value, error

    @cached_property
    def _log_constant(self) -> float:
        shape = log_density_constant(self._df, self.dim) if self._df < math.inf else 0.0
        return shape - np.log(self._lower.diagonal()).sum()

    def _logpdf(self, u: Unit) -> Array:
        return log_density(*scores(u, self._df), self._lower, self._df, self._log_constant)

    def _methods(self) -> tuple[str, ...]:
        return ("direct", "conditional")

    def _sample(self, stream: np.random.Generator, count: int) -> Array:
        df, x = self._df, normals(stream, (self.dim, count))
        correlate(self._lower, x)
        if df == math.inf:
            normal.cdf(x.reshape(-1))
            return x.T
        log_scale = (math.log(df / 2) - log_gamma_variates(stream, df / 2, count)) / 2
        if log_scale.max() > 300:
            return student.signed_log_cdf(np.sign(x), np.log(np.abs(x)) + log_scale, df)[0].T
        x *= np.exp(log_scale)
        student.cdf(x.reshape(-1), student.table_for(df))
        return x.T

    def _walk(self, given: Unit, levels: Unit) -> tuple[Unit, Unit]:
        """The conditional levels of the given coordinates, and the coordinates that follow at ``levels``.

        Given k coordinates, the next is t with df + k degrees of freedom, and its scale grows with their
        radius √(1 + Σz²/df). Everything is kept relative to that radius, which may be too large to hold.
        """
        df, known, total = self._df, given.shape[1], given.shape[1] + levels.shape[1]
        z, log_radius = np.zeros((len(given), total)), np.zeros(len(given))
        result = Unit.full(z.shape, 0.0)
        for k in range(total):
            centre = np.einsum("ij,j->i", z[:, :k], self._lower[k, :k])
            log_sd, log_shrink = math.log(self._lower[k, k]), -math.log1p(k / df) / 2
            if k < known:
                sign, log_x = student.signed_log_quantile(given.p[:, k], given.q[:, k], df)
                sign, log_z = _signed_log_sum(sign, log_x - log_radius, -centre)
                log_z -= log_sd
                result[:, k] = Unit(*student.signed_log_cdf(sign, log_z - log_shrink, df + k))
            else:
                level = levels[:, k - known]
                sign, log_z = student.signed_log_quantile(level.p, level.q, df + k)
                log_z += log_shrink
                side, log_x = _signed_log_sum(sign, log_z + log_sd, centre)
                result[:, k] = Unit(*student.signed_log_cdf(side, log_x + log_radius, df))
            growth = np.logaddexp(0, 2 * log_z - math.log(df)) / 2
            z[:, :k] *= np.exp(-growth)[:, None]
            z[:, k] = sign * np.exp(log_z - growth)
            log_radius += growth
        return result[:, :known], result[:, known:]

    def _rosenblatt(self, u: Unit) -> Unit:
        return self._walk(u, u[:, :0])[0]

    def _extend(self, given: Unit, levels: Unit) -> Unit:
        return self._walk(given, levels)[1]

    def _tau(self) -> float:
        return 2 / math.pi * math.asin(self.corr[0, 1])

    def _rho(self) -> float:
        if self._df == math.inf or self.corr[0, 1] == 0:
            return 6 / math.pi * math.asin(self.corr[0, 1] / 2)
        return super()._rho()

    def _corner(self, first_high: bool, second_high: bool) -> float:
        if self._df == math.inf:
            return 0.0
        rho = self.corr[0, 1] if first_high == second_high else -self.corr[0, 1]
        x, df = math.sqrt((self.df + 1) * (1 - rho) / (1 + rho)), self.df + 1
        return 2 * float(student.signed_log_cdf(np.array([-1.0]), np.log([x]), df)[0][0])

    @classmethod
    def _pair_correlations(cls, name: str, targets: Array, others: dict[str, Any]) -> Array:
        if name == "tau":
            return np.sin(np.pi * targets / 2)
        if others.get("df", math.inf) == math.inf:
            return 2 * np.sin(np.pi * targets / 6)
        return super()._pair_correlations(name, targets, others)


def _signed_log_sum(sign: Array, log_size: Array, addend: Array) -> tuple[Array, Array]:
    """The sign and log-size of sign · exp(log_size) + addend."""
    shift = np.maximum(log_size, 0)
    total = sign * np.exp(log_size - shift) + addend * np.exp(-shift)
    return np.where(total < 0, -1.0, 1.0), np.log(np.abs(total)) + shift
