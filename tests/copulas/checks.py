import numpy as np
from scipy import stats


def assert_sample_follows_cdf(copula, sample):
    """Binomial tests of the margins and of orthants, anchored at sample points so that none is empty."""
    assert sample.shape[1] == copula.dim
    assert ((sample > 0) & (sample < 1)).all()
    anchors, rest = sample[:5], sample[5:]
    margins = [
        np.where(np.arange(copula.dim) == axis, v, 1.0)
        for axis in (0, copula.dim - 1)
        for v in (0.02, 0.5, 0.98)
    ]
    corners = np.vstack([anchors, np.sqrt(anchors), margins])
    for corner, expected in zip(corners, copula.cdf(corners), strict=True):
        count = int((rest <= corner).all(axis=1).sum())
        assert stats.binomtest(count, len(rest), expected).pvalue > 1e-5, (
            corner,
            count / len(rest),
            expected,
        )
