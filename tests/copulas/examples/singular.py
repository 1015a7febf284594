import copulabook as cb

SIGNS = cb.Extremal([1, -1, 1])

EXAMPLES = [
    cb.Countermonotone(),
    SIGNS,
    cb.FrechetMardia(0.5, 0.2),
    cb.Mixture([cb.Gaussian(0.8), cb.Gaussian(-0.4)], [0.3, 0.7]),
    cb.Mixture([cb.Gaussian(0.7, 3), cb.Independence(3)], [0.6, 0.4]),
    cb.Mixture([cb.Comonotone(3), SIGNS, cb.Independence(3)], [0.2, 0.3, 0.5]),
]
