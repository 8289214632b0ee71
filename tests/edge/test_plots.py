"""The plots of a fit, its table and what notebooks show."""

import sys
import xml.etree.ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg

RNG = np.random.default_rng(1)
X = RNG.permutation(60).astype(float)
Y = np.abs(X - 25) + RNG.normal(0, 1, 60)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def lines(ax):
    return {line.get_label(): line.get_data() for line in ax.get_legend_handles_labels()[0]}


def test_fit_over_data_with_knots():
    fit, ax = gg.trendfilter(X, Y, 2, [100.0, 10.0]), plt.subplots()[1]
    assert fit.plot(10.0, ax=ax) is ax
    drawn = lines(ax)
    assert_array_equal(drawn["data"], (X, Y))
    assert_allclose(drawn["fitted"][1], fit.predict(drawn["fitted"][0], 10.0)[:, 0])
    assert_array_equal(drawn["knots"][0], fit.knots(10.0).x)


def test_counts_with_an_offset_are_drawn_on_their_own_scale():
    offset = np.log(RNG.uniform(1, 9, 60))
    fit = gg.trendfilter(X, RNG.poisson(5 * np.exp(offset)), 1, 9, family="poisson", offset=offset)
    assert_allclose(lines(fit.plot())["fitted"][1], fit.fitted()[np.argsort(X), 0])


def test_steps_change_where_predict_does():
    fit = gg.trendfilter([0, 0, 0, 5, 5, 5], k=0, lambda_=0.1)
    assert fit.predict([3.1]) == fit.predict([4.0])
    assert fit.plot().lines[1].get_drawstyle() == "steps-pre"


@pytest.mark.parametrize("lambdas", [None, [0, 1, np.inf], [0, np.inf]])
def test_a_path_shows_both_of_its_ends(lambdas):
    fit = gg.trendfilter(X, Y, 1, lambdas)
    curves = [line.get_data() for line in fit.plot().lines[1:]]
    for (x, y), lambda_ in ((curves[0], fit.lambda_.min()), (curves[-1], fit.lambda_.max())):
        assert_allclose(y, fit.predict(x, lambda_)[:, 0])


def test_large_data_is_thinned_without_losing_a_spike():
    y = RNG.normal(size=300_000)
    y[123_456] = 500
    fit = gg.trendfilter(y, k=0, lambda_=20)
    drawn = lines(fit.plot())
    assert len(drawn["data"][0]) < 10_000
    assert len(drawn["fitted"][0]) <= 8000
    assert drawn["data"][1].max() == 500
    assert drawn["fitted"][1].max() == fit.beta.max() > 400


@pytest.mark.parametrize(
    ("index", "tick"),
    [
        (pd.period_range("2001-01", periods=60, freq="M"), "2003"),
        (pd.date_range("2020-01-01 09:00", periods=60, freq="min", tz="Asia/Tokyo"), "09:30"),
    ],
)
def test_the_axis_shows_dates(index, tick):
    ax = gg.trendfilter(pd.Series(Y, index.rename("when"), name="level"), lambda_=1e-3).plot()
    assert tick in [label.get_text() for label in ax.get_xticklabels()]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("when", "level")


def test_bad_requests():
    fit = gg.trendfilter(X, Y, 1, [1.0, 2.0])
    with pytest.raises(ValueError, match="kind must be one of"):
        fit.plot(kind="knots")
    with pytest.raises(ValueError, match="choose one"):
        fit.plot(kind="components")


@pytest.mark.parametrize(
    ("module", "method", "extra"),
    [("matplotlib.pyplot", "plot", "plot"), ("pandas", "to_frame", "pandas")],
)
def test_a_missing_extra_is_named(monkeypatch, module, method, extra):
    fit = gg.trendfilter(X, Y, 1, [1.0, 2.0])
    with monkeypatch.context() as patch, pytest.raises(ImportError, match=rf"glmgen-py\[{extra}\]"):
        patch.setitem(sys.modules, module, None)
        getattr(fit, method)()


def test_the_table_is_tidy():
    fit = gg.trendfilter(X, Y, 1, [1.0, 50.0])
    frame = fit.to_frame()
    assert list(frame) == ["x", "lambda", "fitted"]
    assert len(frame) == 120
    for lambda_, part in frame.groupby("lambda"):
        assert_array_equal(part["x"], X)
        assert_allclose(part["fitted"], fit.predict(X, lambda_)[:, 0])


def test_notebooks_get_a_short_table():
    fit = gg.trendfilter(X, Y, 1)
    table = xml.etree.ElementTree.fromstring(fit._repr_html_().replace("<br>", " "))
    rows = [[cell.text for cell in row] for row in table.find("tbody")]
    assert len(rows) == 8
    assert rows[-1][:3] == ["49", f"{fit.lambda_[-1]:.5g}", str(fit.df[-1])]
    assert "8 of 50" in table.find("caption").text


@pytest.fixture(scope="module")
def decomposed():
    y = np.where(X == 7, np.nan, Y + 5 * (X % 4) + 50 * (X == 20) + 30 * (X > 40))
    terms = [gg.Seasonal(4), gg.Steps(6), gg.Outliers(4)]
    return gg.trendfilter(X, y, 1, [30.0, 90.0], terms=terms, missing="drop")


def test_the_tables_components_add_up(decomposed):
    frame = decomposed.to_frame()
    assert_allclose(frame[["trend", "seasonal", "steps"]].sum(axis=1), frame["fitted"])
    assert set(frame["x"][frame["outliers"] > 20]) == {20}


def test_components_get_a_panel_each_or_share_one(decomposed):
    panels = {ax.get_ylabel(): ax for ax in decomposed.plot(90.0, kind="components")}
    assert panels.keys() == {"trend", "seasonal", "steps", "outliers"}
    assert_array_equal(lines(panels["steps"])["steps"][1], decomposed.components["steps"][:, 1])
    assert 20 in lines(panels["outliers"])["outliers"][0]
    shared = decomposed.plot(90.0, kind="components", ax=plt.subplots()[1])
    assert lines(shared).keys() == panels.keys()
    with pytest.raises(ValueError, match="give one, or 4"):
        decomposed.plot(90.0, kind="components", ax=plt.subplots(2)[1])
