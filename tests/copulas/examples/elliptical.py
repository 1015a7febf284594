import copulabook as cb

GENERAL = [[1, 0.6, -0.3, 0.1], [0.6, 1, 0.2, 0.4], [-0.3, 0.2, 1, 0.5], [0.1, 0.4, 0.5, 1]]

EXAMPLES = [
    cb.Gaussian(GENERAL),
    cb.StudentT(GENERAL, 4.5),
    cb.StudentT(0.4, float("inf")),
    cb.Gaussian(-0.3, 3),
]
