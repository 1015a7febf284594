"""Archimedean copulas, C(u) = ψ(φ(u₁) + … + φ(u_d)): everything that follows from the generator.

Under strong dependence t = φ(u) overflows, so all works with s = log t. A generator with a finite φ(0) is
scaled to φ(0) = 1, which lets s hold the distance from that end to full precision as well.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_floats, as_probabilities, locate, shaped_like
from .._kernels.differences import smooth
from .._kernels.generators import log_density
from .._kernels.jit import Array
from .._kernels.logs import log_row_sums
from .._kernels.quadrature import integrate
from .._kernels.roots import solve_increasing
from .archimedean_boxes import boxes
from .base import Copula
from .boundary import MARGINS, limit
from .concordance import LOGIT_EDGES
from .formulas import quietly
from .unit import Unit

if TYPE_CHECKING:
    from .generator_tables import GeneratorTables

CLOSE = 1e-4
LOGIT_RANGE = 744.0  # the logit of the smallest double


class ArchimedeanFamily(Copula):
    """The base of Archimedean families. A subclass declares ``domains`` and writes ``_generator``.

    That is enough for every method: the generator is tabulated in high precision, with the derivatives of
    its inverse, when first needed. The built-in families replace the tables by closed forms.

    Examples
    --------
    >>> import copulabook as cb
    >>> class Power(cb.ArchimedeanFamily):
    ...     @classmethod
    ...     def domains(cls, dim=2):
    ...         return {"theta": cb.Interval(1, ends="[)")}
    ...
    ...     def _generator(self, u):
    ...         return (1 - u) ** self.theta
    >>> round(Power(4).kendall_tau(), 12)
    0.5
    """

    theta: float
    _exchangeable = True

    def __init__(self, theta: float, dim: int = 2) -> None:
        self._set_parameters(dim, theta=theta)

    def phi(self, u: ArrayLike) -> Any:
        """The generator φ, at points of [0, 1].

        >>> import copulabook as cb
        >>> round(cb.Clayton(2).phi(0.5), 12)
        1.5
        """
        points = as_probabilities(u, "u")
        with quietly():
            return shaped_like(np.exp(self._log_phi(Unit(points.ravel())) + self._log_scale), u)

    def psi(self, t: ArrayLike) -> Any:
        """The generator's inverse ψ, at t ≥ 0. It is 0 beyond φ(0).

        >>> import copulabook as cb
        >>> round(cb.Clayton(2).psi(1.5), 12)
        0.5
        """
        values = as_floats(t, "t")
        if (bad := ~(values >= 0)).any():
            raise ValueError(f"t must be at least 0, but has {values[bad][0]}{locate(bad, t)}")
        with quietly():
            return shaped_like(np.clip(self._psi(np.log(values.ravel()) - self._log_scale).p, 0, 1), t)

    def _generator(self, u: Any) -> Any:
        """φ as one writes it, with arithmetic and NumPy's elementary functions. It runs in high precision."""
        raise NotImplementedError(f"{type(self).__name__} must define _generator")

    @cached_property
    def _tables(self) -> "GeneratorTables":
        from .generator_tables import GeneratorTables

        return GeneratorTables(self._generator, self.dim)

    # A family with closed forms replaces these.

    def _log_phi(self, u: Unit) -> Array:
        return self._tables.log_phi(u)

    def _psi(self, s: Array) -> Unit:
        return self._tables.psi(s)

    def _log_slope(self, s: Array, order: int) -> Array:
        """log(t^k |ψ⁽ᵏ⁾(t)|) for the order k ≥ 1; the power of t keeps it of moderate size."""
        return self._tables.log_slope(s, order)

    @property
    def _tabulated(self) -> bool:
        return type(self)._log_phi is ArchimedeanFamily._log_phi

    @property
    def _log_scale(self) -> float:
        """log φ less ``_log_phi``."""
        return self._tables.log_scale if self._tabulated else 0.0

    def _why_no_density(self) -> str | None:
        return self._tables.singular if self._tabulated else None

    @property
    def _conditioning(self) -> float:
        """How much more than usual ψ magnifies the rounding of its argument."""
        return 1.0

    def _has_frailty(self) -> bool:
        return False

    def _log_frailty(self, stream: np.random.Generator, count: int) -> Array:
        """log V, where V is the positive variable whose Laplace transform is ψ."""
        raise NotImplementedError

    def _next(self, s: Array, known: int, level: Unit) -> Unit:
        """The conditional quantile of the next coordinate, when the known ones have log Σφ = s."""

        def logit_level(logit: Array, which: np.ndarray) -> Array:
            s_next = self._log_phi(Unit.from_logit(logit))
            return self._level(s[which], known, s_next, level.q[which] < 2 * CLOSE).logit()

        # Solving for asinh of the logit starts the search near the middle of the interval.
        reach = np.arcsinh(LOGIT_RANGE)
        root = solve_increasing(lambda x, which: logit_level(np.sinh(x), which), level.logit(), -reach, reach)
        return Unit.from_logit(np.sinh(root))

    # The rest follows.

    def _cdf(self, u: Unit) -> Array:
        return self._psi(log_row_sums(np.ascontiguousarray(self._log_phi(u)))).p

    def _box(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        return boxes(self, lower, upper, progress)

    def _logpdf(self, u: Unit) -> Array:
        s = self._log_phi(u)
        total = log_row_sums(np.ascontiguousarray(s))
        return log_density(s, total, self._log_slope(s, 1), self._log_slope(total, self.dim))

    def _level(self, s: Array, known: int, s_next: Array, careful: Any = True) -> Unit:
        """The conditional distribution function ψ⁽ᵏ⁾(t + t_next) / ψ⁽ᵏ⁾(t), with k = known."""
        before = self._log_slope(s, known)
        after = self._log_slope(np.logaddexp(s, s_next), known)
        log_ratio = after - before - known * np.logaddexp(0, s_next - s)
        # Where the known coordinates are themselves impossible, 0/0 counts as no mass below.
        level = Unit.from_log(np.minimum(np.nan_to_num(log_ratio, nan=-np.inf, neginf=-np.inf), 0))
        # Near 1 the ratio's complement has cancelled; a search that aims elsewhere need not mend it.
        if (close := careful & (level.q < CLOSE) & (s_next > -np.inf)).any():
            mass, _ = smooth(
                lambda x: self._log_slope(x, known + 1), known + 1, s[close], s_next[close, None]
            )
            level[close] = ~Unit(np.exp(mass - before[close]))
        return level

    def _rosenblatt(self, u: Unit) -> Unit:
        s = self._log_phi(u)
        sums = np.logaddexp.accumulate(s, axis=1)
        return Unit.join([u[:, 0], *(self._level(sums[:, k - 1], k, s[:, k]) for k in range(1, u.shape[1]))])

    def _extend(self, given: Unit, levels: Unit) -> Unit:
        known, columns = given.shape[1], []
        s = np.logaddexp.reduce(self._log_phi(given), axis=1)
        if known > 1 and np.isneginf(self._log_slope(s, known)).any():
            raise ValueError(
                "the given coordinates lie in a region to which this copula gives no probability"
            )
        for k in range(levels.shape[1]):
            columns.append(self._next(s, known + k, levels[:, k]) if known + k else levels[:, 0])
            s = np.logaddexp(s, self._log_phi(columns[-1].inside(5e-324)))
        return Unit.join(columns)

    def _methods(self) -> tuple[str, ...]:
        return ("frailty", "conditional") if self._has_frailty() else ("conditional",)

    def _checked_method(self, method: str | None) -> str:
        if method == "frailty" and not self._has_frailty():
            raise ValueError(
                f"method='frailty' needs a variable whose Laplace transform is ψ, and for {self!r} none is "
                "known (with negative dependence none exists); use method='conditional'"
            )
        return super()._checked_method(method)

    def _sample(self, stream: np.random.Generator, count: int) -> Array:
        log_frailty = self._log_frailty(stream, count)
        return self._psi(np.log(stream.standard_exponential((count, self.dim))) - log_frailty[:, None]).p

    def _tau(self) -> float:
        def integrand(logit: Array, _: np.ndarray) -> Array:
            u = Unit.from_logit(logit)
            return np.exp(self._log_slope(self._log_phi(u), 1)) * u.p * u.q

        # τ = 1 + 4 ∫ φ/φ′, and −φ/φ′ is t |ψ′(t)|.
        return 1 - 4 * integrate(integrand, 1.3 * LOGIT_EDGES, rtol=1e-13)[0][0]

    def _rho(self) -> float:
        def below_diagonal(logits: Array, _: np.ndarray) -> Array:
            first = Unit.from_logit(logits.ravel())
            s = self._log_phi(first)

            def excess(share_logits: Array, which: np.ndarray) -> Array:
                u, share = first[which], Unit.from_logit(share_logits)
                v = Unit(u.p * share.p, u.q + u.p * share.q)
                value = self._psi(np.logaddexp(s[which], self._log_phi(v))).p - u.p * v.p
                return value * (u.p * u.p * u.q * share.p * share.q)

            edges = np.tile(LOGIT_EDGES, (len(s), 1))
            return integrate(excess, edges, rtol=0, atol=1e-13)[0].reshape(logits.shape)

        return 24 * integrate(below_diagonal, LOGIT_EDGES, rtol=0, atol=1e-11)[0][0]

    def _tails(self) -> tuple[float, float] | None:
        """The coefficients of lower and upper tail dependence, if they are known and the others are zero."""
        return None

    def _corner(self, first_high: bool, second_high: bool) -> float:
        if (known := self._tails()) is not None:
            return known[first_high] if first_high == second_high else 0.0
        q, corner = np.array(MARGINS), np.flatnonzero([first_high, second_high])
        log_ratios = np.log(self.reflect(corner)._cdf(Unit(np.column_stack([q, q]))) / q)
        return round(float(np.exp(limit(*log_ratios))), 10)
