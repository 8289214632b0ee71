"""The negative binomial's size, when it is estimated."""

import io

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

import glmgen_py as gg

FAMILY = "negative_binomial"
X = np.arange(1500.0)
RNG = np.random.default_rng(0)


def counts(mean, size=4):
    return RNG.negative_binomial(size, size / (size + mean))


WAVE = 30 * np.exp(np.sin(X / 100))
Y = counts(WAVE)


def test_for_a_line_it_is_the_regressions():
    y, offset = counts(np.exp(1 + X / 700 + np.cos(X))), np.cos(X)
    theirs = sm.NegativeBinomial(y, sm.add_constant(X / 1500), offset=offset).fit(disp=0)
    ours = gg.trendfilter(X, y, 1, np.inf, family=FAMILY, offset=offset)
    assert_allclose(ours.family.size, 1 / theirs.params[-1], rtol=5e-3)


@pytest.mark.parametrize("how", [{"lambda_": 2e4}, {"df": 15}, {"nlambda": 3}, {"df": [5, 9]}])
def test_the_fit_is_the_one_at_that_size(how):
    fit = gg.trendfilter(X, Y, family=gg.NegativeBinomial(), **how)
    held = gg.trendfilter(X, Y, 2, fit.lambda_, family=gg.NegativeBinomial(fit.family.size))
    assert 3.5 < fit.family.size < 4.5
    assert_allclose(fit.beta, held.beta, atol=1e-7)
    assert_allclose(fit.objective, held.objective)


@pytest.mark.parametrize("criterion", ["auto", "cv", "aic"])
def test_a_choice_has_the_size_of_its_own_lambda(criterion):
    choice = gg.select_trendfilter(X, Y, family=FAMILY, criterion=criterion)
    again = gg.trendfilter(X, Y, 2, choice.lambda_, family=FAMILY)
    assert_allclose(choice.fit.family.size, again.family.size, rtol=0.02)
    choice.save(file := io.BytesIO())
    assert gg.load(file).fit.family.size == choice.fit.family.size
    band = gg.confidence_band(choice, bootstrap="parametric", n_boot=20, seed=0, type="response")
    assert np.mean((band.lower < WAVE) & (band.upper > WAVE)) > 0.6


def test_a_season_is_not_taken_for_dispersion():
    y = counts(WAVE * np.where(X % 7 == 0, 0.2, 1), 20)[:500]
    fit = gg.trendfilter(y, lambda_=1e4, family=FAMILY, terms=[gg.Seasonal(7), gg.Bounds(0, 9)])
    assert 15 < fit.family.size < 27


def test_weights_repeat_counts_and_average_rates():
    repeats = RNG.integers(1, 4, len(X))
    weighted = gg.trendfilter(X, Y, 2, 1e5, weights=repeats, family=FAMILY)
    repeated = gg.trendfilter(X.repeat(repeats), Y.repeat(repeats), 2, 1e5, family=FAMILY)
    assert_allclose(weighted.family.size, repeated.family.size, rtol=1e-4)
    rates = sum(counts(WAVE) for _ in range(5)) / 5
    assert 3.5 < gg.trendfilter(X, rates, 2, 1e5, weights=5, family=FAMILY).family.size < 4.5


def test_counts_with_too_little_spread_are_poisson():
    y = np.rint(WAVE)
    fit = gg.trendfilter(X, y, 2, 1e4, family=FAMILY)
    assert_allclose(fit.beta, gg.trendfilter(X, y, 2, 1e4, family="poisson").beta, atol=1e-5)
    assert_array_equal(fit.converged, True)
