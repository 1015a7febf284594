"""The book's one plot style."""

import matplotlib as mpl
from matplotlib.rcsetup import cycler

#: Blue, vermilion, green, orange, purple, sky blue and black: distinct under the common colour blindnesses.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")


def use_style() -> None:
    """Make the book's style Matplotlib's default; ``matplotlib.rcdefaults()`` undoes it.

    Examples
    --------
    >>> import matplotlib as mpl
    >>> import copulabook as cb
    >>> with mpl.rc_context():
    ...     cb.plots.use_style()
    ...     mpl.rcParams["image.cmap"]
    'viridis'
    """
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=COLORS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 11,
            "figure.constrained_layout.use": True,
            "figure.dpi": 130,
            "figure.facecolor": "white",  # keeps black labels legible on a dark page
            "figure.figsize": (7.0, 3.5),
            "font.size": 10,
            "image.cmap": "viridis",
            "legend.frameon": False,
            "lines.linewidth": 1.8,
        }
    )
