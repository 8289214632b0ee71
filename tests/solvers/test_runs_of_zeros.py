"""One wave with stray cases. Between them, beta dives to -1e4 or -1e9 and has to come back."""

import numpy as np
import oracle
import pytest

import glmgen_py as gg


def wave(seed, n=268):
    y = np.random.default_rng(seed).poisson(
        15 * np.exp(-(((np.arange(n) / n - 0.355) / 0.041) ** 2))
    )
    y[[n // 4, n - 18, n - 7, n - 5]] = 5, 1, 1, 2
    return y


@pytest.mark.parametrize("family", ["poisson", "logistic"])
@pytest.mark.parametrize(("k", "n"), [(2, 500), (3, 268), (3, 500), (4, 150)])
def test_the_path_is_certified_and_the_gap_is_true(family, k, n):
    y = wave(0, n) if family == "poisson" else wave(0, n) > 0
    fit = gg.trendfilter(y, k=k, family=family, nlambda=25, lambda_min_ratio=1e-7)
    assert fit.converged.all()
    deepest = fit.beta.min(axis=0).argmin()
    assert fit.beta[:, deepest].min() < -1e3
    assert abs(oracle.share_above_optimum(fit, deepest)) <= fit.gap[deepest] + 1e-12


@pytest.mark.parametrize("family", ["poisson", gg.NegativeBinomial(20)])
def test_no_fold_stops_short(family):
    """A ConvergenceWarning would be an error."""
    table = np.array([wave(seed) for seed in range(8)])
    many = gg.trendfilter_many(table, k=3, family=family, criterion="cv")
    assert many.converged.all()
    assert gg.select_trendfilter(table[0], k=3, family=family).fit.converged[0]


def test_the_logistic_loss_keeps_its_digits_in_the_tails():
    b = -np.linspace(5, 11, 50)
    family = gg.trendfilter([0, 1, 0], k=0, lambda_=9, family="logistic")._solved.problem.family
    np.testing.assert_allclose(family.loss(np.zeros(50), b), np.log1p(np.exp(b)), rtol=2e-15)
