import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from signals import sample, truth

import glmgen_py as gg

any_end = pytest.mark.filterwarnings("ignore:The choice")
CANONICAL = gg.Gamma(4, "canonical")


def error(fit, target):
    return np.mean((fit.beta - target[:, None]) ** 2, axis=0)


def gamma_sample(rng, n=200):
    x = np.linspace(0, 1, n)
    b = -2 - np.sin(6 * x)
    return x, rng.gamma(4, -1 / b), b


@pytest.mark.parametrize("n", [1000, 10_000])
@pytest.mark.parametrize("k", [2, 3])
def test_the_choice_is_nearly_the_best_on_doppler(n, k):
    warnings.simplefilter("error")
    x, y = sample("doppler", n)
    target = truth("doppler", x)
    choices = [gg.select_trendfilter(x, y, k, criterion=name) for name in ("cv", "sure", "gcv")]
    least = error(gg.trendfilter(x, y, k, choices[0].lambda_ * np.logspace(2, -2, 41)), target)
    assert 0 < least.argmin() < 40
    assert max(error(choice.fit, target)[0] for choice in choices) <= 1.25 * least.min()


@any_end
@pytest.mark.parametrize("family", ["gaussian", "poisson", "logistic", "gamma", "variance"])
@pytest.mark.parametrize("block", [1, 4])
def test_cv_is_the_held_out_deviance(family, block):
    rng = np.random.default_rng(1)
    x, y = sample("sine", 240, family=family)
    x = rng.integers(0, 150, 240).astype(float)
    w, offset = rng.uniform(0.5, 2, 240), rng.normal(0, 0.2, 240)
    choice = gg.select_trendfilter(
        x, y, 1, family=family, weights=w, offset=offset, nfolds=3, block=block, lambda_=[9, 40]
    )
    point = np.unique(x, return_inverse=True)[1]
    fold = np.where((point == 0) | (point == point.max()), -1, (point - 1) // block % 3)
    means, masses = [], []
    for held in (fold == 0, fold == 1, fold == 2):
        fit = gg.trendfilter(x, y, 1, [40, 9], family=family, weights=w * ~held, offset=offset)
        mean, seen = fit.fitted()[held], y[held, None]
        deviance = {
            "gaussian": lambda y, m: (y - m) ** 2,
            "poisson": lambda y, m: 2 * (y * np.log(np.maximum(y, 1e-9) / m) - y + m),
            "logistic": lambda y, m: -2 * np.log(np.where(y, m, 1 - m)),
            "gamma": lambda y, m: 2 * (y / m - 1 - np.log(y / m)),
            "variance": lambda y, m: y * y / m - 1 - np.log(y * y / m),
        }[family](seen, mean)
        means.append(np.average(deviance, weights=w[held], axis=0))
        masses.append(w[held].sum())
    score = np.average(means, weights=masses, axis=0)
    se = np.sqrt(np.average((means - score) ** 2, weights=masses, axis=0) / 2)
    assert choice.lambdas.tolist() == [40, 9]
    np.testing.assert_allclose([choice.score, choice.score_se], [score, se], rtol=1e-9)


@pytest.mark.parametrize("criterion", ["sure", "gcv", "aic", "bic", "kl"])
def test_gaussian_scores_follow_their_formulas(criterion):
    x, y = sample("sine", 300)
    x, w = np.ceil(x / 1.5), np.linspace(0.5, 2, 300)
    sigma = None if criterion == "gcv" else 0.3
    choice = gg.select_trendfilter(x, y, criterion=criterion, sigma=sigma, weights=w)
    b, df = choice.path.fitted(), choice.path.df
    rss = w @ (y[:, None] - b) ** 2
    expected = {
        "sure": rss + 2 * 0.09 * df,
        "gcv": rss / (1 - df / 300) ** 2,
        "aic": rss / 0.09 + 2 * df,
        "bic": rss / 0.09 + np.log(300) * df,
        "kl": w @ ((b - y[:, None]) * b - b * b / 2) / 0.09 + df,
    }[criterion]
    np.testing.assert_allclose(choice.score, expected, rtol=1e-9)
    assert choice.lambda_ == choice.lambdas[expected.argmin()]
    assert np.isnan(choice.score_se).all()


def test_other_scores_follow_their_formulas():
    x, y = sample("sine", 300, family="poisson")
    choice = gg.select_trendfilter(x, y, criterion="bic", family="poisson")
    b, df = choice.path.beta, choice.path.df
    expected = 2 * (np.exp(b) - y[:, None] * b).sum(axis=0) + np.log(300) * df
    np.testing.assert_allclose(choice.score, expected, rtol=1e-7)

    x, y, _ = gamma_sample(np.random.default_rng(0))
    choice = gg.select_trendfilter(x, y, 1, criterion="kl", family=CANONICAL)
    b, df = choice.path.beta, choice.path.df
    expected = ((b + 3 / y[:, None]) * (-4 / b) + 4 * np.log(-b)).sum(axis=0) + df
    np.testing.assert_allclose(choice.score, expected, rtol=1e-7)


def assert_mean_is_zero(draws, resolution):
    """Within 3.5 standard errors, which are small enough to show a bias of `resolution`."""
    se = np.std(draws, axis=0, ddof=1) / np.sqrt(len(draws))
    assert (abs(np.mean(draws, axis=0)) < 3.5 * se).all()
    assert (3.5 * se < resolution).all()


@pytest.mark.parametrize("k", [0, 1, 2])
def test_df_is_the_sum_of_covariances(k):
    rng, x = np.random.default_rng(k), np.arange(100.0)
    target, noise = truth("sine", x), rng.normal(0, 0.5, (4000, 100))
    fits = gg.trendfilter_many(target + noise, x, k, 2.0**k)
    covariance = ((fits.beta - fits.beta.mean(axis=0)) * noise).sum(axis=1) / 0.25
    assert_mean_is_zero(covariance - fits.df, 0.03 * fits.df.mean())


@any_end
@pytest.mark.parametrize("criterion", ["sure", "kl"])
def test_gaussian_risk_estimates_are_unbiased(criterion):
    rng, x, misses = np.random.default_rng(0), np.arange(100.0), []
    target = truth("sine", x)
    for _ in range(300):
        y = target + rng.normal(0, 0.5, 100)
        choice = gg.select_trendfilter(x, y, 1, criterion=criterion, sigma=0.5, lambda_=[9, 1, 0.3])
        loss = error(choice.path, target) * 100 / 0.25
        if criterion == "sure":
            misses.append(choice.score / 0.25 - 100 - loss)
        else:
            misses.append(2 * choice.score + target @ target / 0.25 - loss)
    assert_mean_is_zero(misses, 9)  # 2 df is from 16 to 60


@any_end
def test_kl_is_unbiased_for_gamma_data():
    rng, misses = np.random.default_rng(0), []
    for _ in range(400):
        x, y, true = gamma_sample(rng, 100)
        choice = gg.select_trendfilter(x, y, 1, criterion="kl", family=CANONICAL, lambda_=[1, 0.03])
        b, true = choice.path.beta, true[:, None]
        divergence = ((b - true) * (-4 / b) + 4 * np.log(b / true)).sum(axis=0)
        misses.append(choice.score - 4 * np.log(-true).sum() - divergence)
    assert_mean_is_zero(misses, 5)


def test_a_changing_variance_is_recovered():
    x, y = sample("sine", 20_000, family="variance")
    y[::500] = 0
    for criterion in ("cv", "aic"):
        choice = gg.select_trendfilter(x, y, family="variance", criterion=criterion)
        assert np.isfinite(choice.score).all()
        assert np.sqrt(error(choice.fit, truth("sine", x))[0]) < 0.06


@pytest.mark.parametrize("criterion", ["cv", "sure", "bic"])
@pytest.mark.parametrize(("period", "height"), [(40, 2), (200, 0.5)])
def test_a_fast_oscillation_is_found_beyond_the_first_rise(criterion, period, height):
    x = np.arange(8000.0)
    target = (1 if criterion != "bic" else 3) * height * np.sin(2 * np.pi * x / period)
    y = target + np.random.default_rng(0).normal(size=len(x))
    choice = gg.select_trendfilter(x, y, criterion=criterion)
    assert error(choice.fit, target)[0] < 0.35 * target.var()


def test_the_search_stops_early():
    choice = gg.select_trendfilter(*sample("sine", 20_000))
    assert len(choice.lambdas) < 25
    assert choice.path.df.max() < 1000
    assert (np.diff(choice.lambdas) < 0).all()


def test_the_one_standard_error_rule():
    x, y = sample("doppler", 1000)
    least, choice = gg.select_trendfilter(x, y), gg.select_trendfilter(x, y, rule="1se")
    best = choice.score.argmin()
    within = choice.lambdas[choice.score <= choice.score[best] + choice.score_se[best]]
    assert choice.lambda_ == within.max() > least.lambda_ == choice.lambdas[best]


def test_blocks_resist_correlated_noise():
    from scipy.signal import lfilter

    x, _ = sample("sine", 4000)
    target = truth("sine", x)
    y = target + lfilter([0.2], [1, -0.8], np.random.default_rng(0).normal(size=4000))
    single, blocked = gg.select_trendfilter(x, y), gg.select_trendfilter(x, y, block=40)
    assert "correlated" in repr(single) and "correlated" not in repr(blocked)
    assert error(blocked.fit, target) < error(single.fit, target) / 5


@pytest.mark.parametrize("is_loud", [np.arange(3000) < 150, np.arange(3000) % 97 == 5])
def test_sigma_counts_noisy_stretches_and_spikes(is_loud):
    x, y = sample("sine", 3000)
    y += is_loud * np.random.default_rng(1).normal(0, 3, 3000)
    choice = gg.select_trendfilter(x, y, criterion="sure")
    assert choice.sigma == pytest.approx(np.std(y - truth("sine", x)), rel=0.1)


def test_sigma_is_estimated_despite_jumps_weights_and_ties():
    rng = np.random.default_rng(0)
    x, w = rng.integers(0, 6000, 5000), rng.uniform(0.1, 10, 5000)
    y = 100 * (x // 300 % 2) + rng.normal(0, 2 / np.sqrt(w))
    choice = gg.select_trendfilter(x, y, 0, criterion="sure", weights=w)
    assert choice.sigma == pytest.approx(2, rel=0.04)


@pytest.mark.parametrize("criterion", ["cv", "sure", "gcv", "bic"])
def test_the_choice_follows_units_and_ignores_order_threads_and_unused_rows(criterion):
    x, y = sample("sine", 400, "random")
    plain = gg.select_trendfilter(x, y, criterion=criterion)
    threaded = gg.select_trendfilter(x, y, criterion=criterion, n_jobs=3)
    assert np.array_equal(threaded.score, plain.score)
    assert np.array_equal(threaded.fit.beta, plain.fit.beta)
    order = np.random.default_rng(0).permutation(401)
    x2, y2 = np.append(x, 0.5)[order], np.append(y, np.nan)[order]
    for scale, shift in [(1e-8, 0), (1e80, 0), (1, 1e6)]:
        moved = gg.select_trendfilter(
            1e3 * x2, scale * y2 + shift, criterion=criterion, missing="drop"
        )
        assert moved.lambda_ == pytest.approx(plain.lambda_ * scale * 1e6, rel=1e-6)


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("k", [0, 1, 3])
def test_the_fit_and_path_are_ordinary_fits(k, family):
    x, y = sample("sine", 500, family=family)
    choice = pickle.loads(pickle.dumps(gg.select_trendfilter(x, y, k, family=family)))
    alone = gg.trendfilter(x, y, k, choice.lambda_, family=family)
    np.testing.assert_allclose(choice.fit.beta, alone.beta, atol=1e-7)
    np.testing.assert_allclose(choice.path.coef(choice.lambda_), alone.beta, atol=1e-7)
    expected = alone.predict([7.5, 2], type="response")[:, 0]
    np.testing.assert_allclose(choice.predict([7.5, 2], type="response"), expected, atol=1e-6)
    assert choice.path.df[0] == k + 1 and choice.fit.beta0 is None


def test_a_choice_at_an_end_warns():
    x, y = sample("sine", 300)
    with pytest.warns(UserWarning, match="smallest.*widen the grid"):
        assert len(gg.select_trendfilter(x, y, nlambda=4, lambda_min_ratio=0.1).lambdas) == 4
    with pytest.warns(UserWarning, match="largest.*smoothest"):
        assert gg.select_trendfilter(*sample("constant", 300), criterion="bic").fit.df == 3
    with pytest.warns(UserWarning, match="smallest.*free of noise"):
        assert gg.select_trendfilter(x, truth("doppler", x), criterion="gcv").fit.df <= 150


@any_end
@pytest.mark.parametrize("criterion", ["cv", "sure", "gcv", "aic", "bic", "kl"])
@pytest.mark.parametrize("shape", [np.zeros_like, np.ones_like, lambda x: 3 * x, np.abs])
def test_data_without_noise_are_reproduced(criterion, shape):
    x = np.arange(-30.0, 31)
    choice = gg.select_trendfilter(x, shape(x), 1, criterion=criterion)
    assert np.isfinite(choice.score).all() and len(choice.lambdas) < 60
    np.testing.assert_allclose(choice.predict(), shape(x), rtol=0, atol=1e-7)


@any_end
@pytest.mark.parametrize("criterion", ["cv", "aic"])
def test_no_finite_optimum_is_reported(criterion):
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        choice = gg.select_trendfilter(np.zeros(50), family="poisson", criterion=criterion)
    assert choice.predict(type="response").max() < 1e-6


@any_end
def test_fits_that_stop_short_warn_once():
    with pytest.warns(gg.ConvergenceWarning) as caught:
        gg.select_trendfilter(*sample("doppler", 500), control={"max_steps": 1})
    assert sum(item.category is gg.ConvergenceWarning for item in caught) == 1


@any_end
@pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")
def test_admm_scores_its_own_fits():
    x, y = sample("sine", 200)
    choice = gg.select_trendfilter(x, y, 1, criterion="sure", sigma=0.2, method="admm")
    fit = gg.trendfilter(x, y, 1, choice.lambda_, method="admm")
    np.testing.assert_allclose(choice.fit.beta, fit.beta, atol=1e-10)
    assert choice.score.min() == pytest.approx((fit.residuals() ** 2).sum() + 0.08 * fit.df[0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"criterion": "mse"}, "criterion must be one of"),
        ({"rule": "2se"}, "rule must be one of"),
        ({"nfolds": 1}, "nfolds"),
        ({"nfolds": 39}, "too few distinct x for nfolds=39"),
        ({"nfolds": 2**61, "block": 2**61}, "too few distinct x"),
        ({"block": 10}, "in blocks of 10"),
        ({"criterion": "aic", "rule": "1se"}, "needs the folds"),
        ({"criterion": "aic", "block": 2}, "needs the folds"),
        ({"criterion": "sure", "sigma": 0}, "sigma must be above"),
        ({"criterion": "aic", "family": "poisson", "sigma": 1}, "sigma plays no part"),
        ({"criterion": "sure", "family": "poisson"}, '"aic"'),
        ({"criterion": "kl", "family": "poisson"}, '"aic"'),
        ({"criterion": "kl", "family": gg.Gamma(3)}, "canonical"),
        ({"criterion": "kl", "family": gg.Gamma(1, "canonical")}, 'above 1.*"aic"'),
        ({"criterion": "kl", "family": CANONICAL, "weights": 0.2}, r"weights\[0\]"),
        ({"criterion": "gcv", "lambda_": 0}, "no finite score"),
        ({"lambda_": -1}, "lambda_"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        gg.select_trendfilter(*sample("sine", 40, family="gamma"), **arguments)


def test_an_unknown_argument_is_named():
    with pytest.raises(TypeError, match=r"select_trendfilter.*'folds'"):
        gg.select_trendfilter(np.arange(20), folds=3)


def test_progress_and_plot(capsys):
    _, y = sample("sine", 200)
    series = pd.Series(y, pd.date_range("2020-01-01", periods=200))
    choice = gg.select_trendfilter(series, verbose=True)
    assert "100/100" in capsys.readouterr().err
    scores, mark = choice.plot().lines
    assert np.array_equal(scores.get_xydata(), np.c_[choice.lambdas, choice.score])
    assert mark.get_xdata()[0] == choice.lambda_
    assert choice.predict(series.index[3:4]) == pytest.approx(choice.fit.beta[3])
    assert choice.path.converged.all() and not capsys.readouterr().err
