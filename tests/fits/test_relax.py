import pickle

import numpy as np
import pytest
from scipy.optimize import linprog
from signals import sample

import glmgen_py as gg


def basis(fit, index):
    """The falling factorials that the fit's knots allow."""
    x, k = fit.x / fit.x[-1], fit.k
    columns = [x**power for power in range(k + 1)]
    for j in np.searchsorted(fit.x, fit.knots(fit.lambda_[index]).x) - k:
        columns.append(np.prod(x[:, None] - x[j + 1 : j + k + 1], axis=1) * (x > x[j + k]))
    return np.linalg.qr(np.column_stack(columns))[0]


@pytest.mark.parametrize("k", [0, 1, 2, 3])
def test_gaussian_refit_is_least_squares_on_the_knots(k):
    x, y = sample("sine", 120, "random")
    w = np.linspace(0.5, 2, 120)
    fit = gg.trendfilter(x, y, k, weights=w, nlambda=4, lambda_min_ratio=1e-2)
    before, relaxed = fit.beta.copy(), fit.relax()
    for index in range(4):
        span = basis(fit, index)
        expected = span @ np.linalg.lstsq(span * w[:, None] ** 0.5, y * w**0.5, rcond=None)[0]
        np.testing.assert_allclose(relaxed.beta[:, index], expected, atol=1e-7)
        assert relaxed.objective[index] == pytest.approx(w @ (y - expected) ** 2 / 2)
    assert relaxed.converged.all() and np.array_equal(relaxed.df, fit.df)
    assert np.array_equal(fit.beta, before)
    assert np.array_equal(relaxed.relax().beta, relaxed.beta)


@pytest.mark.parametrize("family", ["poisson", "logistic", "gamma", "variance"])
@pytest.mark.parametrize("k", [0, 2])
def test_other_refits_solve_the_score_equations(family, k):
    x, y = sample("sine", 400, family=family)
    fit = gg.trendfilter(x, y, k, 6 * 25.0**k, family=family, offset=np.cos(x) / 5)
    relaxed = fit.relax()
    score = relaxed.residuals() / (relaxed.fitted() if family in ("gamma", "variance") else 1)
    assert fit.df[0] > k + 1 and relaxed.converged.all()
    assert abs(basis(fit, 0).T @ score).max() < 1e-6


@pytest.mark.parametrize("k", [0, 1])
def test_new_lambdas_are_relaxed_too(k, tmp_path):
    x, y = sample("sine", 200)
    relaxed = gg.trendfilter(x, y, k, [20, 1]).relax()
    expected = gg.trendfilter(x, y, k, 5).relax().beta
    assert abs(expected - gg.trendfilter(x, y, k, 5).beta).max() > 0.01
    relaxed.save(tmp_path / "fit.npz")
    for fit in (relaxed, pickle.loads(pickle.dumps(relaxed)), gg.load(tmp_path / "fit.npz")):
        np.testing.assert_allclose(fit.coef(5, exact=True), expected, atol=1e-9)
        np.testing.assert_allclose(fit.predict(x, 5, exact=True), expected, atol=1e-9)


def test_the_ends_of_the_path():
    x, y = sample("sine", 50)
    relaxed = gg.trendfilter(x, y, 2, [0, np.inf]).relax()
    np.testing.assert_allclose(relaxed.beta.T, [y, np.polyval(np.polyfit(x, y, 2), x)], atol=1e-9)
    assert relaxed.converged.all()


def test_knots_from_an_unconverged_fit_are_not_called_converged():
    with pytest.warns(gg.ConvergenceWarning):
        fit = gg.trendfilter(*sample("doppler", 500), 2, 10, control={"max_steps": 1})
    with pytest.warns(gg.ConvergenceWarning):
        assert not fit.relax().converged[0]


@pytest.mark.parametrize("family", ["poisson", "logistic"])
def test_a_refit_without_a_finite_optimum_says_so(family):
    fit = gg.trendfilter(np.repeat([1, 0, 1], 20), k=0, lambda_=1, family=family)
    with pytest.warns(gg.ConvergenceWarning):
        relaxed = fit.relax()
    assert np.isfinite(relaxed.beta).all() and not relaxed.converged[0]


@pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")
def test_an_admm_fit_is_relaxed_on_its_own_knots():
    x, y = sample("sine", 100)
    fit = gg.trendfilter(x, y, 1, 5, method="admm")
    relaxed = fit.relax()
    assert relaxed.df == fit.df < 25
    span = basis(fit, 0)
    np.testing.assert_allclose(relaxed.beta[:, 0], span @ (span.T @ y), atol=1e-7)


@pytest.mark.filterwarnings("ignore::glmgen_py.ConvergenceWarning")
@pytest.mark.parametrize("k", [0, 1, 2])
def test_separation_is_found_just_where_a_linear_program_finds_it(k):
    verdicts = []
    for seed in range(4):
        x, y = sample("sine", 60, seed=seed, family="logistic")
        fit = gg.trendfilter(x, y, k, np.geomspace(4, 0.6, 4) * 2.0**k, family="logistic")
        for index, status in enumerate(fit.relax().status):
            margins = basis(fit, index) * (2 * y[:, None] - 1)
            program = linprog(-margins.sum(axis=0), -margins, np.zeros(60), bounds=(-1, 1))
            verdicts.append(-program.fun > 1e-6)
            assert (status == 2) == verdicts[-1]
    assert any(verdicts) and not all(verdicts)
