"""Logarithms of the frailties behind Archimedean copulas. Under strong dependence the values overflow."""

import numpy as np

from .jit import Array


def log_gamma_variates(stream: np.random.Generator, shape: float, count: int) -> Array:
    """Gamma with unit scale; a small shape goes through shape + 1, since its own variates underflow."""
    if shape >= 1:
        return np.log(stream.standard_gamma(shape, count))
    return np.log(stream.standard_gamma(shape + 1, count)) - stream.standard_exponential(count) / shape


def log_stable_variates(stream: np.random.Generator, theta: float, count: int) -> Array:
    """Positive stable, with Laplace transform exp(−t^(1/θ)), by Kanter's representation."""
    if theta == 1:
        return np.zeros(count)
    angle = np.pi * (1 - stream.random(count))
    sine = np.sin(angle)
    outer = np.sin(angle * ((theta - 1) / theta)) / (sine * stream.standard_exponential(count))
    return np.log(np.sin(angle / theta) / sine) + (theta - 1) * np.log(outer)


def log_geometric_variates(stream: np.random.Generator, log_rate: Array) -> Array:
    """On 1, 2, …, with P(V > k) = exp(−k · rate). A random rate gives the logarithmic and Sibuya laws."""
    log_time = np.log(stream.standard_exponential(len(log_rate))) - log_rate
    return np.where(log_time < 36, np.log1p(np.floor(np.exp(log_time))), log_time)
