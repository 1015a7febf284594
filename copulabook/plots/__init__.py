"""Pictures of copulas and of data. Each function draws on ``ax`` if given one, and returns what it drew on."""

from .style import COLORS, use_style

__all__ = ["COLORS", "use_style"]
