"""What each plot draws, read back from its artists."""

import io

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import copulabook as cb
from copulabook import plots

COPULA = cb.Gaussian(0.5)
SAMPLE = COPULA.rvs(200, rng=0)


def flat():
    return Figure().subplots()


def solid():
    return Figure().add_subplot(projection="3d")


def joint():
    return cb.JointDistribution(COPULA, [stats.norm(10, 2), stats.expon()])


def curves(ax):
    """Each level with the points of its curve."""
    lines = ax.collections[-1]
    paths = zip(lines.levels, lines.get_paths(), strict=True)
    return [(level, path.vertices) for level, path in paths if len(path.vertices)]


EVERY = [
    (plots.scatter, flat),
    (plots.contour, flat),
    (plots.tail_concentration, flat),
    (plots.surface, solid),
    (plots.pairs, lambda: Figure().subplots(2, 2)),
]


@pytest.mark.parametrize(("plot", "make"), EVERY)
def test_a_plot_labels_and_returns_its_axes_and_changes_nothing_else(plot, make):
    settings, figures, ax = dict(mpl.rcParams.copy()), plt.get_fignums(), make()
    drawn = plot(COPULA, ax=ax)
    assert np.all(drawn == ax)
    corner = drawn[-1, 0] if plot is plots.pairs else drawn
    assert corner.get_xlabel() and corner.get_ylabel()
    assert dict(mpl.rcParams.copy()) == settings and plt.get_fignums() == figures


@pytest.mark.parametrize("plot", [plot for plot, _ in EVERY])
def test_without_axes_a_plot_makes_its_own_figure(plot):
    plt.switch_backend("agg")
    before, figure = plt.get_fignums(), np.ravel(plot(COPULA))[0].figure
    assert plt.get_fignums() == [*before, figure.number]
    plt.close(figure)


def test_scatter_draws_the_points_and_counts_each_margin():
    data = np.column_stack([SAMPLE[:, 0], 100 + SAMPLE[:, 1] ** 3])
    ax = plots.scatter(data, ax=flat(), color="red", lw=1)
    assert_array_equal(ax.collections[0].get_offsets(), data)
    for side, values in zip(ax.child_axes, data.T, strict=True):
        heights, edges, _ = side.patches[0].get_data()
        assert_array_equal(heights, np.histogram(values, edges)[0])
        assert heights.sum() == len(data)
    assert not plots.scatter(data, histograms=False, ax=flat()).child_axes


@pytest.mark.parametrize(
    ("source", "keywords", "expected"),
    [
        (lambda: COPULA, {"n": 200, "rng": 0}, lambda: SAMPLE),
        (joint, {"n": 200, "rng": 0}, lambda: joint().rvs(200, rng=0)),
        (joint, {"n": 200, "rng": 0, "margins": "normal"}, lambda: stats.norm.ppf(SAMPLE)),
        (lambda: np.exp(SAMPLE), {"margins": "uniform"}, lambda: stats.rankdata(SAMPLE, axis=0) / 201),
    ],
)
def test_scatter_samples_models_and_replaces_margins(source, keywords, expected):
    assert_allclose(plots.scatter(source(), ax=flat(), **keywords).collections[0].get_offsets(), expected())


def test_names_from_data_stay_text():
    names = [r"A$ per US$ \oops{", "_$x^$"]  # as mathematics, neither would parse
    frame = pd.DataFrame(SAMPLE, columns=names)
    ax = plots.scatter(frame, ax=flat())
    grid = plots.pairs(frame, ax=Figure().subplots(2, 2))
    curve = plots.tail_concentration(dict.fromkeys(names, frame), ax=flat())
    assert [ax.get_xlabel(), ax.get_ylabel()] == [panel.get_xlabel() for panel in grid[-1]] == names
    assert [text.get_text() for text in curve.get_legend().get_texts()] == names
    model = plots.contour(cb.JointDistribution(COPULA, dict.fromkeys(names, stats.norm())), grid=9, ax=flat())
    assert [model.get_xlabel(), model.get_ylabel()] == names
    for drawn in (ax, grid[0, 0], curve, model):
        drawn.figure.savefig(io.BytesIO(), dpi=30)


def test_pairs_puts_columns_across_and_rows_up():
    data = cb.Gaussian(0.3, dim=3).rvs(50, rng=1) * [1, 10, 100]
    grid = plots.pairs(data, ax=Figure().subplots(3, 3))
    assert_array_equal(grid[2, 0].collections[0].get_offsets(), data[:, [0, 2]])
    assert grid[1, 1].get_ylim() == grid[1, 0].get_ylim() == grid[0, 1].get_xlim()
    assert grid[1, 1].child_axes[0].patches[0].get_data().values.sum() == 50


@pytest.mark.parametrize(
    ("source", "keywords", "function"),
    [
        (lambda: COPULA, {"kind": "cdf"}, COPULA.cdf),
        (lambda: COPULA, {"margins": "normal"}, stats.multivariate_normal(cov=COPULA.corr).pdf),
        (joint, {"kind": "sf"}, lambda x: joint().sf(x)),
        (lambda: lambda x: x[:, 0] + 3 * x[:, 1], {"limits": [(1, 2), (5, 9)]}, lambda x: x @ [1, 3]),
    ],
)
def test_contours_lie_at_their_levels(source, keywords, function):
    found = curves(plots.contour(source(), ax=flat(), **keywords))
    assert len(found) >= 5
    for level, points in found:
        assert_allclose(function(points), level, rtol=0.02)


def test_a_reflected_copula_is_drawn_as_itself():
    survival = cb.Clayton(2).reflect()
    ax = plots.scatter(survival, 50, margins="uniform", rng=0, ax=flat())
    assert_array_equal(ax.collections[0].get_offsets(), survival.rvs(50, rng=0))
    level, points = curves(plots.contour(survival, "cdf", ax=flat()))[2]
    assert_allclose(survival.cdf(points), level, rtol=1e-3)
    q, heights = plots.tail_concentration(survival, ax=flat()).lines[0].get_data()
    assert_array_equal(heights, cb.tail_concentration(survival, q))


def test_contours_of_a_peaked_density_are_not_all_in_its_corner():
    levels = [level for level, _ in curves(plots.contour(cb.Clayton(3), ax=flat()))]
    assert min(levels) < 0.5 and 1 in levels and max(levels) >= 3


def test_a_constant_is_said_to_be_one():
    assert plots.contour(cb.Independence(), ax=flat()).texts[0].get_text() == "equal to 1 throughout"


def test_a_surface_has_the_heights_of_its_function():
    ax = plots.surface(lambda u: 5 + u[:, 0], grid=3, ax=solid())
    assert_allclose(sorted(set(ax.collections[0].get_array())), [5.25, 5.75])


@pytest.mark.parametrize("tail", [None, "lower", "upper"])
def test_tail_concentration_draws_the_function_of_that_name(tail):
    sources = {"model": cb.Clayton(2), "data": SAMPLE, "tied data": np.round(3 * SAMPLE)}
    ax = plots.tail_concentration(sources, tail=tail, ax=flat())
    for line, source in zip(ax.lines, sources.values(), strict=True):
        q, heights = line.get_data()
        assert len(q) > 5
        assert_array_equal(heights, cb.tail_concentration(source, q, tail=tail))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plots.scatter(cb.Gaussian(0.5, dim=3)), ValueError, "use pairs"),
        (lambda: plots.scatter(cb.Gaussian), TypeError, "with its parameters"),
        (lambda: plots.scatter(SAMPLE, 10), ValueError, "drawn in full"),
        (lambda: plots.scatter([[0, 1], [np.nan, 2]]), ValueError, "NaN in row 1"),
        (lambda: plots.scatter(SAMPLE, margins="t"), ValueError, "margins must be one of"),
        (lambda: plots.scatter(SAMPLE, labels="xy"), TypeError, "labels must be a list"),
        (lambda: plots.scatter(SAMPLE, ax=Figure()), TypeError, "ax must be one"),
        (lambda: plots.pairs(np.ones((5, 13))), ValueError, "at most 12"),
        (lambda: plots.pairs(SAMPLE, ax=flat()), ValueError, r"subplots\(2, 2\)"),
        (lambda: plots.surface(COPULA, ax=flat()), ValueError, "three-dimensional"),
        (lambda: plots.contour(SAMPLE), TypeError, "model must be a copula"),
        (lambda: plots.contour(cb.Comonotone()), ValueError, "no density"),
        (lambda: plots.contour(lambda u: u), ValueError, "one value a point"),
        (lambda: plots.contour(COPULA.cdf, "pdf"), ValueError, "needs a model"),
        (lambda: plots.contour(COPULA, limits=(1, 0)), ValueError, "low < high"),
        (lambda: plots.contour(COPULA, levels=[2, 1]), ValueError, "increasing"),
        (lambda: plots.contour(COPULA, grid=10**6), ValueError, "at most 2000"),
        (lambda: plots.tail_concentration({}), ValueError, "at least one"),
    ],
)
def test_bad_input_is_named_before_a_figure_opens(call, error, message):
    before = plt.get_fignums()
    with pytest.raises(error, match=message):
        call()
    assert plt.get_fignums() == before
