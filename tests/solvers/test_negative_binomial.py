"""The negative binomial family, against cvxpy, SciPy and statsmodels."""

import io
import pickle

import convex
import numpy as np
import pytest
import scipy.stats
import statsmodels.api as sm
from numpy.testing import assert_allclose

import glmgen_py as gg

X = np.arange(60.0)
FAMILY = gg.NegativeBinomial(2.5)


def counts(level=5.0, size=2.5, seed=0, x=X):
    mean = level * np.exp(np.sin(x / 8))
    return np.random.default_rng(seed).negative_binomial(size, size / (size + mean)).astype(float)


def test_the_loss_is_minus_the_log_likelihood_but_for_a_constant():
    y, b = np.array([[0.0], [3.0], [800.0]]), np.linspace(-6, 9, 7)
    total = FAMILY.loss(y, b) + scipy.stats.nbinom.logpmf(y, 2.5, 2.5 / (2.5 + np.exp(b)))
    assert np.ptp(total, axis=1).max() < 1e-9


def test_the_polynomial_is_statsmodels_regression():
    y, offset, design = counts(), np.cos(X) / 3, np.vander(X / 60, 3)
    theirs = sm.GLM(y, design, sm.families.NegativeBinomial(alpha=0.4), offset=offset).fit(
        tol=1e-13
    )
    fit = gg.trendfilter(X, y, 2, np.inf, family=FAMILY, offset=offset)
    assert_allclose(fit.fitted()[:, 0], theirs.fittedvalues, rtol=1e-6)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize(
    "terms", [[], [gg.Monotone(lambda_=2)], [gg.Seasonal(4, step=1), gg.Steps(3), gg.Outliers(2)]]
)
def test_fits_agree_with_cvxpy(k, terms):
    rng = np.random.default_rng(k)
    x = rng.permutation(np.append(X[:45], rng.integers(0, 45, 15)))
    model = {"x": x, "y": counts(2, seed=k, x=x), "k": k, "lambda_": 4, "terms": terms}
    model.update(family=FAMILY, weights=rng.uniform(0.5, 2, 60), offset=rng.normal(0, 0.2, 60))
    fit, theirs = gg.trendfilter(**model), convex.Model(**model)
    assert fit.objective[0] == pytest.approx(theirs.solve(), abs=1e-4)
    assert fit.objective[0] == pytest.approx(theirs.measure(fit)[0], abs=1e-8)


@pytest.mark.parametrize("size", [1e-3, 1, 1e6, 1e15])
@pytest.mark.parametrize("level", [0.3, 1e3, 1e9])
def test_two_solvers_agree_at_any_size_and_level(size, level):
    y, family = counts(level, 20), gg.NegativeBinomial(size)
    lambdas = gg.trendfilter(X, y, 1, nlambda=3, lambda_min_ratio=1e-2, family=family).lambda_
    newton, interior = (
        gg.trendfilter(X, y, 1, lambdas, family=family, method=m) for m in ("auto", "pdip")
    )
    assert_allclose(newton.beta, interior.beta, atol=1e-5)


def test_counts_far_above_the_size_are_gamma_of_that_shape():
    vast, gamma = (
        gg.trendfilter(X, counts(1e9, 20), 1, [1e-2, 1e-4], family=f)
        for f in (gg.NegativeBinomial(1e-3), gg.Gamma(1e-3))
    )
    assert_allclose(vast.beta, gamma.beta, atol=1e-8, rtol=0)


def test_a_vast_size_is_poisson():
    vast, poisson = (
        gg.trendfilter(X, counts(), 1, 8, family=f) for f in (gg.NegativeBinomial(1e12), "poisson")
    )
    assert_allclose(vast.beta, poisson.beta, atol=1e-9)
    assert_allclose(vast.objective, poisson.objective, rtol=1e-9)


def test_results_report_the_size_and_can_pass_it_on():
    y = counts()
    fit = gg.trendfilter(X, y, 1, 8, family=FAMILY)
    grid = gg.trendfilter_grid(y, 1, 8, family=fit.family)
    many = gg.trendfilter_many([y], k=1, lambda_=8, family=grid.family)
    for result in (fit, grid, many):
        family = pickle.loads(pickle.dumps(result)).family
        assert (family, family.size) == ("negative_binomial", 2.5)
        assert_allclose(np.ravel(result.fitted()), np.exp(fit.beta[:, 0]), rtol=1e-4)


@pytest.mark.parametrize("criterion", ["cv", "aic"])
def test_the_compiled_search_makes_the_same_choice(criterion):
    y = counts(x=np.arange(300) / 4)
    choice = gg.select_trendfilter(y, k=1, family=FAMILY, criterion=criterion)
    many = gg.trendfilter_many([y], k=1, family=FAMILY, criterion=criterion)
    assert many.lambda_[0] == pytest.approx(choice.lambda_)


def test_a_parametric_band_has_the_standard_error_of_the_log_mean():
    y = counts(x=np.zeros(400))
    fit = gg.trendfilter(y, k=0, lambda_=np.inf, family=FAMILY)
    band = gg.confidence_band(fit, [5], bootstrap="parametric", n_boot=600, seed=0)
    error = np.sqrt((1 / y.mean() + 1 / 2.5) / 400)
    assert (band.upper - band.lower)[0] == pytest.approx(2 * 1.96 * error, rel=0.1)


def test_only_its_files_need_version_2():
    for family, version in (("poisson", 1), (FAMILY, 2)):
        gg.trendfilter(X, counts(), 1, 8, family=family).save(file := io.BytesIO())
        assert np.load(io.BytesIO(file.getvalue()))["format_version"] == version


def test_bad_input():
    for size in (0, -1, np.inf, np.nan, 1e200):
        with pytest.raises(ValueError, match="size"):
            gg.NegativeBinomial(size)
    for call in (gg.trendfilter_many, gg.trendfilter_grid):
        with pytest.raises(ValueError, match=r"NegativeBinomial\(size\)"):
            call(counts().reshape(6, 10), lambda_=1, family="negative_binomial")
    with pytest.raises(ValueError, match=r"every count.*NegativeBinomial\(size\)"):
        gg.trendfilter(counts() + 1, lambda_=0, family="negative_binomial")
    with pytest.raises(ValueError, match=r"y\[1\] is -1.*negative_binomial"):
        gg.trendfilter([1, -1, 2, 3], family=FAMILY)
    with pytest.raises(ValueError, match="negative_binomial"):
        gg.select_trendfilter(counts(), family=FAMILY, criterion="kl")
    with pytest.warns(gg.ConvergenceWarning, match="no finite optimum"):
        gg.trendfilter(np.zeros(9), lambda_=1, family=FAMILY)


def test_a_mean_that_overflows_does_not_spoil_the_size():
    from glmgen_py._selection.size import likeliest_size

    y, weights = np.tile([1.0, 9.0, 3.0], 10), np.append(1e-12, np.ones(29))
    mean = np.full(30, 4.0)
    usual = likeliest_size(y, weights, mean, 0)
    mean[0] = np.inf
    assert likeliest_size(y, weights, mean, 0) == pytest.approx(usual, rel=1e-4)
