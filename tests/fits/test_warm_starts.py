"""A start on other x changes the work, and never the answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from signals import sample

import glmgen_py as gg

EARLIER = {
    "fewer": np.s_[:-1],
    "a window that has slid": np.s_[:-40],
    "the later half": np.s_[300:],
    "every third": np.s_[::3],
    "more": np.s_[:],
    "elsewhere": np.s_[:12],
}


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("name", EARLIER)
def test_the_answer_is_the_cold_one(k, family, name):
    x, y = sample("doppler", 600, "random", family=family)
    now = np.s_[:] if name == "fewer" else np.s_[40:500] if name == "more" else np.s_[40:]
    model = {"k": k, "lambda_": np.array([20, 2]) * 0.02**k, "family": family}
    earlier = gg.trendfilter(x[EARLIER[name]], y[EARLIER[name]], **model)
    warm, cold = (gg.trendfilter(x[now], y[now], **model, beta0=b) for b in (earlier, None))
    assert_allclose(warm.beta, cold.beta, atol=1e-7)
    assert_array_equal(warm.df, cold.df)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_one_more_point_takes_few_steps_from_the_same_curve(k):
    x, y = sample("doppler", 5000)
    choice = gg.select_trendfilter(x[:-1], y[:-1], k, criterion="sure")
    warm, cold = (gg.trendfilter(x, y, k, choice.lambda_, beta0=b) for b in (choice, None))
    assert_allclose(warm.beta0[:-1], choice.fit.beta[:, 0], atol=1e-10)
    assert warm.iter[0] < cold.iter[0] / 2


def test_a_start_of_another_degree_and_between_the_points():
    x, y = sample("sine", 200)
    cubic = gg.trendfilter(x + 0.5, (x / 50) ** 3, 3, 1)
    for k in (1, 3):
        warm = gg.trendfilter(x, y, k, 30, beta0=cubic)
        assert_allclose(warm.beta0, ((x - 0.5) / 50) ** 3, atol=1e-9)
        assert_allclose(warm.beta, gg.trendfilter(x, y, k, 30).beta, atol=1e-9)


@pytest.mark.parametrize("weights", [np.ones(500), np.arange(500) % 4])
def test_isotonic_regression_takes_up_new_points(weights):
    y = np.arange(500) / 100 + np.random.default_rng(0).normal(size=500)
    cold = gg.isotonic(y, weights)
    warm = gg.isotonic(y, weights, warm_start=gg.isotonic(y[:-5], weights[:-5]))
    assert_allclose(warm.beta, cold.beta)
    assert warm.merges < cold.merges / 10
    with pytest.raises(ValueError, match="first values"):
        gg.isotonic(y[:-1], warm_start=cold)
