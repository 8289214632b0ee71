"""`df=` in place of lambda."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from signals import sample

import glmgen_py as gg
from glmgen_py.sklearn import TrendFilterRegressor

X, Y = sample("doppler", 300, "random")


def assert_at_a_crossing(fit, wanted, **model):
    """Cold fits confirm the df, and that it is exceeded just below."""
    for index, lambda_ in enumerate(fit.lambda_):
        below = gg.trendfilter(
            **model, lambda_=lambda_ * (1 - np.append(0, np.geomspace(1e-7, 1.1e-3, 12)))
        )
        assert below.df[0] == fit.df[index] <= wanted[index] < below.df.max()
        assert_allclose(fit.beta[:, index], below.beta[:, 0], atol=1e-6)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("family", ["gaussian", "poisson", "logistic", "gamma"])
def test_the_df_is_met_at_a_crossing(k, family):
    x, y = sample("doppler", 300, "random", family=family)
    model, wanted = {"x": x, "y": y, "k": k, "family": family}, [12, k + 1, 30]
    fit = gg.trendfilter(**model, df=wanted)
    assert fit.df.tolist() == wanted and fit.beta0 is None
    assert_at_a_crossing(fit, wanted, **model)
    assert gg.trendfilter(**model, df=12.7).lambda_[0] == pytest.approx(fit.lambda_[0], rel=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        {"terms": [gg.Seasonal(4, step=1 / 300)]},
        {"terms": [gg.Bounds(-0.3, 0.5)]},
        {"terms": [gg.Convex(lambda_=0.01)]},
        {"family": gg.Huber(0.2)},
        {"method": "pdip"},
        {"x": np.round(X, 2), "weights": 1 + X, "offset": X**2},
    ],
    ids=lambda model: "-".join(model),
)
def test_any_model(model):
    model = {"x": X, "y": Y, "k": 1, **model}
    fit = gg.trendfilter(**model, df=11)
    assert fit.df[0] == 11
    assert_at_a_crossing(fit, [11], **model)


def test_it_does_not_depend_on_units():
    fit, scaled = gg.trendfilter(X, Y, 2, df=20), gg.trendfilter(7 * X + 3, 1e5 * Y - 9, 2, df=20)
    assert_allclose(scaled.beta, 1e5 * fit.beta - 9, atol=1e-4)


def test_the_ends():
    assert gg.trendfilter(X[:30], Y[:30], 1, df=30).df[0] == 30
    kinked = np.abs(np.arange(41.0) - 20)
    assert_allclose(gg.trendfilter(kinked, k=1, df=20).beta[:, 0], kinked, atol=1e-9)
    flat = gg.trendfilter(np.full(20, 3.0), df=8)
    assert flat.df[0] == 3 and (flat.beta == 3).all()
    assert gg.trendfilter([0, 0, 1, 1, 0, 0.0], k=0, df=2).df[0] == 1  # both jumps enter at once
    assert gg.trendfilter(np.arange(40) % 3, k=1, family="poisson", df=40).converged[0]
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        gg.trendfilter(np.zeros(20), family="poisson", df=5)


@pytest.mark.parametrize("k", [0, 2])
def test_many_series_and_the_estimator_find_the_same(k):
    table = np.array([Y, Y[::-1], np.where(np.arange(300) % 7 == 3, np.nan, Y)])
    fits = gg.trendfilter_many(table, X, k, df=[8, 20, 15])
    assert fits.df.tolist() == [8, 20, 15] and fits.converged.all()
    for row, df in enumerate(fits.df):
        alone = gg.trendfilter(X, table[row], k, df=df, missing="drop")
        assert fits.lambda_[row] == pytest.approx(alone.lambda_[0], rel=1e-9)
        assert_allclose(fits.beta[row], alone.fitted()[:, 0], atol=1e-8)
    model = TrendFilterRegressor(k, df=8).fit(X, Y)
    assert_array_equal(model.fit_.beta, gg.trendfilter(X, Y, k, df=8).beta)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gg.trendfilter(X, Y, df=2), r"df is 2; it must be from k \+ 1 = 3.* to 300"),
        (lambda: gg.trendfilter(X, Y, df=[5, 301]), r"df\[1\] is 301"),
        (lambda: gg.trendfilter(X, Y, df=np.nan), "df is NaN"),
        (lambda: gg.trendfilter(X, Y, df=[]), "df is empty"),
        (lambda: gg.trendfilter(X, Y, 2, 1.0, df=5), "not both"),
        (lambda: gg.trendfilter(X, Y, df=5, method="admm"), "df needs the optimum"),
        (lambda: gg.trendfilter(Y, df=5, terms=[gg.Seasonal(7)]), "has df 9 even where"),
        (lambda: gg.trendfilter_many([Y], df=2), "df is 2"),
        (lambda: gg.trendfilter_many([Y], df=5, criterion="cv"), "give either"),
        (lambda: TrendFilterRegressor(lambda_=1, df=5).fit(X, Y), "not both"),
        (lambda: gg.select_trendfilter(X, Y, df=5), "no lambda to choose"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize(("n", "smoothing"), [(203, 1600), (600, 129_600), (60, 6.25)])
def test_the_manuals_df_of_the_hodrick_prescott_filter(n, smoothing):
    rows = np.diff(np.eye(n), 2, axis=0)
    trace = np.trace(np.linalg.inv(np.eye(n) + smoothing * rows.T @ rows))
    assert 1 + n / (8**0.5 * smoothing**0.25) == pytest.approx(trace, rel=0.06)
