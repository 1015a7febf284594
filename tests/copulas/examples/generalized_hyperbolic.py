import copulabook as cb

EXAMPLES = [
    cb.GeneralizedHyperbolic(0.4, lam=-2.5, chi=5, psi=0, gamma=[0.6, 0.0]),
    cb.GeneralizedHyperbolic(
        [[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]], lam=1.5, chi=0.4, psi=2, gamma=[-0.5, 0.2, 0.3]
    ),
]
