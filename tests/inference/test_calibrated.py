"""The calibrated band, against the intervals of linear models and on known curves."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import glmgen_py as gg

pytestmark = pytest.mark.filterwarnings("ignore:.*largest lambda")
X = np.linspace(0, 1, 400)
SINE = np.sin(4 * np.pi * X)


def noise(seed, phi=0.0, n=400):
    return lfilter(
        [0.3 * (1 - phi**2) ** 0.5], [1, -phi], np.random.default_rng(seed).normal(size=n)
    )


def choose(y, k=2, x=X, **arguments):
    return gg.select_trendfilter(x, y, k, criterion="auto", **arguments)


def width(band):
    return band.upper - band.lower


def held(band, truth):
    return (band.lower <= truth) & (truth <= band.upper)


def test_a_line_gets_about_the_interval_of_least_squares():
    y = 2 * X + noise(0)
    choice, ols = choose(y, 1), sm.OLS(y, sm.add_constant(X)).fit()
    band, slope = choice.band(seed=0, n_boot=1000), choice.band(deriv=1, seed=0, n_boot=1000)
    np.testing.assert_allclose(band.estimate, ols.fittedvalues)
    ratio = width(band) / np.diff(ols.get_prediction().conf_int())[:, 0]
    assert ratio.min() > 0.9 and ratio.mean() < 1.25
    assert 0.9 < width(slope)[200] / np.ptp(ols.conf_int()[1]) < 1.2  # the ends allow for a bend


def test_correlation_widens_it_by_the_long_run_sd():
    x = np.arange(4000)
    plain, correlated = (width(choose(noise(1, phi, 4000), 0, x).band(seed=0)) for phi in (0, 0.6))
    assert np.mean(correlated / plain) == pytest.approx((1.6 / 0.4) ** 0.5, rel=0.15)


def test_it_is_wider_where_the_noise_is():
    widths = width(choose(SINE + noise(0) * np.where(X < 0.5, 0.25, 1)).band(seed=0))
    assert widths[250:350].mean() > 1.5 * widths[50:150].mean()


@pytest.mark.parametrize("phi", [0, 0.6])
def test_it_holds_levels_slopes_and_whole_curves(phi):
    levels, slopes, wholes = [], [], []
    for seed in range(10):
        choice = choose(SINE + noise(seed, phi))
        band, whole = (choice.band(simultaneous=each, n_boot=60, seed=0) for each in (False, True))
        assert 1.1 < width(whole).mean() / width(band).mean() < 2.3 and width(band).mean() < 0.7
        levels.append(held(band, SINE))
        wholes.append(held(whole, SINE).all())
        slopes.append(held(choice.band(deriv=1, n_boot=60, seed=0), np.gradient(SINE, X)))
    assert np.mean(levels) > 0.9 and np.mean(slopes) > 0.9 and sum(wholes) >= 8


def test_it_shows_the_bias_of_a_lambda_that_is_too_large():
    fit = gg.trendfilter(X, SINE + noise(0), 1, df=2)
    calibrated, wild = (
        gg.confidence_band(fit, bootstrap=b, seed=0) for b in ("calibrated", "wild")
    )
    assert held(calibrated, SINE).mean() > 0.95 and held(wild, SINE).mean() < 0.3


@pytest.mark.parametrize(
    "family, draw",
    [
        ("poisson", lambda rng, b: rng.poisson(np.exp(b))),
        ("poisson", lambda rng, b: rng.negative_binomial(2, 2 / (2 + np.exp(b)))),
        ("negative_binomial", lambda rng, b: rng.negative_binomial(2, 2 / (2 + np.exp(b)))),
        ("logistic", lambda rng, b: rng.logistic(size=400) < b),
        ("gamma", lambda rng, b: rng.gamma(3, np.exp(b) / 3)),
        ("variance", lambda rng, b: rng.normal(0, np.exp(b / 2))),
        (gg.Huber(0.4), lambda rng, b: b + 0.3 * rng.standard_t(2, 400)),
        (gg.Quantile(0.9), lambda rng, b: b + rng.normal(-1.2816, 1, 400) / 3),
    ],
)
def test_every_family(family, draw):
    truth = 1.5 * SINE + 0.5
    choices = (choose(draw(np.random.default_rng(seed), truth), family=family) for seed in range(4))
    bands = [choice.band(n_boot=50, seed=0) for choice in choices]
    assert np.mean([held(band, truth) for band in bands]) > 0.85
    assert np.median([width(band) for band in bands]) < 2


def test_counts_that_the_fit_rules_out_do_not_blow_it_up():
    mean = np.exp(np.interp(np.arange(300), [0, 80, 200, 299], [-15, 9, 7, 10]))
    rng = np.random.default_rng(0)
    y = rng.poisson(mean * rng.gamma(20, 1 / 20, 300))
    y[[0, 1, 13]] = 2, 1, 1
    band = choose(y, x=np.arange(300), family="poisson").band(deriv=1, seed=0)
    assert width(band).max() < 10


def test_terms_and_constraints():
    season = np.sin(2 * np.pi * np.arange(400) / 5)
    choice = choose(SINE + season + noise(0), terms=[gg.Seasonal(5)])
    assert held(choice.band(seed=0, n_boot=50), SINE + season).mean() > 0.85
    assert held(choice.band(type="trend", seed=0, n_boot=50), SINE).mean() > 0.85
    rising = choose(np.maximum(X, 0.5) + noise(0), 1, terms=[gg.Monotone()])
    assert rising.band(deriv=1, n_boot=20, seed=0).lower.min() >= -1e-9


def test_units_threads_and_saving_change_nothing():
    y = SINE + noise(0, 0.3)
    choice = choose(y)
    band = choice.band(deriv=1, seed=3, n_jobs=1)
    choice.save(file := io.BytesIO())
    np.testing.assert_allclose(gg.load(file).band(deriv=1, seed=3, n_jobs=2).upper, band.upper)
    scaled = choose(1e-6 * y, x=1e3 * X).band(deriv=1, seed=3)
    np.testing.assert_allclose(scaled.upper * 1e9, band.upper, rtol=1e-3, atol=1e-3)


def test_a_slope_is_drawn_about_zero():
    days = pd.date_range("2024", periods=400)
    band = choose(pd.Series(SINE + noise(0), name="sales"), x=days).band(deriv=1, n_boot=20)
    assert (band.to_frame().x == days).all()
    assert band.plot().get_ylabel() == "slope of sales, per day"


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"deriv": 1, "bootstrap": "wild"}, 'needs bootstrap="calibrated"'),
        ({"simultaneous": True, "bootstrap": "pairs"}, 'needs bootstrap="calibrated"'),
        ({"deriv": 2}, "k of at least 2"),
        ({"deriv": 1, "type": "response"}, "link scale"),
        ({"simultaneous": True, "n_boot": 10}, "at least 19"),
    ],
)
def test_bad_input(arguments, message):
    fit = gg.trendfilter(X, np.arange(400) % 3, 1, 1.0, family="poisson")
    with pytest.raises(ValueError, match=message):
        gg.confidence_band(fit, **{"bootstrap": "calibrated", **arguments})


def table(seed, apart):
    rng = np.random.default_rng(seed)
    a = rng.random(600)
    return {"a": a, "b": a + apart * rng.normal(size=600), "g": rng.choice(["u", "v"], 600)}


@pytest.mark.parametrize("apart", [1, 0.05])
def test_a_curves_band_holds_the_doubt_between_correlated_features(apart):
    data = table(0, apart)
    y = data["a"] + noise(5, n=600)
    model = gg.additive(data, y, [gg.Curve("a", 1), "b"])
    ols = sm.OLS(y, sm.add_constant(np.column_stack([data["a"], data["b"]]))).fit()
    ratio = width(model.band("a", deriv=1, seed=0)) / np.ptp(ols.conf_int()[1])
    assert 0.85 < np.median(ratio) < 1.4


def test_bands_of_curves_by_level_with_counts_and_an_offset():
    data, rng = table(1, 1), np.random.default_rng(2)
    is_u, exposure = data["g"] == "u", rng.normal(2, 0.5, 600)
    y = rng.poisson(np.exp(exposure + np.sin(6 * data["a"]) * is_u)).astype(float)
    y[3] = np.nan
    terms = [gg.Curve("a", by="g", df=8), "b"]
    model = gg.additive(data, y, terms, "poisson", offset=exposure, missing="drop")
    band = pickle.loads(pickle.dumps(model.band("a:g[u]", n_boot=50, seed=0)))
    assert held(band, np.sin(6 * band.x) - np.sin(6 * band.x).mean()).mean() > 0.85
    assert np.median(width(band)) < 0.4 and "of a:g[u]" in repr(band)
    shares = model.predict({"a": band.x, "b": band.x, "g": ["u"] * len(band.x)}, "terms")
    np.testing.assert_allclose(band.estimate, shares["a:g[u]"])
    assert band.plot().get_ylabel() == "effect on y (link scale)"
    with pytest.warns(gg.ExtrapolationWarning, match="1 of a:g"):
        model.band("a:g[v]", [0.5, 2], n_boot=2)
    with pytest.raises(ValueError, match="term must be"):
        model.band("b")


def test_a_curves_band_allows_for_correlation_in_time():
    days = np.datetime64("2020-01-01") + np.arange(2000)
    data = {"day": days, "warmth": noise(9, 0.9, 2000)}
    terms = [gg.Curve("day", 1), gg.Curve("warmth", 1)]
    models = (gg.additive(data, data["warmth"] + noise(1, phi, 2000), terms) for phi in (0, 0.7))
    plain, correlated = (
        np.median(width(model.band("warmth", deriv=1, seed=0))) for model in models
    )
    assert correlated / plain == pytest.approx((1.63 / 0.37) ** 0.5, rel=0.3)


def test_predictions_of_a_straight_model_get_about_the_regressions_interval():
    rng = np.random.default_rng(0)
    table = {"a": rng.normal(size=800), "b": rng.normal(size=800), "log_t": rng.random(800)}
    y = rng.poisson(np.exp(1 + 0.3 * table["a"] - 0.2 * table["b"] + table["log_t"]))
    terms = [gg.Curve("a", k=1, df=2), "b"]
    model = gg.additive(table, y, terms, family="poisson", offset="log_t")
    new = {"a": [-0.5, 0, 0.5], "b": [2.0, 0, -2], "log_t": [0.0, 1, 5]}
    band = model.band(new, type="response", seed=0)
    design = np.column_stack([np.ones(800), table["a"], table["b"]])
    covariance = np.linalg.inv(design.T @ (model.fitted()[:, None] * design))
    rows = np.column_stack([np.ones(3), new["a"], new["b"]])
    wald = 2 * 1.96 * np.sqrt(np.einsum("ij,jk,ik->i", rows, covariance, rows))
    np.testing.assert_allclose(np.log(band.upper / band.lower), wald, rtol=0.25)
    np.testing.assert_allclose(band.estimate, model.predict(new, "response"))
    assert band.plot().get_xlabel() == "row" and "lambda" not in repr(band)
    for arguments, message in [
        ({"term": new, "deriv": 1}, "one curve"),
        ({"term": new | {"a": [0, np.nan, 0]}}, "row 1"),
        ({"term": "a", "type": "response"}, "pass a table"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.band(**arguments)


def test_a_curves_band_is_wide_where_its_noise_is_whatever_the_order_of_the_rows():
    rng = np.random.default_rng(0)
    x = rng.random(1500)
    y = np.sin(12 * x) + np.where(x < 0.5, 0.05, 1) * rng.normal(size=1500)
    band = gg.additive({"x": x}, y, [gg.Curve("x", df=30)]).band("x", deriv=1, n_boot=40, seed=0)
    width = band.upper - band.lower
    assert np.median(width[band.x > 0.6]) > 2 * np.median(width[band.x < 0.4])


@pytest.mark.parametrize("seed", range(4))
def test_a_straight_curve_on_few_values_has_about_the_band_of_a_linear_term(seed):
    """The other terms have as many df as it has values, but take them from all the rows."""
    rng = np.random.default_rng(seed)
    data = {"x": rng.integers(8, size=600), "g": rng.choice(list("abcdef"), 600)}
    y = 0.1 * data["x"] + rng.normal(size=600)
    band = gg.additive(data, y, [gg.Curve("x", k=1), "g"]).band("x", [0], n_boot=40, seed=0)
    linear = 1.96 * data["x"].mean() * gg.additive(data, y, ["x", "g"]).summary().se["x"]
    assert 0.7 < (band.upper - band.lower)[0] / 2 / linear < 2
