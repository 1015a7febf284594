"""The case study runs on a reader's own file, and its backtest never looks ahead."""

import contextlib
import io
import re
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulabook as cb

pytest.importorskip("arch")

CHAPTER = Path(__file__).parents[2] / "book" / "case-study.md"
CELL = re.compile(r"^```\{code-cell\}[^\n]*\n(?:---\n.*?\n---\n|:tags:[^\n]*\n)?(.*?)^```$", re.S | re.M)
WEIGHTS = {"Werft": 0.7, "Bank": -0.2, "Mühle": 0.5}  # not in the file's order, and one is short
LOSSES = ["loss", "loss of mix"]


def made_up_prices():
    """Stormy and calm spells, a late listing, holidays, and a column that is not held."""
    shocks = stats.norm.ppf(cb.StudentT(0.5, df=4, dim=4).rvs(1100, rng=1))
    variance, returns = np.full(4, 1e-4), []
    for shock in shocks:
        returns.append(np.sqrt(variance) * shock)
        variance = 4e-6 + 0.08 * returns[-1] ** 2 + 0.88 * variance
    dates = pd.bdate_range("2019-01-01", periods=len(shocks), name="Datum")
    prices = pd.DataFrame(100 * np.exp(np.cumsum(returns, axis=0)), dates, ["Bank", "Mühle", "Werft", "Zug"])
    prices.iloc[:40, 1] = prices.iloc[100::97, 2] = prices.iloc[:900, 3] = np.nan
    return prices.round(4)


def run_chapter(prices, folder, **settings):
    """Export the prices as a German spreadsheet would, and run every cell with the first one's values set."""
    path = folder / "kurse.csv"
    text = prices[::-1].to_csv(sep=";", decimal=",", date_format="%d.%m.%Y", na_rep="#N/A")
    path.write_bytes(("Kursübersicht\n\n" + text).encode())
    first, *rest = CELL.findall(CHAPTER.read_text(encoding="utf-8"))
    names, printed = {}, io.StringIO()
    exec(first, names)
    assert {"path", *settings} <= set(names)
    names.update(path=path, **settings)
    with mpl.rc_context(), contextlib.redirect_stdout(printed), contextlib.ExitStack() as cleanup:
        plt.switch_backend("agg")
        cleanup.callback(plt.close, "all")
        for cell in rest:
            exec(cell, names)
    return names | {"printed": printed.getvalue()}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return run_chapter(made_up_prices(), folder, weights=WEIGHTS, save_as=folder / "model.json")


def test_the_report_is_about_the_readers_file(study):
    complete = made_up_prices()[list(WEIGHTS)].dropna()
    losses = -(complete / complete.shift() - 1) @ pd.Series(WEIGHTS)
    forecasts = study["forecasts"]
    assert list(forecasts.index) == list(losses.index[1 + study["window"] :])
    np.testing.assert_allclose(forecasts["loss"], losses[forecasts.index], atol=1e-14)
    exceedances = (forecasts["loss"] > forecasts["chosen copula"]).sum()
    assert 0 < exceedances < 0.03 * len(forecasts)
    for text in ("decimal=','", "Kursübersicht", "Copula: StudentT", f"exceeded on {exceedances} of"):
        assert text in study["printed"]
    assert study["parts"].loc["Bank", "contribution"] < 0  # the short position is a hedge
    assert cb.load(study["save_as"]) == study["model"].shocks


def test_later_prices_change_no_earlier_forecast(study, tmp_path):
    before = study["forecasts"].drop(columns=LOSSES)
    # The first day of a new model is where a window that is one row too long would show.
    date = before.index[study["refit"]]
    prices = made_up_prices()
    prices.loc[date:] *= np.random.default_rng(2).uniform(0.6, 0.8, prices.loc[date:].shape)
    after = run_chapter(prices, tmp_path, weights=WEIGHTS)["forecasts"].drop(columns=LOSSES)
    pd.testing.assert_frame_equal(after.loc[:date], before.loc[:date], check_exact=True)
    assert (after.iloc[-1] != before.iloc[-1]).all()


@pytest.mark.parametrize(
    ("weights", "message"),
    [({"Bank": 0.5, "Hafen": 0.5}, "weights must name"), (None, "only 19. dates have every price")],
)
def test_unusable_settings_are_explained(weights, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        run_chapter(made_up_prices(), tmp_path, weights=weights)
