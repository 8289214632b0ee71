"""The quantile solver, against a linear program and the interior-point method."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse

import glmgen_py as gg

N = 1500


def data(seed=0, n=N):
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.uniform(0.2, 1.8, n))
    return rng, x, np.sin(9 * x / n) + rng.normal(0, 0.3, n)


def usual_lambda(k):
    return [3, 40, 2e3, 1e5][k]


def both(*arguments, **model):
    return (gg.trendfilter(*arguments, method=m, **model) for m in ("auto", "pdip"))


def assert_optimal(fit, optimum):
    """The gap is small, and is a true bound."""
    assert fit.method == "quantile"
    assert fit.converged.all()
    np.testing.assert_allclose(fit.objective, optimum, rtol=1e-10)
    assert (fit.objective - optimum <= (fit.gap + 1e-13) * fit.objective).all()


@pytest.mark.parametrize("k", [0, 1, 2])
def test_the_optimum_is_the_linear_programs(k, handed_over):
    """Its dual: the most of y'D'v over |v| <= lambda and (tau - 1) w <= D'v <= tau w."""
    rng, x, y = data(k, 200)
    w, tau, lambda_ = rng.uniform(0.5, 2, len(x)), 0.8, [2, 10, 100][k]
    rows = np.eye(len(x))
    for order in range(1, k + 1):
        rows = order * np.diff(rows, axis=0) / (x[order:] - x[:-order])[:, None]
    d = np.diff(rows, axis=0)
    sides, limits = scipy.sparse.csr_matrix(np.r_[d.T, -d.T]), np.r_[tau * w, (1 - tau) * w]
    program = scipy.optimize.linprog(-d @ y, sides, limits, bounds=(-lambda_, lambda_))
    fit = gg.trendfilter(x, y, k, lambda_, weights=w, family=gg.Quantile(tau), method="quantile")
    r = y - fit.beta[:, 0]
    objective = w @ (r * (tau - (r < 0))) + lambda_ * np.abs(d @ fit.beta[:, 0]).sum()
    assert not handed_over
    np.testing.assert_allclose([objective, fit.objective[0]], -program.fun, rtol=1e-9)


@pytest.mark.parametrize("k", [0, 1, 2, 3])
@pytest.mark.parametrize("family", ["laplace", gg.Quantile(0.9), gg.Quantile(0.02)])
def test_a_single_minimiser_is_found_with_its_knots(k, family, handed_over):
    rng, x, y = data(k)
    model = {"family": family, "weights": rng.uniform(0.5, 2, N), "offset": rng.normal(size=N)}
    fit, other = both(x, y, k, [usual_lambda(k), np.inf], **model)
    assert not handed_over
    assert_optimal(fit, other.objective)
    np.testing.assert_allclose(fit.beta, other.beta, atol=1e-9)
    np.testing.assert_array_equal(fit.knots(usual_lambda(k)).x, other.knots(usual_lambda(k)).x)
    np.testing.assert_array_equal(fit.df, other.df)
    np.testing.assert_array_equal(fit.df, (np.abs(fit.residuals()) < 1e-12).sum(axis=0))


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize("kind", ["cauchy", "integers", "ties", "wild", "tiny", "vast", "far"])
def test_hard_data(kind, k, handed_over):
    rng, x, y = data(5)
    lambda_, w = usual_lambda(k), np.ones(N)
    x, y, w, lambda_ = {
        "cauchy": (x, y + rng.standard_cauchy(N), w, lambda_),
        "integers": (x, np.round(3 * y), w, lambda_),
        "ties": (np.round(x), y, w, lambda_),
        "wild": (x, np.where(np.arange(N) % 200 == 100, 1e15 * y, y), w, lambda_),
        "tiny": (1e-20 * x, 1e-50 * y, 1e-30 * w, 1e-30 * 1e-20**k * lambda_),
        "vast": (1e20 * x, 1e50 * y, 1e30 * w, 1e30 * 1e20**k * lambda_),
        "far": (x + 1e9, y + 1e6, w, lambda_),
    }[kind]
    fit, other = both(x, y, k, lambda_, weights=w, family=gg.Quantile(0.75))
    assert not handed_over
    assert_optimal(fit, other.objective)
    assert 0.6 * other.df[0] <= fit.df[0] <= 1.4 * other.df[0]


@pytest.mark.parametrize("height", [1e4, 1e12])
def test_a_fit_follows_wild_y_that_last(height):
    _, x, y = data()
    y[700:750] += height
    fit, other = both(x, y, 0, 3, family="laplace")
    assert_optimal(fit, other.objective)
    assert fit.beta[725, 0] == pytest.approx(height, rel=1e-3)


@pytest.mark.parametrize("k", [0, 1, 2])
def test_a_constant_among_ties_has_no_knots(k, handed_over):
    rng, x, _ = data()
    fit = gg.trendfilter(x, rng.poisson(3, N), k, 30 * usual_lambda(k), family="laplace")
    assert not handed_over
    assert fit.df[0] == k + 1
    np.testing.assert_allclose(fit.beta, 3, atol=1e-13)


def test_crowded_knots_are_handed_over(handed_over):
    _, x, y = data()
    lambdas = [1e3, 0, 1e5, 0.01]
    fit, other = both(x, y, 2, lambdas, family="laplace")
    assert sorted(handed_over) == [0, 0.01]
    np.testing.assert_allclose(fit.objective, other.objective, rtol=1e-10)
    np.testing.assert_allclose(fit.beta, other.beta, atol=1e-9)
    threaded = gg.trendfilter(x, y, 2, lambdas, family="laplace", n_jobs=2)
    np.testing.assert_array_equal(threaded.beta, fit.beta)


def test_y_that_costs_nothing():
    x = np.arange(float(N))
    for y in (0 * x, 2 * x + 1):
        fit = gg.trendfilter(x, y, 1, 50, family="laplace", method="quantile")
        np.testing.assert_allclose(fit.beta[:, 0], y, atol=1e-9)
        assert fit.df[0] == 2


def test_too_few_steps_are_reported():
    with pytest.warns(gg.ConvergenceWarning, match="quantile stopped short"):
        gg.trendfilter(*data()[1:], 1, 40, family="laplace", control={"max_steps": 3})


def test_other_models_are_refused():
    _, x, y = data()
    assert gg.trendfilter(x[:100], y[:100], 1, 3, family="laplace").method == "pdip"
    assert gg.trendfilter(x, np.sin(x / 300), 1, 3, family="laplace").method == "pdip"
    for model in ({"family": gg.Huber(1)}, {"family": "laplace", "terms": [gg.Monotone()]}):
        with pytest.raises(ValueError, match='use method="auto"'):
            gg.trendfilter(x, y, 1, 3, method="quantile", **model)
