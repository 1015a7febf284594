import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import copulabook as cb


@given(
    n=st.sampled_from([3, 17, 64, 65, 700, 5000]),
    values=st.sampled_from([2, 5, 300, 10**9]),
    seed=st.integers(0, 99),
)
def test_against_scipy_with_and_without_ties(n, values, seed):
    data = np.random.default_rng(seed).integers(0, values, (n, 3)).cumsum(axis=1).astype(float)
    data[0] = -1
    np.testing.assert_array_equal(cb.pseudo_observations(data), stats.rankdata(data, axis=0) / (n + 1))
    expected = [[stats.kendalltau(x, y).statistic for x in data.T] for y in data.T]
    np.testing.assert_allclose(cb.kendall_tau(data), expected, atol=1e-14)
    np.testing.assert_allclose(cb.spearman_rho(data), stats.spearmanr(data).statistic, atol=1e-13)


def test_a_sample_with_more_than_two_billion_pairs():
    x, y = cb.Gaussian(0.5).rvs(300_000, rng=0).round(4).T
    assert cb.kendall_tau(x, y) == pytest.approx(stats.kendalltau(x, y).statistic, abs=1e-14)


@pytest.mark.parametrize("n", [63, 64, 65, 1023, 1024, 1025, 16_384, 16_385, 262_145])
def test_untied_and_tied_columns_at_the_sizes_where_the_tree_grows(n):
    data = cb.Gaussian(0.3, dim=4).rvs(n, rng=n)
    data[:, 2] = data[:, 2].round(2)
    expected = [
        stats.kendalltau(data[:, i], data[:, j]).statistic for i, j in np.transpose(np.triu_indices(4, 1))
    ]
    np.testing.assert_allclose(cb.kendall_tau(data)[np.triu_indices(4, 1)], expected, atol=1e-14)


def test_labels_come_back():
    frame = pd.DataFrame({"a": [1.0, 3, 2], "b": [5.0, 4, 6]}, index=["x", "y", "z"])
    pd.testing.assert_frame_equal(cb.pseudo_observations(frame), frame.rank() / 4)
    pd.testing.assert_series_equal(cb.pseudo_observations(frame["a"]), frame["a"].rank() / 4)
    pd.testing.assert_frame_equal(cb.kendall_tau(frame), frame.corr("kendall"))


@pytest.mark.parametrize("measure", [cb.kendall_tau, cb.spearman_rho])
def test_bad_data_is_named(measure):
    with pytest.raises(ValueError, match="NaN in row 1, column 'b'"):
        measure(pd.DataFrame({"a": [1, 2, 3], "b": [1, None, 3]}))
    with pytest.raises(ValueError, match="column 'b' of data is constant"):
        measure(pd.DataFrame({"a": [1, 2, 3], "b": [7, 7, 7]}))
    with pytest.raises(TypeError, match="column 'b'"):
        measure(pd.DataFrame({"a": [1, 2], "b": ["1", "2"]}))
    with pytest.raises(ValueError, match="one length"):
        measure([1, 2, 3], [1, 2])
    with pytest.raises(ValueError, match="different indexes"):
        measure(pd.Series([1, 2, 3]), pd.Series([1, 2, 3], index=[2, 1, 0]))
