"""What a fit offers: prediction, coefficients, knots, fitted values and its summary."""

import numpy as np
import pytest
from scipy.interpolate import KroghInterpolator
from signals import sample

import glmgen_py as gg


@pytest.fixture(scope="module")
def fit():
    return gg.trendfilter(*sample("doppler", 80, "random"), 2, [1e-4, 1e-2, 1e-3])


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize(("n", "scale"), [(20, 1), (2000, 1e-8), (2000, 1e8), (100_000, 1)])
def test_prediction_at_x_is_beta(n, scale, k):
    x, y = sample("doppler", n, "random")
    fit = gg.trendfilter(x * scale, y, k, nlambda=5)
    np.testing.assert_array_equal(gg.predict(fit), fit.beta)
    np.testing.assert_allclose(fit.predict(fit.x[::-1]), fit.beta[::-1], rtol=0, atol=1e-12)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("lambda_", [0, 0.5])
def test_prediction_is_the_local_polynomial(k, lambda_):
    rng = np.random.default_rng(0)
    x = np.cumsum(rng.uniform(0.5, 1.5, 30))
    fit = gg.trendfilter(x, np.sin(x / 2) + rng.normal(0, 0.3, 30), k, lambda_)
    at = np.concatenate([rng.uniform(x[0] - 2, x[-1] + 2, 100), x])
    with pytest.warns(gg.ExtrapolationWarning, match="outside"):
        derivatives = [fit.predict(at, deriv=order)[:, 0] for order in range(k + 2)]
    for i, last in enumerate(np.clip(np.searchsorted(x, at), k, len(x) - 1)):
        local = KroghInterpolator(x[last - k : last + 1], fit.beta[last - k : last + 1, 0])
        expected = local.derivatives(at[i], k + 2)
        np.testing.assert_allclose([d[i] for d in derivatives], expected, atol=1e-9)


def test_high_derivatives_keep_their_digits_at_large_n():
    x = np.linspace(0, 1, 200_000)
    fit = gg.trendfilter(x, x**3 + 1e-9 * np.sin(1e5 * x), 3, np.inf)
    np.testing.assert_allclose(fit.predict([0.1, 0.9], deriv=3), 6, rtol=1e-7)


def test_fields_have_rs_shapes(fit):
    assert (fit.n, fit.p, fit.m, fit.k, fit.family) == (80, 80, 77, 2, "gaussian")
    assert fit.lambda_.tolist() == fit["lambda"].tolist() == [1e-4, 1e-2, 1e-3]
    assert fit.beta.shape == (80, 3)
    np.testing.assert_array_equal(fit.obj, [fit.objective])
    assert fit.df[1] < fit.df[2] < fit.df[0]
    assert "3 lambdas" in repr(fit)


def test_coef_interpolates_or_solves(fit):
    np.testing.assert_array_equal(gg.coef(fit), fit.beta)
    between = 0.75 * fit.beta[:, 2] + 0.25 * fit.beta[:, 1]
    np.testing.assert_allclose(fit.coef([0.00325, 1e-4]), np.c_[between, fit.beta[:, 0]])
    np.testing.assert_allclose(fit.predict(fit.x, 0.00325)[:, 0], between)
    with pytest.raises(ValueError, match=r"outside the fitted range.*exact=True"):
        fit.coef(1.0)
    solved = gg.trendfilter(fit.x, fit.y, 2, [0.00325, 1.0]).beta
    np.testing.assert_allclose(fit.coef([0.00325, 1.0], exact=True), solved, atol=1e-10)
    np.testing.assert_allclose(fit.predict(fit.x, [0.00325, 1.0], exact=True), solved, atol=1e-10)


def test_knots_are_the_nonzero_rows_of_d_beta(fit):
    jumps = gg.tf_multiply(fit.beta[:, 2], 3, fit.x)
    rows = np.flatnonzero(np.abs(jumps) > 1e-3)
    knots = fit.knots(1e-3)
    np.testing.assert_array_equal(knots.x, fit.x[rows + 2])
    np.testing.assert_allclose(knots.jump, jumps[rows], rtol=1e-6)
    with pytest.raises(ValueError, match="choose one"):
        fit.knots()


def test_fitted_and_residuals_follow_the_input_rows():
    x = np.array([3, 1, 2, 2, 5, np.nan, 4, 6, 4.5])
    y = np.array([4, 1, 0, 3, 9, 2, np.nan, 7, 100])
    weights, offset = np.array([1, 1, 1, 2, 1, 1, 1, 1, 0]), np.linspace(0, 1, 9)
    fit = gg.trendfilter(
        x, y, 1, 0.5, weights=weights, offset=offset, family="poisson", missing="drop"
    )
    assert fit.x.tolist() == [1, 2, 3, 5, 6]
    expected = np.exp(np.interp(x, fit.x, fit.beta[:, 0]) + offset)
    np.testing.assert_allclose(fit.fitted()[:, 0], expected)
    np.testing.assert_allclose(fit.residuals()[:, 0], y - expected)
    assert np.nansum(weights * fit.residuals()[:, 0]) == pytest.approx(0, abs=1e-9)


def test_summary(fit):
    table = gg.summary(fit)
    rss = ((fit.y[:, None] - fit.beta) ** 2).sum(axis=0)
    np.testing.assert_allclose(table, np.c_[fit.df, fit.lambda_, rss])
    assert len(repr(table).splitlines()) >= 4


def test_verbose_shows_progress(capsys):
    gg.trendfilter(*sample("sine", 50), nlambda=7)
    assert capsys.readouterr() == ("", "")
    gg.trendfilter(*sample("sine", 50), nlambda=7, verbose=True)
    assert "7/7" in capsys.readouterr().err


def test_rs_spellings():
    x, y = sample("sine", 40)
    w = np.linspace(1, 2, 40)
    fit = gg.trendfilter(x, y, 1, weights=w, nlambda=4, lambda_min_ratio=0.1)
    same = gg.trendfilter(x, y, w, 1, nlambda=4, **{"lambda.min.ratio": 0.1})
    np.testing.assert_array_equal(same.beta, fit.beta)
    positional = gg.trendfilter(x, y, w, 1, "gaussian", "auto", None, fit.lambda_)
    np.testing.assert_allclose(positional.beta, fit.beta)
    expected = fit.predict([2.5], fit.lambda_[2])
    assert gg.predict(fit, **{"x.new": [2.5], "lambda": fit.lambda_[2]}) == expected
    assert gg.predict(fit, "link", fit.lambda_[2], [2.5]) == expected
    assert gg.trendfilter_control_list(maxIter=3)["max_iter"] == 3
    with pytest.raises(TypeError, match="twice"):
        gg.trendfilter(x, y, lambda_=1, **{"lambda": 2})
