"""What a family supplies, what it gets for free, and how those formulas are run over blocks.

A formula sees checked input as ``Unit`` tables, one block at a time, with NumPy's floating-point warnings
off: it may compute both branches of a ``where``, and take the logarithm of zero.
"""

import itertools
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from .._checks import AccuracyWarning, as_choice, as_count, as_level
from .._kernels.blocks import block_rows, run_blocks
from .._kernels.bounds import all_filled, confine, first_miss
from .._kernels.jit import Array
from .._model import Model
from .boundary import with_limits, with_unit_limits
from .boxes import corner_sum
from .concordance import expectation
from .domains import Interval
from .unit import Unit, Unsplit

if TYPE_CHECKING:
    from .base import Copula

DEFAULT_RTOL = 1e-3


def quietly() -> np.errstate:
    return np.errstate(all="ignore")


@quietly()
def _call_quietly(work: Callable[..., None], *arrays: Any) -> None:
    work(*arrays)


def by_blocks(work: Callable[..., None], arrays: tuple[Any, ...], rows: int, progress: bool) -> None:
    """Call ``work`` on the same rows of each array, a block at a time and with no warnings."""
    count = len(arrays[-1])
    if count == 1:
        _call_quietly(work, *[array[:] if type(array) is Unsplit else array for array in arrays])
    else:
        run_blocks(lambda _, block: _call_quietly(work, *[x[block] for x in arrays]), count, rows, progress)


class Formulas(Model):
    """The private half of ``Copula``."""

    dim: int
    _exchangeable = False  # every pair has the same copula, so that a pairwise measure is one float
    _uniform_margins: ClassVar[bool] = True

    @classmethod
    def domains(cls, dim: int = 2) -> dict[str, Interval]:
        """The range of each numeric parameter in this dimension.

        >>> import copulabook as cb
        >>> {name: str(domain) for name, domain in cb.StudentT.domains(dim=3).items()}
        {'corr': '(-0.5, 1)', 'df': '(0, inf]'}
        """
        return {}

    def _set_parameters(self, dim: Any, **values: Any) -> None:
        """Store the dimension and the parameters, each checked against its declared domain."""
        dim = as_count(dim, "dim", 2)
        domains = self.domains(dim)
        for name, value in values.items():
            where = f" in dimension {dim}" if domains[name] != self.domains(2)[name] else ""
            self._set(**{name: domains[name]._check(value, name, f" for {type(self).__name__}{where}")})
        self._set(dim=dim)

    # A family supplies _cdf or _box, and then _logpdf, _rosenblatt, _extend and _corner.

    def _cdf(self, u: Unit) -> Array:
        """The distribution function, where every coordinate is above 0."""
        return self._box(Unit.full(u.shape, 0.0), u, DEFAULT_RTOL, False)[0]

    def _box(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        """The probabilities of boxes that are not empty, and their absolute errors."""
        return corner_sum(self._cdf, lower, upper)

    def _logpdf(self, u: Unit) -> Array:
        """The log-density, inside the cube."""
        raise NotImplementedError

    def _rosenblatt(self, u: Unit) -> Unit:
        """For the first k ≤ dim coordinates, inside the cube: their conditional distribution functions."""
        raise NotImplementedError

    def _extend(self, given: Unit, levels: Unit) -> Unit:
        """Given the first k ≥ 0 coordinates, the next ones: the conditional quantiles at these levels."""
        raise NotImplementedError

    def _corner(self, first_high: bool, second_high: bool) -> float:
        """For a pair, the coefficient of tail dependence in one of the square's four corners."""
        raise NotImplementedError

    # It replaces the following only where they do not fit, or to be faster or more accurate.

    def _why_no_density(self) -> str | None:
        return None

    def _methods(self) -> tuple[str, ...]:
        """The ways to sample, the default first. Any but "conditional" is done by ``_sample``."""
        return ("conditional",)

    def _sample(self, stream: np.random.Generator, count: int) -> Array:
        """A sample of shape (count, dim), by the family's own method."""
        raise NotImplementedError

    def _box_rows(self) -> int:
        """How many boxes make a block: few, if each is costly."""
        return block_rows(self.dim)

    def _tau(self) -> float:
        return 4 * expectation(cast("Copula", self), self._cdf) - 1

    def _rho(self) -> float:
        return 3 * expectation(cast("Copula", self), lambda u: (u.p - u.q).prod(axis=1))

    def _marginal(self, axes: tuple[int, ...]) -> "Copula":
        if not self._exchangeable:
            raise NotImplementedError
        return cast("Copula", type(self)(**self._arguments() | {"dim": len(axes)}))

    def _reflect(self, mask: np.ndarray) -> "Copula":
        from .reflected import Reflected

        return Reflected(cast("Copula", self), np.flatnonzero(mask).tolist())

    # The rest runs those formulas, on any point of the closed cube.

    def _checked_method(self, method: str | None) -> str:
        if method is None:
            return self._methods()[0]
        return as_choice(method, f"for {self!r:.60}, method", self._methods())

    def _probability(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        rtol = rtol if rtol is DEFAULT_RTOL else as_level(rtol, "rtol")
        value, error = np.zeros(len(lower)), np.zeros(len(lower))

        def work(low: Unit, high: Unit, value: Array, error: Array) -> None:
            if all_filled(low.p, low.q, high.p, high.q):
                value[:], error[:] = self._box(low, high, rtol, progress)
            elif (rows := ((low.p < high.p) | (low.q > high.q)).all(axis=1)).any():
                value[rows], error[rows] = self._box(low[rows], high[rows], rtol, progress)
            if self._uniform_margins:
                confine(low.p, low.q, high.p, high.q, value, error)

        by_blocks(work, (lower, upper, value, error), self._box_rows(), progress)
        if (row := first_miss(value, error, rtol)) >= 0:
            met = error <= rtol * value + 1e-300
            warnings.warn(
                f"{np.count_nonzero(~met)} of {len(met)} probabilities miss rtol={rtol:g}; the first, in row "
                f"{row}, is {value[row]:.6g} with an error of up to {error[row]:.2g}",
                AccuracyWarning,
                stacklevel=3,
            )
        return value, error

    def _log_density(self, u: Unit, progress: bool) -> Array:
        if reason := self._why_no_density():
            raise ValueError(f"{type(self).__name__} has no density: {reason}")
        out = np.empty(len(u))

        def work(points: Unit, out: Array) -> None:
            out[:] = with_limits(self._logpdf, points)

        by_blocks(work, (u, out), block_rows(self.dim), progress)
        return out

    def _forward(self, u: Unit, progress: bool) -> Array:
        out = np.empty(u.shape)

        def work(points: Unit, out: Array) -> None:
            out[:] = points.where(points.on_edge(), with_unit_limits(self._rosenblatt, points)).p
            out[:, 0] = points.p[:, 0]

        by_blocks(work, (u, out), block_rows(self.dim), progress)
        return out

    def _backward(self, table: Unit, known: int, progress: bool) -> Array:
        """``_extend``, where the first ``known`` columns are given and the others are levels."""
        out = np.empty((len(table), table.shape[1] - known))

        def work(rows: Unit, out: Array) -> None:
            out[:] = with_unit_limits(lambda t: self._extend(t[:, :known], t[:, known:]), rows).p
            if not known:
                out[:, 0] = rows.p[:, 0]

        by_blocks(work, (table, out), block_rows(self.dim), progress)
        return out

    def _pairwise(self, measure: Callable[["Copula"], float]) -> Any:
        known: dict[Copula, float] = {}

        def of_pair(axes: tuple[int, ...]) -> float:
            pair = cast("Copula", self) if self.dim == 2 else self._marginal(axes)
            if pair not in known:
                with quietly():
                    known[pair] = float(np.clip(measure(pair), -1, 1)) + 0.0
            return known[pair]

        if self.dim == 2 or self._exchangeable:
            return of_pair((0, 1))
        matrix = np.eye(self.dim)
        for i, j in itertools.combinations(range(self.dim), 2):
            matrix[i, j] = matrix[j, i] = of_pair((i, j))
        return matrix
