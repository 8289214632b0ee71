"""Plots that share their axes with pandas, and names that look like formulas."""

import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import glmgen_py as gg

matplotlib.use("agg")
# pandas' converter of dates takes turns with matplotlib's, and both count days since 1970.
pytestmark = pytest.mark.filterwarnings("ignore:This axis already has a converter")

Y = np.sin(np.arange(30) / 4)
HOURS = pd.to_timedelta(np.arange(30) * 6, "h")
DATES = {
    "hours in Tokyo": pd.date_range("2020", periods=30, freq="60min", tz="Asia/Tokyo"),
    "clocks go back": pd.date_range("2021-10-30 20:00", periods=30, freq="60min", tz="Europe/Rome"),
    "days in Denver": pd.date_range("2021-03-01", periods=30, tz="America/Denver"),
    "milliseconds": pd.date_range("2020", periods=30, freq="250ms"),
    "business days": pd.bdate_range("1969-12-15", periods=30),
    "fortnights": pd.date_range("2020", periods=30, freq="2W"),
    "ends of months": pd.date_range("2020", periods=30, freq=pd.offsets.MonthEnd()),
    "fiscal quarters": pd.period_range("1960", periods=30, freq="Q-MAR"),
    "irregular": pd.Timestamp("2020", tz="Asia/Kolkata") + HOURS * np.arange(30),
}
DURATIONS = {"regular": HOURS, "seconds": HOURS.as_unit("s"), "uneven": HOURS * np.arange(30)}


def fit_of(series):
    return gg.trendfilter(series.index, series, k=1, lambda_=1e12)


def drawn_at(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata()[:, 0]


@pytest.mark.parametrize("index", (DATES | DURATIONS).values(), ids=DATES | DURATIONS)
def test_a_fit_and_its_band_lie_on_pandas_line(index):
    series = pd.Series(Y, index, name="theirs")
    fit, ax = fit_of(series), series.plot(ax=Figure().subplots())
    theirs = drawn_at(ax, "theirs")
    twin = fit.plot(ax=ax.twinx())
    gg.confidence_band(fit, n_boot=40, seed=0).plot(ax=ax)
    outline = np.unique(ax.collections[0].get_paths()[0].vertices[:, 0])
    close = {"rtol": 0, "atol": 1e-4 * np.ptp(theirs)}
    for ours in (drawn_at(twin, "data"), drawn_at(ax, "fitted")):
        assert_allclose(ours, theirs, **close)
    for ours in (drawn_at(twin, "fitted"), outline):
        assert_allclose(ours[[0, -1]], theirs[[0, -1]], **close)
    assert len(np.unique(drawn_at(twin, "fitted").round(6))) > 200  # no staircase


@pytest.mark.parametrize("index", DATES.values(), ids=DATES)
def test_pandas_can_draw_after_us(index):
    series = pd.Series(Y, index, name="theirs")
    ax = series.plot(ax=fit_of(series).plot(ax=Figure().subplots()))
    assert_allclose(drawn_at(ax, "data"), drawn_at(ax, "theirs"), rtol=0, atol=1e-10)


def test_days_spread_out_over_an_axis_of_months():
    months = pd.Series(Y[:3], pd.period_range("1970-01", periods=3, freq="M"))
    days = pd.Series(Y[:28], pd.date_range("1970-02-01", periods=28))
    ax = fit_of(days).plot(ax=months.plot(ax=Figure().subplots()))
    assert_allclose(drawn_at(ax, "data"), 1 + np.arange(28) / 28)
    ax.clear()
    assert_allclose(drawn_at(fit_of(days).plot(ax=ax), "data"), 31 + np.arange(28))


@pytest.mark.parametrize("name", ["US$ as % of AU$", "from $5 to $10", r"$\nothing_{$"])
def test_names_are_not_formulas(name):
    series = pd.Series(Y, pd.Index(np.arange(30.0), name=f"{name}."), name=name)
    fit, figure = gg.trendfilter(series.index.to_series(), series, k=1, lambda_=1), Figure()
    first, second = figure.subplots(2)
    series.plot(ax=first).plot([0], label=r"$\sin x$")
    fit.plot(ax=first)
    gg.confidence_band(fit, n_boot=40, seed=0).plot(ax=second)
    figure.savefig(io.BytesIO(), dpi=20)
    for ax in (first, second):
        assert (ax.get_xlabel(), ax.get_ylabel()) == (f"{name}.", name)
        assert not ax.xaxis.label.get_parse_math() and not ax.yaxis.label.get_parse_math()
    assert [text.get_parse_math() for text in first.get_legend().get_texts()[:2]] == [False, True]
