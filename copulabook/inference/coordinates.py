"""Coordinates in which a family's parameters can be searched, made from its declared domains."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._kernels.jit import Array
from ..copulas.domains import Interval
from ..copulas.generalized_hyperbolic import GeneralizedHyperbolic
from .specification import Specification

LARGEST = 1e4  # an unbounded parameter is searched this far
SMALLEST_DF = 0.3


class Axis(NamedTuple):
    """One parameter: its value as a function of its coordinates, their starting values, and their bounds."""

    value: Callable[[Array], Any]
    start: Array
    low: float
    high: float


def _scalar(domain: Interval) -> Axis:
    if domain.high == math.inf and domain.high in domain:  # degrees of freedom, for which ∞ is a member
        return Axis(lambda z: 1 / z[0] if z[0] else math.inf, np.array([0.15]), 0.0, 1 / SMALLEST_DF)
    if domain.ends == "()" and math.isfinite(domain.low):
        return Axis(
            lambda z: domain._at(z[0]),
            np.zeros(1),
            -14.0,
            14.0 if domain.high < math.inf else math.log(LARGEST),
        )
    low, high = max(domain.low, -LARGEST), min(domain.high, LARGEST)
    low, high = low + 1e-9 * (low not in domain), high - 1e-9 * (high not in domain)
    ends = math.asinh(low), math.asinh(high)

    def value(z: Array) -> float:
        return low if z[0] <= ends[0] else high if z[0] >= ends[1] else min(max(math.sinh(z[0]), low), high)

    return Axis(value, np.arcsinh([min(max(low, 0) + 0.5, (max(low, 0) + high) / 2)]), *ends)


def _matrix(start: Array) -> Axis:
    """A correlation matrix, from the entries of a triangular factor with a unit diagonal."""
    below = np.tril_indices(len(start), -1)

    def value(z: Array) -> Array:
        factor = np.eye(len(start))
        factor[below] = z
        factor /= np.linalg.norm(factor, axis=1)[:, None]
        return factor @ factor.T

    lower = np.linalg.cholesky(start)
    return Axis(value, (lower / np.diag(lower)[:, None])[below], -1e3, 1e3)


def axes_for(spec: Specification, corr: Callable[[], Array]) -> dict[str, Axis]:
    """The axis of each parameter to estimate. ``corr`` gives a first guess at a correlation matrix."""
    domains = spec.family.domains(spec.dim)
    axes = {name: _matrix(corr()) if name == "corr" else _scalar(domains[name]) for name in spec.free}
    if issubclass(spec.family, GeneralizedHyperbolic):
        # Only the product of chi and psi shapes the copula, so one coordinate serves both.
        weight = Axis(lambda z: math.exp(z[0]), np.zeros(1), -7.0, 7.0)
        scales = [name for name in ("chi", "psi") if name in axes]
        axes = {name: axis for name, axis in axes.items() if name not in scales} | dict.fromkeys(
            scales[:1], weight
        )
        if "lam" in axes:
            low = 0.6 if spec.fixed.get("chi") == 0 else -50
            high = -0.3 if spec.fixed.get("psi") == 0 else 50
            axes["lam"] = Axis(
                lambda z: math.sinh(z[0]), np.array([1.5 if low > 0 else -1.2]), *np.arcsinh([low, high])
            )
        if "gamma" not in spec.fixed and spec.method == "mpl":
            axes["gamma"] = Axis(np.sinh, np.zeros(spec.dim), -4.0, 4.0)
    return axes


def completed(spec: Specification, values: dict[str, Any]) -> dict[str, Any]:
    """All the constructor's arguments, from the parameters that have axes."""
    tied = {"psi": values["chi"]} if "psi" in spec.free and "psi" not in values else {}
    return spec.others(values | tied)
