import numpy as np

import copulabook as cb

EXAMPLES = [
    cb.Archimedean(lambda u: (1 - u) ** 3),
    cb.Archimedean(lambda u: 1 / np.tan(np.pi * u / 2)),
    cb.Archimedean(lambda u: 1 - u**0.2, dim=3),
    cb.Clayton(-1),
    cb.Clayton(2, dim=3).reflect([1]),
    cb.Gumbel(1.5).reflect(),
]
