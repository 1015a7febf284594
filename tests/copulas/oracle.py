"""Archimedean copulas from their textbook formulas in mpmath, sharing no code with the package."""

import itertools

import mpmath

mp = mpmath.MPContext()
mp.dps = 400
exp, log = mp.exp, mp.log

# For each family: the generator and its inverse.
FORMULAS = {
    "Clayton": (lambda u, a: (u**-a - 1) / a, lambda t, a: max(1 + a * t, 0) ** (-1 / a)),
    "Gumbel": (lambda u, a: (-log(u)) ** a, lambda t, a: exp(-(t ** (1 / a)))),
    "Frank": (
        lambda u, a: -log((exp(-a * u) - 1) / (exp(-a) - 1)),
        lambda t, a: -log(1 + exp(-t) * (exp(-a) - 1)) / a,
    ),
    "Joe": (lambda u, a: -mp.log1p(-((1 - u) ** a)), lambda t, a: 1 - (-mp.expm1(-t)) ** (1 / a)),
    "AliMikhailHaq": (lambda u, a: log((1 - a * (1 - u)) / u), lambda t, a: (1 - a) / (exp(t) - a)),
    "GumbelBarnett": (lambda u, a: log(1 - a * log(u)), lambda t, a: exp((1 - exp(t)) / a)),
    "BB1": (lambda u, a, b: (u**-a - 1) ** b, lambda t, a, b: (1 + t ** (1 / b)) ** (-1 / a)),
}


class Oracle:
    def __init__(self, copula):
        parameters = [mp.mpf(getattr(copula, name)) for name in copula.domains(copula.dim)]
        phi, psi = FORMULAS[type(copula).__name__]
        self.phi, self.psi = lambda u: phi(mp.mpf(u), *parameters), lambda t: psi(t, *parameters)

    def volume(self, lower, upper):
        ends = [
            [(1, self.phi(high))] + ([(-1, self.phi(low))] if low > 0 else [])
            for low, high in zip(lower, upper, strict=True)
        ]
        return mp.fsum(
            mp.fprod(sign for sign, _ in corner) * self.psi(mp.fsum(t for _, t in corner))
            for corner in itertools.product(*ends)
        )

    def all_above(self, u, dim):
        return mp.fsum((-1) ** k * mp.binomial(dim, k) * self.psi(k * self.phi(u)) for k in range(dim + 1))

    def slope(self, u, order):
        t = mp.fsum(map(self.phi, u))
        return abs(mp.diff(self.psi, t, order, h=t * mp.mpf(10) ** -60))

    def logpdf(self, u):
        return log(self.slope(u, len(u)) / mp.fprod(self.slope([x], 1) for x in u))

    def conditional_cdf(self, u):
        return self.slope(u, len(u) - 1) / self.slope(u[:-1], len(u) - 1)
