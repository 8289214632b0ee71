import pickle

import numpy as np
import pandas as pd
import pytest
from signals import sample, truth

import glmgen_py as gg

SCHEMES = ["wild", "parametric", "pairs"]


@pytest.mark.parametrize(
    ("family", "bootstrap"),
    [(family, bootstrap) for family in ("gaussian", "poisson") for bootstrap in SCHEMES]
    + [(family, "parametric") for family in ("logistic", "gamma", "variance")],
)
def test_a_polynomial_fit_gets_the_classical_interval(family, bootstrap):
    rng, x = np.random.default_rng(0), np.linspace(-1, 1, 600)
    w, offset = rng.integers(1, 5, 600), rng.normal(0, 0.3, 600)
    b = x / 2 + offset
    p = 1 / (1 + np.exp(-b))
    y, information = {
        "gaussian": (rng.normal(b, 2 / w**0.5), w / 4),
        "poisson": (rng.poisson(w * np.exp(b)) / w, w * np.exp(b)),
        "logistic": (rng.binomial(w, p) / w, w * p * (1 - p)),
        "gamma": (rng.gamma(w, np.exp(b) / w), w),
        "variance": (np.sqrt(np.exp(b) * rng.chisquare(w) / w), w / 2),
    }[family]
    fit = gg.trendfilter(x, y, 1, np.inf, family=family, weights=w, offset=offset)
    band = gg.confidence_band(fit, bootstrap=bootstrap, level=0.8, n_boot=300, seed=1)
    design = np.c_[np.ones(600), x]
    covariance = np.linalg.inv(design.T * information @ design)
    se = np.sqrt(np.sum(design @ covariance * design, axis=1))
    assert np.mean((band.upper - band.lower) / (2 * 1.2816 * se)) == pytest.approx(1, abs=0.13)


def test_coverage_on_a_smooth_curve():
    covered = []
    for seed in range(12):
        x, y = sample("sine", 300, seed=seed)
        band = gg.confidence_band(gg.select_trendfilter(x, y), n_boot=60, seed=seed)
        covered.append((band.lower <= truth("sine", x)) & (truth("sine", x) <= band.upper))
    assert 0.85 < np.mean(covered) < 0.99


@pytest.mark.parametrize("bootstrap", ["wild", "pairs"])
def test_the_band_follows_the_noise(bootstrap):
    x = np.arange(600.0)
    y = np.random.default_rng(0).normal(0, np.where(x < 300, 0.1, 1))
    band = gg.confidence_band(gg.trendfilter(y, k=1, lambda_=5), bootstrap=bootstrap, seed=0)
    width = band.upper - band.lower
    assert width[400:].mean() > 5 * width[:200].mean()


@pytest.mark.parametrize("bootstrap", SCHEMES)
@pytest.mark.parametrize("k", [0, 2])
def test_the_seed_alone_decides(bootstrap, k):
    x, y = sample("sine", 150, family="poisson")
    fit = gg.trendfilter(x // 2, y, k, [30, 3], family="poisson")

    def band(at=(40, 3.5, 20), **options):
        return gg.confidence_band(fit, at, lambda_=3, bootstrap=bootstrap, n_boot=20, **options)

    first = pickle.loads(pickle.dumps(band(seed=5)))
    assert np.array_equal(first.lower, band(seed=5, n_jobs=3).lower)
    assert np.array_equal(first.upper[1:2], band([3.5], seed=np.random.default_rng(5)).upper)
    assert not np.array_equal(first.lower, band(seed=6).lower)
    np.testing.assert_allclose(band(seed=5, type="response").upper, np.exp(first.upper))
    np.testing.assert_allclose(first.estimate, fit.predict([40, 3.5, 20], 3)[:, 0])
    narrow = band(seed=5, level=0.5)
    assert (np.diff([first.lower, narrow.lower, first.estimate, narrow.upper], axis=0) > 0).all()


def test_a_relaxed_fit_is_resampled_as_one():
    fit = gg.trendfilter(*sample("sine", 200), 0, 3)
    plain, relaxed = (gg.confidence_band(f, n_boot=50, seed=0) for f in (fit, fit.relax()))
    assert np.array_equal(relaxed.estimate, fit.relax().beta[:, 0])
    assert np.mean(relaxed.upper - relaxed.lower) > np.mean(plain.upper - plain.lower)


@pytest.mark.parametrize("bootstrap", SCHEMES)
def test_data_without_noise_get_no_width(bootstrap):
    band = gg.confidence_band(gg.trendfilter(np.ones(20), lambda_=1), bootstrap=bootstrap, n_boot=9)
    np.testing.assert_allclose([band.lower, band.upper], 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "choose one with lambda_"),
        ({"lambda_": 0}, "say nothing of the noise"),
        ({"level": 95}, "level must be below 1"),
        ({"bootstrap": "block"}, "bootstrap must be one of"),
        ({"n_boot": 1}, "n_boot"),
        ({"n_boot": 10**15}, "lower n_boot"),
        ({"seed": -1}, "seed must be"),
        ({"x_new": [np.nan]}, r"x_new\[0\]"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        gg.confidence_band(gg.trendfilter(*sample("sine", 30), 1, [0, 1]), **arguments)


def test_binomial_draws_need_whole_trials():
    fit = gg.trendfilter([0.2, 0.5, 0.4], None, 0, 9, family="binomial", weights=[5, 2.5, 5])
    with pytest.raises(ValueError, match=r"weights\[1\] is 2.5.*whole"):
        gg.confidence_band(fit, bootstrap="parametric")


def test_refits_without_an_optimum_warn():
    fit = gg.trendfilter([0, 0, 1, 0, 0, 0], k=0, lambda_=9, family="poisson")
    with pytest.warns(gg.ConvergenceWarning, match="of the 30 refits"):
        gg.confidence_band(fit, bootstrap="parametric", n_boot=30, seed=0)


def test_dates_come_back_and_the_plot_is_on_the_response_scale():
    days = pd.date_range("2021-03-01", periods=100)
    fit = gg.trendfilter(days, sample("sine", 100, family="poisson")[1], 1, 9, family="poisson")
    band = gg.confidence_band(fit, days[::-1], n_boot=10, seed=0)
    assert (band.x == days[::-1]).all()
    ax = band.plot()
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), np.exp(band.estimate[::-1]))
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert heights.max() == pytest.approx(np.exp(band.upper.max()))
