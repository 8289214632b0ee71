"""Selection and bands for models with terms and robust losses."""

import numpy as np
import pytest
from signals import sample, truth

import glmgen_py as gg


def error(choice, x):
    return np.mean((choice.fit.beta[:, 0] - truth("sine", x)) ** 2)


def spiky():
    x, y = sample("sine", 200)
    y[np.random.default_rng(0).choice(200, 12, replace=False)] += 30
    return x, y


@pytest.mark.parametrize(
    "model",
    [
        {"family": gg.Huber(0.3)},
        {"family": "laplace"},
        {"terms": [gg.Outliers(0.3)]},
        {"terms": [gg.Outliers(0.4)], "criterion": "bic"},
    ],
)
def test_robust_models_choose_through_spikes(model):
    x, y = spiky()
    assert error(gg.select_trendfilter(x, y, **model), x) < 0.02


@pytest.mark.filterwarnings("ignore:The choice")
def test_a_quantile_is_scored_by_its_own_loss():
    x, y = sample("sine", 62)
    model = {"k": 1, "lambda_": 1.37, "family": gg.Quantile(0.8)}
    fold, total = np.r_[-1, np.arange(60) % 2, -1], 0
    for held in (fold == 0, fold == 1):
        r = y[held] - gg.trendfilter(x[~held], y[~held], **model).predict(x[held])[:, 0]
        total += 2 * np.sum(r * (0.8 - (r < 0)))
    assert gg.select_trendfilter(x, y, nfolds=2, **model).score[0] == pytest.approx(total / 60)


@pytest.mark.parametrize("criterion", ["cv", "sure"])
def test_a_season_in_step_with_the_folds_is_still_fitted(criterion):
    x, y = sample("sine", 300)
    y += np.resize([4, -4, 0, 2, -2], 300)
    choice = gg.select_trendfilter(x, y, criterion=criterion, terms=[gg.Seasonal(5)])
    assert error(choice, x) < 0.01
    noise = np.sqrt(choice.score.min()) if criterion == "cv" else choice.sigma
    assert noise == pytest.approx(0.2, rel=0.15)
    whole, trend = (
        gg.confidence_band(choice, x[:5], n_boot=8, seed=0, type=type) for type in ("link", "trend")
    )
    np.testing.assert_allclose(whole.upper - trend.upper, [4, -4, 0, 2, -2], atol=0.3)


def test_a_constrained_count_model():
    x = np.linspace(0, 1, 150)
    target = 1 + 2 / (1 + np.exp(20 * (0.5 - x)))
    y = np.random.default_rng(0).poisson(np.exp(target))
    choice = gg.select_trendfilter(x, y, 1, family="poisson", terms=[gg.Monotone()])
    assert np.diff(choice.predict()).min() > -1e-8 and len(choice.lambdas) < 30
    assert np.mean((choice.predict() - target) ** 2) < 0.02


@pytest.mark.parametrize("bootstrap", ["wild", "pairs"])
def test_a_quantile_gets_the_classical_interval(bootstrap):
    y = np.random.default_rng(0).random(400)
    fit = gg.trendfilter(y, k=0, lambda_=1e3, family=gg.Quantile(0.7))
    band = gg.confidence_band(fit, [1], bootstrap=bootstrap, level=0.9, n_boot=60, seed=0)
    assert 0.6 < (band.upper - band.lower)[0] / (2 * 1.645 * np.sqrt(0.21 / 400)) < 1.6


def test_a_band_keeps_to_the_bounds():
    fit = gg.trendfilter(*sample("sine", 80), 1, 0.5, terms=[gg.Bounds(-0.8, 0.8)])
    band = gg.confidence_band(fit, n_boot=12, seed=0)
    np.testing.assert_allclose([band.lower.min(), band.upper.max()], [-0.8, 0.8])


def test_what_does_not_apply_is_refused():
    x, y = sample("sine", 30)
    with pytest.raises(ValueError, match=r'no known scale; use "cv"'):
        gg.select_trendfilter(x, y, family="laplace", criterion="aic")
    fit = gg.trendfilter(x, y, 1, 1, family="laplace")
    with pytest.raises(ValueError, match="no distribution"):
        gg.confidence_band(fit, bootstrap="parametric")
    with pytest.raises(ValueError, match="the laplace loss"):
        fit.relax()


def test_flagged_outliers_do_not_widen_a_parametric_band():
    fit = gg.trendfilter(*spiky(), 1, 3, terms=[gg.Outliers(0.5)])
    band = gg.confidence_band(fit, bootstrap="parametric", n_boot=20, seed=0)
    assert 0.1 < np.mean(band.upper - band.lower) < 0.4
