"""Draw the picture at the top of the README."""

from pathlib import Path

import matplotlib.pyplot as plt
from scipy import stats

import copulabook as cb

COPULAS = {
    "Gaussian": cb.Gaussian.from_tau(0.5),
    "t, 3 degrees of freedom": cb.StudentT.from_tau(0.5, df=3),
    "Clayton": cb.Clayton.from_tau(0.5),
    "Gumbel": cb.Gumbel.from_tau(0.5),
}

cb.plots.use_style()
figure, axes = plt.subplots(1, 4, figsize=(8.4, 2.4), sharey=True)
for ax, (name, copula) in zip(axes, COPULAS.items(), strict=True):
    x, y = stats.norm.ppf(copula.rvs(4000, rng=1)).T
    ax.scatter(x, y, s=3, alpha=0.4, linewidths=0)
    ax.set(title=name, xlim=(-4.2, 4.2), ylim=(-4.2, 4.2), aspect="equal", xlabel="$X_1$")
axes[0].set_ylabel("$X_2$")
figure.savefig(Path(__file__).parents[1] / "book" / "four-copulas.png", dpi=100)
