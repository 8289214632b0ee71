"""Bands over runs of zeros and ones."""

import numpy as np
import pytest

import glmgen_py as gg
from glmgen_py._uncertainty import bootstrap

SCHEMES = ["wild", "parametric", "pairs"]
MEAN = np.r_[np.zeros(50), 40 * np.exp(-(((np.arange(70) - 35) / 11) ** 2)), np.zeros(90)]
COUNTS = np.random.default_rng(1).poisson(MEAN)
IS_FAR = np.convolve(COUNTS, np.ones(31), "same") == 0  # from any case


def with_and_without_the_cap(monkeypatch, fit, *at, **options):
    band = gg.confidence_band(fit, *at, n_boot=40, seed=0, **options)
    monkeypatch.setattr(bootstrap, "mend_where_means_vanish", lambda *_: None)
    return band, gg.confidence_band(fit, *at, n_boot=40, seed=0, **options)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("log_exposure", [0, 30])
def test_counts(monkeypatch, scheme, log_exposure):
    offset = np.full(len(COUNTS), log_exposure)
    fit = gg.trendfilter(COUNTS, k=3, lambda_=500, family="poisson", offset=offset)
    band, uncapped = with_and_without_the_cap(monkeypatch, fit, bootstrap=scheme)
    assert band.upper[IS_FAR].max() + log_exposure < np.log(0.2)
    assert (band.upper < uncapped.upper).any()
    assert (band.estimate <= band.upper).all()
    assert np.array_equal(band.upper[MEAN > 0.1], uncapped.upper[MEAN > 0.1])
    assert np.array_equal(band.lower, uncapped.lower)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_run_of_ones_mirrors_a_run_of_zeros(scheme):
    trials = np.full(len(COUNTS), 80)
    zeros, ones = (
        gg.confidence_band(
            gg.trendfilter(y, k=3, lambda_=500, family="binomial", weights=trials),
            bootstrap=scheme,
            n_boot=40,
            seed=0,
            type="response",
        )
        for y in (COUNTS / 80, 1 - COUNTS / 80)
    )
    assert zeros.upper[IS_FAR].max() < 0.2 / 80
    assert ones.lower[IS_FAR].min() > 1 - 0.2 / 80


def test_extrapolation_alone_is_not_capped(monkeypatch):
    y = np.random.default_rng(0).poisson(3, 60)
    assert y[0] and y[-1] and not y.all()
    fit = gg.trendfilter(y, k=2, lambda_=50, family="poisson")
    with pytest.warns(gg.ExtrapolationWarning):
        band, uncapped = with_and_without_the_cap(monkeypatch, fit, [-300, 30, 400])
    assert band.lower.min() < -30
    assert np.array_equal(band.upper, uncapped.upper)
