"""Any copula, with U replaced by 1 − U on some axes."""

from collections.abc import Iterable

import numpy as np

from .._kernels.bounds import reflect_boxes
from .._kernels.jit import Array
from . import arguments
from .base import Copula
from .unit import Unit


class Reflected(Copula):
    """What ``reflect`` returns for a family that does not contain its own reflections."""

    copula: Copula
    axes: tuple[int, ...]
    _mask: np.ndarray

    def __init__(self, copula: Copula, axes: Iterable[int]) -> None:
        chosen = tuple(sorted(arguments.axes(axes, "axes", copula.dim)))
        self._set(copula=copula, axes=chosen, dim=copula.dim, _mask=np.isin(np.arange(copula.dim), chosen))
        self._set(_exchangeable=copula._exchangeable and len(chosen) == copula.dim)

    def __repr__(self) -> str:
        return f"{self.copula!r}.reflect({list(self.axes)})"

    def _box(self, lower: Unit, upper: Unit, rtol: float, progress: bool) -> tuple[Array, Array]:
        if len(self.axes) == self.dim:
            return self.copula._box(~upper, ~lower, rtol, progress)
        ends = reflect_boxes(lower.p, lower.q, upper.p, upper.q, self._mask)
        return self.copula._box(Unit(ends[0], ends[1]), Unit(ends[2], ends[3]), rtol, progress)

    def _box_rows(self) -> int:
        return self.copula._box_rows()

    def _why_no_density(self) -> str | None:
        return self.copula._why_no_density()

    def _logpdf(self, u: Unit) -> Array:
        return self.copula._logpdf(~u if len(self.axes) == self.dim else u.flip(self._mask))

    def _rosenblatt(self, u: Unit) -> Unit:
        mask = self._mask[: u.shape[1]]
        return self.copula._rosenblatt(u.flip(mask)).flip(mask)

    def _extend(self, given: Unit, levels: Unit) -> Unit:
        known = given.shape[1]
        mask = self._mask[known : known + levels.shape[1]]
        return self.copula._extend(given.flip(self._mask[:known]), levels.flip(mask)).flip(mask)

    def _methods(self) -> tuple[str, ...]:
        return self.copula._methods()

    def _sample(self, stream: np.random.Generator, count: int) -> Array:
        sample = self.copula._sample(stream, count)
        return np.where(self._mask, 1 - sample, sample)

    def _tau(self) -> float:
        return (-1) ** len(self.axes) * self.copula._tau()

    def _rho(self) -> float:
        return (-1) ** len(self.axes) * self.copula._rho()

    def _corner(self, first_high: bool, second_high: bool) -> float:
        return self.copula._corner(first_high != (0 in self.axes), second_high != (1 in self.axes))

    def _marginal(self, axes: tuple[int, ...]) -> Copula:
        return self.copula.marginal(axes).reflect(np.flatnonzero(self._mask[list(axes)]))

    def _reflect(self, mask: np.ndarray) -> Copula:
        return self.copula.reflect(np.flatnonzero(mask != self._mask))
