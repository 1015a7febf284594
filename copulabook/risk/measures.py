"""Value at risk and expected shortfall."""

from typing import Any

from .._checks import as_level
from .samples import as_samples, by_column, sample_tail, warn_if_thin


def _measure(name: str, losses: Any, level: float, weights: Any, nan_policy: str) -> Any:
    level = as_level(level)
    samples, is_table = as_samples(losses, weights, nan_policy)
    if weights is None:
        warn_if_thin(min(len(values) for values, _ in samples), level, stacklevel=3)
    results = [getattr(sample_tail(values, level, masses), name) for values, masses in samples]
    return by_column(results, losses) if is_table else results[0]


def value_at_risk(losses: Any, level: float, *, weights: Any = None, nan_policy: str = "raise") -> Any:
    """The lower quantile of the loss."""
    return _measure("value_at_risk", losses, level, weights, nan_policy)


def expected_shortfall(losses: Any, level: float, *, weights: Any = None, nan_policy: str = "raise") -> Any:
    """The average of the VaR above the level."""
    return _measure("expected_shortfall", losses, level, weights, nan_policy)
